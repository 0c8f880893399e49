"""Arrow columns from NumPy arrays. `pyarrow.array` would make every worker import pandas."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa


def _validity(valid: np.ndarray | None) -> pa.Buffer | None:
    return None if valid is None else pa.py_buffer(np.packbits(valid, bitorder="little"))


def numbers(values: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    buffers = [_validity(valid), pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def lists(rows: np.ndarray, valid: np.ndarray | None = None) -> pa.Array:
    """A list for each row of a matrix."""
    valid = np.ones(len(rows), bool) if valid is None else valid
    offsets = (np.append(0, np.cumsum(valid)) * rows.shape[1]).astype(np.int32)
    buffers, items = [_validity(valid), pa.py_buffer(offsets)], numbers(rows[valid].ravel())
    return pa.Array.from_buffers(pa.list_(pa.float64()), len(rows), buffers, children=[items])


def coded(options: Sequence[str | None], codes: np.ndarray) -> pa.Array:
    """The text options[code] for each code. It stays encoded until it is written."""
    words = [(option or "").encode(errors="replace") for option in options]
    offsets = np.cumsum([0, *map(len, words)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(words))]
    valid = np.array([option is not None for option in options])[codes]
    return pa.DictionaryArray.from_arrays(
        numbers(codes.astype(np.int32), valid),
        pa.Array.from_buffers(pa.string(), len(words), buffers),
        safe=False,
    )


def texts(values: Sequence[str | None] | np.ndarray) -> pa.Array:
    code = {value: i for i, value in enumerate(dict.fromkeys(values))}
    return coded(list(code), np.fromiter(map(code.get, values), np.int32, len(values)))


def repeated(text: str | None, count: int) -> pa.Array:
    return coded([text], np.zeros(count, np.int32))
