"""SPSS, Stata and SAS files."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from bhep._io.formats import typed
from bhep._io.guard import damage_reported
from bhep._io.table import CATEGORY, DATES, Column, ReadOptions, Table

_PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
# Display formats of dates, times and periods. pyreadstat converts the commonest only.
_DATE_FORMAT = re.compile(
    r"%-?(t[cCdwmqhyb]|d).*|([AEJS]?DATE\w*|[DM]?TIME\w*|YMDHMS|[MQ]O?YR|WKYR|WKDAY|MONTH"
    r"|(DT|NL)?(DATE|MONYY|MONNAME|YEAR|YY|MMDD|DDMM|MMYY|QTR|WEEK|WORDDAT|JUL|DOWNAME)\w*"
    r"|[BE]8601\w*|IS8601\w*|HHMM|MMSS|HOUR|TOD|DAY)[\d.]*"
)


def read_statistical(kind: str, path: Path, data: bytes, options: ReadOptions) -> Table:
    """The table in a file of this kind. What the file declares missing is missing."""
    encoding = {"encoding": options.encoding} if options.encoding else {}

    def read(**settings: Any) -> Any:
        try:
            with damage_reported(_PROGRAMS[kind]):
                reader = getattr(pyreadstat, f"read_{kind}")
                return reader(io.BytesIO(data), output_format="dict", **encoding, **settings)
        except ValueError as error:
            if kind != "por" and re.search("encoding|codec|character set", str(error)):
                raise ValueError("its text has another encoding; give --encoding latin1") from None
            raise

    _, about = read(metadataonly=True)
    names, rows = about.column_names, about.number_rows or 0  # Some formats declare none.
    needed = {names[j]: j for j in typed.needed_positions(names, options.needed, rows)}
    try:
        cells, about = read(usecols=list(needed))
    except ValueError:  # A date that Python cannot hold need not stop a test of other columns.
        cells, about = read(usecols=list(needed), disable_datetime_conversion=True)
    labels, notes = _catalog_labels(path, about) if kind == "sas7bdat" else ({}, ())
    labels |= about.variable_value_labels
    found = {j: _column(n, cells.pop(n), labels.get(n, {}), about) for n, j in needed.items()}
    return typed.typed_table(typed.with_unread(names, found), notes)


def _catalog_labels(path: Path, about: Any) -> tuple[dict[str, Any], tuple[str, ...]]:
    """SAS keeps value labels in a catalog beside the data."""
    for catalog in path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"):
        if about.variable_to_label and catalog.is_file():
            with damage_reported(f"SAS catalog ({catalog.name})"):
                formats = pyreadstat.read_sas7bcat(catalog, output_format="dict")[1].value_labels
            used = {
                name: key.rstrip("0123456789.") for name, key in about.variable_to_label.items()
            }
            labels = {name: formats[key] for name, key in used.items() if key in formats}
            return labels, (f"read value labels from {catalog.name}",) if labels else ()
    return {}, ()


def _column(name: str, cells: list[Any], value_labels: dict[Any, str], about: Any) -> Column:
    is_date = bool(_DATE_FORMAT.fullmatch(about.original_variable_types.get(name) or ""))
    is_nominal = about.variable_measure.get(name) == "nominal"
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float}:
        values = np.array(cells, dtype=np.float64)
        column = typed.numeric_column(name, values)
        # SPSS itself guesses "nominal" for a column with few values, so fractions overrule that.
        is_nominal &= not (values % 1 > 0).any()
    else:
        column = Column(name, ["" if cell is None else str(cell).strip() for cell in cells])
        is_date |= str not in kinds
    column = typed.with_value_labels(column, value_labels)
    return replace(column, role=DATES if is_date else CATEGORY if is_nominal else column.role)
