"""R's rds and RData files. Their objects are only looked at: nothing in them is run."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from bhep._io.formats.typed import numeric_column, text_cell, typed_table, with_value_labels
from bhep._io.guard import damage_reported
from bhep._io.limits import check_extent
from bhep._io.lookup import choose_part
from bhep._io.table import CATEGORY, DATES, NOT_NUMBERS, Column, ReadOptions, Table
from bhep._util.messages import quoted

try:
    from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObjectType, parse_data
    from rdata.parser._xdr import ParserXDR
except ImportError:
    raise ValueError(
        "R's files need the extra r: run `pip install 'bhep[r]'`, or use write.csv in R"
    ) from None

_DATE_CLASSES = {"Date", "POSIXt", "difftime", "yearmon", "yearqtr", "dates", "times", "ITime"}
_NA_INTEGER64 = np.iinfo(np.int64).min
_STRING, _MAX_SHARED = RObjectType.CHAR.value, 100_000


class _Parser(ParserXDR):
    """Parses each distinct string once. rdata takes 400 bytes for each "yes" of a column."""

    strings: ClassVar[dict[bytes, Any]] = {}  # A process reads one file.

    def parse_R_object(self, *args: Any, **named: Any) -> Any:
        start, head = self.file.tell(), self.file.read(8)
        is_string = named.get("info_int") is None and head[3] == _STRING
        length = max(0, int.from_bytes(head[4:], signed=True))  # That of NA is -1.
        key = head + self.file.read(length) if is_string else b""
        if (found := self.strings.get(key)) is None:
            self.file.seek(start)
            found = super().parse_R_object(*args, **named)
            if is_string and len(self.strings) < _MAX_SHARED:
                self.strings[key] = found
        return found


def _parsed(data: bytes, is_workspace: bool) -> Any:
    sys.setrecursionlimit(20_000)  # Each object of a workspace nests in the one before.
    known = {**DEFAULT_ALTREP_MAP, b"wrap_list": DEFAULT_ALTREP_MAP[b"wrap_real"]}
    # A count, a start and a step. rdata would lose the last two numbers of 20:1.
    known[b"compact_intseq"] = lambda s: (s.info, s.value[1] + s.value[2] * np.arange(s.value[0]))
    if not data.startswith(b"X\n", start := 5 if is_workspace else 0):
        return parse_data(data, altrep_constructor_dict=known).object
    parser = _Parser(data, expand_altrep=True, altrep_constructor_dict=known)  # type: ignore[arg-type]
    parser.file.seek(start + 2)
    return parser.parse_all().object


def read_r(data: bytes, options: ReadOptions) -> Table:
    """The data frame, matrix or vector in the file, or in the list or workspace that it holds."""
    is_workspace = data.startswith(b"RD")
    try:
        with damage_reported("R"):
            root = _parsed(data, is_workspace)
    except ValueError as error:  # rdata does not know all that R can save.
        raise ValueError(f"{error}. If R can load it, export the table with write.csv") from None
    if is_workspace:
        objects = dict(_pairs(root))
    elif _is_table(root):
        objects = {"": root}
    else:
        objects = dict(_elements(root)) if _type(root) == "VEC" else {}
    objects = {name: each for name, each in objects.items() if _is_table(each)}
    if not objects:
        raise ValueError("the file holds no data frame, matrix or vector; save one with saveRDS")
    # A workspace has loose vectors and settings beside its data.
    tables = [name for name, each in objects.items() if _type(each) == "VEC" or _shape(each)[1:]]
    vectors = [name for name, each in objects.items() if _shape(each)[0] > 1]
    name, notes = choose_part("object", list(objects), options.sheet, tables or vectors)
    return typed_table(list(_columns("", objects[name])), notes)


def _type(node: Any) -> str:
    return str(node.info.type.name)


def _text(node: Any) -> str:
    """The text of a symbol or of one string; "" for NA."""
    node = node.referenced_object or node
    if _type(node) == "SYM":
        return _text(node.value)
    is_latin = node.value and node.info.gp & CharFlags.LATIN1
    return text_cell(node.value.decode("latin-1") if is_latin else node.value)


def _pairs(node: Any) -> Iterator[tuple[str, Any]]:
    while node is not None and _type(node) == "LIST":
        yield _text(node.tag), node.value[0]
        node = node.value[1]


def _attribute(node: Any, name: str) -> Any:
    return next((value for key, value in _pairs(node.attributes) if key == name), None)


def _texts(node: Any) -> list[str]:
    return list(map(_text, node.value)) if node is not None and _type(node) == "STR" else []


def _classes(node: Any) -> set[str]:
    return set(_texts(_attribute(node, "class")))


def _elements(node: Any) -> list[tuple[str, Any]]:
    names = _texts(_attribute(node, "names")) or [""] * len(node.value)
    return [
        (name or f"V{j}", each)
        for j, (name, each) in enumerate(zip(names, node.value, strict=True), 1)
    ]


def _shape(node: Any) -> tuple[int, ...]:
    dimensions = _attribute(node, "dim")
    return (len(node.value),) if dimensions is None else tuple(map(int, dimensions.value))


def _is_table(node: Any) -> bool:
    return _type(node) in ("REAL", "INT") or (
        _type(node) == "VEC" and "data.frame" in _classes(node)
    )


def _columns(name: str, node: Any, rows: int = 0) -> Iterator[Column]:
    """The columns of a frame, a matrix or a vector. A frame may hold the others."""
    prefix = f"{name}." if name else ""
    if "data.frame" in _classes(node):
        labels = _attribute(node, "row.names").value
        # R writes the row names 1 to n as NA and -n.
        is_short = len(labels) == 2 and labels[0] is np.ma.masked
        rows = abs(int(labels[1])) if is_short else len(labels)
        check_extent(rows, len(node.value))
        for inner, each in _elements(node):
            yield from _columns(prefix + inner, each, rows)
    elif _type(node) not in ("REAL", "INT", "LGL", "STR") or (rows and len(_shape(node)) > 2):
        fault = f"column {quoted(name)} holds neither numbers nor labels"
        yield Column(
            name, [""] * rows, DATES if "POSIXt" in _classes(node) else NOT_NUMBERS, fault=fault
        )
    elif len(shape := _shape(node)) > 2:
        raise ValueError(f"the array must be a matrix or a vector, not of shape {shape}")
    elif len(shape) == 1 or (name and shape[1] == 1):
        yield _column(name, node, node.value)
    else:
        check_extent(*shape)
        (height, width), labels = shape, _attribute(node, "dimnames")
        names = _texts(labels and labels.value[1]) or [f"V{j + 1}" for j in range(width)]
        for j, inner in enumerate(names):
            yield _column(prefix + inner, node, node.value[j * height : (j + 1) * height])


def _column(name: str, node: Any, stored: Any) -> Column:
    if _type(node) == "STR":
        texts = {key: _text(each) for key, each in {id(each): each for each in stored}.items()}
        return Column(name, [texts[id(each)] for each in stored], CATEGORY)
    classes, array, missing = _classes(node), np.ma.getdata(stored), np.ma.getmaskarray(stored)
    if "factor" in classes or _type(node) == "LGL":
        is_factor = "factor" in classes
        levels = ["", *(_texts(_attribute(node, "levels")) if is_factor else ["FALSE", "TRUE"])]
        codes = np.where(missing, 0, array.astype(int) + (not is_factor)).tolist()
        return Column(name, [levels[code] for code in codes], CATEGORY if is_factor else None)
    if "Date" in classes:
        days = np.floor(np.where(missing, np.nan, array)).astype("datetime64[D]")
        return Column(name, np.where(np.isnat(days), "", days.astype(str)).tolist(), DATES)
    if "integer64" in classes:  # bit64 keeps each integer in the bits of a double.
        array = array.astype(np.float64).view(np.int64)
        missing = array == _NA_INTEGER64
    # haven keeps what SPSS and Stata declare: missing values, and value labels.
    if (codes := _attribute(node, "na_values")) is not None:
        missing = missing | np.isin(array, codes.value)
    if (ends := _attribute(node, "na_range")) is not None:
        missing = missing | ((ends.value[0] <= array) & (array <= ends.value[1]))
    column = numeric_column(name, array, missing)
    if "haven_labelled" in classes and (labels := _attribute(node, "labels")) is not None:
        column = with_value_labels(column, {float(code): text for text, code in _elements(labels)})
    return replace(column, role=DATES) if classes & _DATE_CLASSES else column
