"""Numbering nodes in the natural order of their names, so that the order of lines changes nothing.

Stored networks are known by these numbers, so the order must never change.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.table import TEXT, flags, matching, texts

_LONGEST = 600  # digits of an integer: Python may refuse to convert more
_ZERO = ord("0")


def numbered(columns: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]]:
    """Return the distinct names of some columns in natural order, and each column as numbers."""
    if found := _numbered_integers(columns):
        return found
    coded = pa.chunked_array(columns, TEXT).dictionary_encode().combine_chunks()
    order = _natural_order(coded.dictionary)
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    bounds = np.cumsum([len(column) for column in columns])[:-1]
    return coded.dictionary.take(order), np.split(numbers.take(coded.indices.to_numpy()), bounds)


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Return the distinct names in natural order."""
    return tuple(numbered([texts(names)])[0].to_pylist())


def _numbered_integers(columns: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]] | None:
    """Return what `numbered` does, faster, if all names are integers as Python would write them."""
    values = []
    for column in columns:
        if not (
            flags(pc.ascii_is_decimal(column[:1])).all()
            and flags(pc.ascii_is_decimal(column)).all()
        ):
            return None
        data, offsets = _bytes_of(column)
        lengths = np.diff(offsets)
        if lengths.max(initial=0) > 18 or ((data[offsets[:-1]] == _ZERO) & (lengths > 1)).any():
            return None
        values.append(column.cast(pa.int64()).to_numpy())
    greatest = max(each.max(initial=0) for each in values)
    if greatest > 8 * sum(map(len, values)):  # too sparse for an array with a place for each
        return None
    used = np.zeros(greatest + 1, bool)
    for each in values:
        used[each] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    return pa.array(np.flatnonzero(used)).cast(TEXT), [numbers.take(each) for each in values]


def _natural_order(names: pa.Array) -> np.ndarray:
    """Return the order of distinct names: integers by value, and then the others, n2 before n10.

    The text itself breaks ties, as between 007 and 7.
    """
    is_integer = flags(pc.ascii_is_decimal(pc.ascii_ltrim(names, "-")))
    is_integer[is_integer] = matching(names.filter(is_integer), "^-?[0-9]+$")
    is_integer &= pc.binary_length(names).to_numpy() <= _LONGEST
    keys = [(int(name), name) for name in names.filter(is_integer).to_pylist()]
    integers = np.array(sorted(range(len(keys)), key=keys.__getitem__), int)
    words = names.filter(~is_integer)
    both = pa.table({"key": _sort_keys(words), "text": words})
    others = pc.sort_indices(both, [("key", "ascending"), ("text", "ascending")]).to_numpy()
    return np.concatenate(
        (np.flatnonzero(is_integer)[integers], np.flatnonzero(~is_integer)[others])
    )


def _sort_keys(names: pa.Array) -> pa.Array:
    """Return each name with every run of digits as "0", its length, and its significant digits."""
    data, offsets = _bytes_of(names)
    is_digit = data - np.uint8(_ZERO) < 10
    goes_on = np.concatenate(([False], is_digit[:-1] & is_digit[1:], [False]))[: len(data) + 1]
    goes_on[offsets] = False  # a run ends with its name
    starts = np.flatnonzero(is_digit & ~goes_on[:-1])
    ends = np.flatnonzero(is_digit & ~goes_on[1:]) + 1

    # Step over the leading zeros of all runs together, a zero at a time.
    first, is_kept, padded = starts.copy(), np.ones(len(data), bool), np.arange(len(starts))
    for _ in range(min(_LONGEST, (ends - starts).max(initial=0))):
        padded = padded[(data[first[padded]] == _ZERO) & goes_on[first[padded] + 1]]
        is_kept[first[padded]] = False
        first[padded] += 1

    # Put two bytes before each run, and move the names' bounds to match.
    marks = (np.minimum(ends - first, 255) + (_ZERO << 8)).astype(">u2").view(np.uint8)
    before = np.repeat(starts, 2)
    keys = np.insert(data, before, marks)[np.insert(is_kept, before, True)]
    growth = np.concatenate(([0], np.cumsum(2 - (first - starts))))
    offsets = offsets + growth[np.searchsorted(starts, offsets)]
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(keys)]
    return pa.Array.from_buffers(pa.large_binary(), len(names), buffers)


def _bytes_of(column: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the bytes of a column's cells, end to end, and the offsets at which they begin."""
    if not len(column):
        return np.empty(0, np.uint8), np.zeros(1, np.int64)
    _, offsets, data = column.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]
