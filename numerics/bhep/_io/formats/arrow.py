"""Parquet and Feather files, and what the schema of an Arrow table says of its columns."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from bhep._io.formats import typed
from bhep._io.guard import damage_reported
from bhep._io.table import CATEGORY, DATES, NOT_NUMBERS, ROW_INDEX, Cell, Column, ReadOptions, Table
from bhep._util.messages import quoted

# pandas stores a period as its count since 1970, and NumPy can name these.
_PERIOD_UNITS = {"period[Y-DEC]": "Y", "period[A-DEC]": "Y", "period[M]": "M", "period[D]": "D"}


def read_parquet(data: bytes, options: ReadOptions) -> Table:
    """The table in a Parquet file."""
    with damage_reported("Parquet"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about, schema, names = file.metadata, file.schema_arrow, file.schema_arrow.names
        # Text that the file stores once and repeats is then held once too.
        groups = [about.row_group(k) for k in range(about.num_row_groups)]
        repeated = [
            j
            for j in range(about.num_columns)
            if about.schema.column(j).physical_type == "BYTE_ARRAY"
            and not any("DELTA" in "".join(group.column(j).encodings) for group in groups)
        ]
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(data), read_dictionary=repeated, page_checksum_verification=True
        )

    def read(j: int) -> Any:
        with damage_reported("Parquet"):
            table = file.read([name := names[j]], use_threads=False)
        return table.column(table.schema.get_all_field_indices(name)[names[:j].count(name)])

    return _table(read, schema, about.num_rows, options)


def read_feather(data: bytes, options: ReadOptions) -> Table:
    """The table in a Feather file, or in an Arrow stream."""
    with damage_reported("Feather"):
        if data.startswith(b"FEA1"):
            from pyarrow.feather import read_table

            table = read_table(pa.BufferReader(data))
        else:
            open_reader = pa.ipc.open_file if data.startswith(b"ARROW1") else pa.ipc.open_stream
            table = open_reader(data, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()
        table.validate(full=True)
    return _table(table.column, table.schema, table.num_rows, options)


def column_roles(schema: Any) -> list[str | None]:
    """For each column, what its type or pandas' record of it says that it is, if no variable."""
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    pandas_types = _pandas_types(schema)
    return [
        ROW_INDEX if field.name in index else _role(field, pandas_types.get(field.name, ""))
        for field in schema
    ]


def _pandas_types(schema: Any) -> dict[str, str]:
    return {
        column.get("field_name", column["name"]): (
            "category" if column["pandas_type"] == "categorical" else str(column["numpy_type"])
        )
        for column in (schema.pandas_metadata or {}).get("columns", [])
    }


def _role(field: Any, pandas_type: str) -> str | None:
    kind = field.type
    extension = getattr(kind, "extension_name", None) or (field.metadata or {}).get(
        b"ARROW:extension:name", b""
    ).decode(errors="replace")
    is_timed = pandas_type.startswith(("period", "datetime", "timedelta"))
    if pa.types.is_temporal(kind) or is_timed or extension == "pandas.period":
        return DATES
    if pa.types.is_dictionary(kind) or pandas_type == "category":
        return CATEGORY
    return NOT_NUMBERS if extension or pa.types.is_nested(kind) or "binary" in str(kind) else None


def _table(read: Callable[[int], Any], schema: Any, rows: int, options: ReadOptions) -> Table:
    units = {name: _PERIOD_UNITS.get(kind) for name, kind in _pandas_types(schema).items()}
    columns, roles = {}, column_roles(schema)
    for j in typed.needed_positions(schema.names, options.needed, rows):
        field, role = schema.field(j), roles[j]
        try:
            column = _column(field.name, read(j), units.get(field.name))
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            fault = f"column {quoted(field.name)} holds {field.type}, not numbers or labels"
            column, role = Column(field.name, [""] * rows, fault=fault), role or NOT_NUMBERS
        columns[j] = replace(column, role=role)
    return typed.typed_table(typed.with_unread(schema.names, columns))


def _column(name: str, stored: Any, period_unit: str | None) -> Column:
    if isinstance(stored.type, pa.BaseExtensionType):
        stored = stored.cast(stored.type.storage_type)
    kind = stored.type
    if period_unit and pa.types.is_integer(kind):
        counts = stored.to_pylist()
        texts = {k: "" if k is None else str(np.datetime64(k, period_unit)) for k in set(counts)}  # type: ignore[call-overload]
        return Column(name, [texts[count] for count in counts])
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return typed.numeric_column(name, *typed.numbers_and_nulls(stored))
    return Column(name, [cell for chunk in stored.chunks for cell in _cells(chunk)])


def _cells(array: Any) -> list[Cell]:
    kind = array.type
    if pa.types.is_dictionary(kind):
        entries = _cells(array.dictionary)
        return ["" if at is None else entries[at] for at in array.indices.to_pylist()]
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return [math.nan if value is None else value for value in array.to_pylist()]
    if pa.types.is_timestamp(kind) and kind.tz:
        try:
            array = array.cast(pa.large_string())
        except pa.ArrowInvalid:  # A time zone that this machine does not know: take UTC.
            array = array.cast(pa.timestamp(kind.unit))
    if "binary" not in str(kind) or pa.types.is_nested(kind):
        array = array.cast(pa.large_string())
    return list(map(typed.text_cell, array.to_pylist()))
