"""NumPy's npy and npz files."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhep._io.archives import check_unpacked_size, member_content, open_zip
from bhep._io.formats.typed import numeric_column, text_cell, typed_table
from bhep._io.guard import damage_reported
from bhep._io.limits import check_extent
from bhep._io.lookup import choose_part
from bhep._io.table import DATES, Column, ReadOptions, Table

_MAX_HEADER = 250_000  # NumPy's own limit refuses a record array of some 500 columns.


def read_npy(data: bytes, options: ReadOptions) -> Table:
    """The vector, matrix or record array in an npy file."""
    return typed_table(_columns(_array(data)))


def read_npz(data: bytes, options: ReadOptions) -> Table:
    """One array of an npz file, or its vectors side by side if they are all that it holds."""
    archive = open_zip(data)
    check_unpacked_size(archive.infolist())
    contents = {name[:-4]: member_content(archive, name) for name in archive.namelist()}
    if "indptr" in contents:
        raise ValueError("the file holds a sparse matrix; save its toarray() with numpy.save")
    shapes = {name: _header(content)[0] for name, content in contents.items()}
    arrays = [name for name, shape in shapes.items() if shape]
    [first, *others] = {shapes[name] for name in arrays} or [()]
    if options.sheet is None and len(arrays) > 1 and len(first) == 1 and not others:
        check_extent(first[0], len(arrays))
        return typed_table([c for name in arrays for c in _columns(_array(contents[name]), name)])
    name, notes = choose_part("array", list(contents), options.sheet, arrays)
    return typed_table(_columns(_array(contents[name])), notes)


def _header(data: bytes) -> tuple[tuple[int, ...], np.dtype[Any]]:
    stream = io.BytesIO(data)
    with damage_reported("npy"):
        # Format 3.0 differs from 2.0 only in how it spells the names, which are not needed yet.
        is_first = np.lib.format.read_magic(stream) == (1, 0)
        read = getattr(np.lib.format, f"read_array_header_{1 if is_first else 2}_0")
        shape, _, dtype = read(stream, max_header_size=_MAX_HEADER)
    return shape, dtype


def _array(data: bytes) -> NDArray[Any]:
    shape, dtype = _header(data)
    if dtype.hasobject:
        raise ValueError("the file holds pickled objects, which could run code; save plain numbers")
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise ValueError(f"the array must be a matrix or a vector, not of shape {shape}")
    check_extent(shape[0], len(dtype.names or ()) or math.prod(shape[1:]))
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError("the file is damaged: it ends before its array does")
    with damage_reported("npy"):
        return np.asarray(
            np.load(io.BytesIO(data), allow_pickle=False, max_header_size=_MAX_HEADER)
        )


def _columns(array: NDArray[Any], name: str = "") -> list[Column]:
    if array.dtype.names:
        return [_column(field, array[field]) for field in array.dtype.names]
    return [_column(name, vector) for vector in np.atleast_2d(array.T)]


def _column(name: str, vector: NDArray[Any]) -> Column:
    kind = vector.dtype.kind
    if vector.ndim > 1 or kind in "cV":
        raise ValueError(f"the array holds {'complex' if kind == 'c' else 'nested'} values")
    if kind in "iuf":
        return numeric_column(name, vector)
    texts = (vector if kind == "S" else vector.astype(str)).tolist()
    return Column(name, list(map(text_cell, texts)), DATES if kind in "mM" else None)
