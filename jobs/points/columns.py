"""Arrow columns from NumPy arrays. `pyarrow.array` would make every worker import pandas."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

_TYPES = {pa.string(): str, pa.int64(): int, pa.int32(): np.int32, pa.float64(): float}


def numbers(values: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    """Return a column of numbers, which is null where `valid` is false."""
    buffers = [_validity(valid), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def strings(texts: Sequence[str | None]) -> pa.Array:
    """Return a column of text, with empty text for None."""
    encoded = [(text or "").encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def coded(options: Sequence[str | None], codes: np.ndarray) -> pa.Array:
    """Return the text options[code] for each code. It stays encoded until it is written."""
    valid = np.array([option is not None for option in options], bool)
    indices = numbers(codes.astype(np.int32, copy=False), None if valid.all() else valid[codes])
    return pa.DictionaryArray.from_arrays(indices, strings(options), safe=False)


def repeated(text: str | None, count: int) -> pa.Array:
    """Return a column that holds one text, or null, so many times."""
    return coded([text], np.zeros(count, np.int32))


def picked(options: Sequence, which: np.ndarray, kind: type) -> pa.Array:
    """Return options[i] for each i in `which`. The options may repeat, or be None."""
    if kind is str:
        code = {value: i for i, value in enumerate(dict.fromkeys(options))}
        return coded(list(code), np.fromiter(map(code.get, options), np.int32, len(options))[which])
    values: np.ndarray = np.array([0 if value is None else value for value in options], kind)
    valid = np.array([value is not None for value in options])
    return numbers(values[which], None if valid.all() else valid[which])


def typed(values: Sequence, kind: pa.DataType) -> pa.Array:
    """Return a column of this type, with null for None."""
    if pa.types.is_list(kind):
        return ragged(values, _TYPES[kind.value_type])
    return picked(values, np.arange(len(values)), _TYPES[kind])


def constant(value: object, kind: pa.DataType, count: int) -> pa.Array:
    """Return a column of this type that holds one value, or null, so many times."""
    if value is None and kind != pa.string():
        return pa.nulls(count, kind)
    return picked([value], np.zeros(count, np.int32), _TYPES[kind])


def lists(rows: np.ndarray, valid: np.ndarray) -> pa.Array:
    """Return a list for each valid row of a matrix, and null for the others."""
    return split(numbers(rows[valid].ravel()), valid * rows.shape[1], valid)


def ragged(rows: Sequence[np.ndarray | None], kind: type) -> pa.Array:
    """Return a list for each row, and null for None."""
    items = np.concatenate([np.empty(0, kind), *(row for row in rows if row is not None)])
    lengths = np.array([0 if row is None else len(row) for row in rows])
    return split(numbers(items.astype(kind)), lengths, np.array([row is not None for row in rows]))


def words(texts: Sequence[str]) -> pa.Array:
    """Return a column with one row, which is a list of these texts."""
    return split(strings(texts), np.array([len(texts)]))


def split(items: pa.Array, lengths: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    """Return the items cut into lists of these lengths, which are null where `valid` is false."""
    offsets = np.append(0, np.cumsum(lengths)).astype(np.int32)
    buffers = [_validity(valid), pa.py_buffer(offsets)]
    return pa.Array.from_buffers(pa.list_(items.type), len(lengths), buffers, children=[items])


def _validity(valid: np.ndarray | None) -> pa.Buffer | None:
    return None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))
