"""Delimited text: CSV, TSV and white-space tables."""

import re
from contextlib import suppress
from dataclasses import replace

from bhep._io.body import table_from_rows
from bhep._io.formats.text.delimiter import guessed_delimiter, split_at
from bhep._io.formats.text.encoding import decoded
from bhep._io.formats.text.quotes import check_quotes, with_doubled_quotes, with_quoted_labels
from bhep._io.formats.text.records import records
from bhep._io.limits import check_extent
from bhep._io.signatures import FORMATS
from bhep._io.table import ReadOptions, Table
from bhep_support.progress import progress

# From about here, reading line by line takes longer than loading pyarrow.
_MIN_FAST_CELLS = 50_000
_MARKUP = re.compile(r"\s*(\[\s*[\[{]|\{\s*\"|<[?!]|<(html|table)\b|\[[-\d., ]+\]$)", re.I | re.M)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def read_text(data: bytes, options: ReadOptions) -> Table:
    """The table in a delimited text file."""
    text, notes = decoded(data, options.encoding)
    if not options.skip_rows and _MARKUP.match(text):
        raise ValueError(
            "the file looks like JSON, XML or HTML; convert it, as with pandas' read_json, "
            f"read_xml or read_html and to_csv. The formats read are {FORMATS}"
        )
    delimiter, skipped = options.delimiter, options.skip_rows
    if hint := _EXCEL_HINT.match(text):
        delimiter, skipped = hint[1] if delimiter is None else delimiter, max(skipped, 1)
    parts = text.split("\n", min(skipped, len(text)))
    text = with_doubled_quotes(parts[-1] if len(parts) > skipped else "")
    if delimiter is None:
        delimiter = guessed_delimiter(text, options)
    lines, width = text.count("\n"), split_at(text, delimiter).width
    check_extent(lines, width)

    table = None
    if lines * width >= _MIN_FAST_CELLS:
        from bhep._io.formats.text.regular import regular_table

        with suppress(ValueError):  # Whatever is wrong, the careful path names its true line.
            table = regular_table(text, lines, delimiter, skipped, options)
    if table is None:
        rows, cells = [], 0
        with progress("Reading", lines) as advance:
            for row in records(text, delimiter, skipped):
                rows.append(row)
                cells += len(row.cells)
                if len(rows) % 10_000 == 0:
                    check_extent(cells, 1)
                    advance(10_000)
        check_quotes(rows, delimiter)
        table = table_from_rows(rows, options, "line", delimiter)
    return replace(with_quoted_labels(table, text, skipped), notes=notes + table.notes)
