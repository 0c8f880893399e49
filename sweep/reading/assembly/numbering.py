"""Numbering nodes in the natural order of their names, so that the order of lines changes nothing.

Stored networks are known by these numbers, so the order must never change.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sweep.reading.table import TEXT, bytes_of, filled, flags, matching, texts

_LONGEST = 600  # digits of an integer: Python may refuse to convert more
_MANY = 500_000  # cells that repay the loading of a kernel
_FIRST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)
_ZERO = ord("0")


def numbered(columns: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]]:
    """Return the distinct names of some columns in natural order, and each column as numbers."""
    if found := _numbered_integers(columns):
        return found
    names, codes = _coded(columns)
    order = _natural_order(names)
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    bounds = np.cumsum([len(column) for column in columns])[:-1]
    return names.take(order), np.split(numbers.take(codes), bounds)


def _coded(columns: Sequence[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """Return the distinct names in any order, and the place of every cell among them."""
    is_large = sum(map(len, columns)) >= _MANY and sum(x.nbytes for x in columns) < 2**32
    if not is_large or not all(filled(column).all() for column in columns):
        coded = pa.chunked_array(columns, TEXT).dictionary_encode().combine_chunks()
        return coded.dictionary, coded.indices.to_numpy()
    from core import texts as kernels

    (data, offsets), codes = kernels.numbered([bytes_of(column) for column in columns])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    codes -= 1  # its first text is the empty one
    return pa.Array.from_buffers(TEXT, len(offsets) - 1, buffers)[1:], codes


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Return the distinct names in natural order."""
    return tuple(numbered([texts(names)])[0].to_pylist())


def _numbered_integers(columns: Sequence[pa.Array]) -> tuple[pa.Array, list[np.ndarray]] | None:
    """Return what `numbered` does, faster, if all names are like `17`, or all like `bus_17`."""
    first = next((column[0].as_py() for column in columns if len(column)), "")
    prefix, values = first.rstrip("0123456789"), []
    if prefix == "-" or not prefix.isascii():
        return None
    for column in columns:
        if prefix:
            if not flags(pc.starts_with(column, prefix)).all():
                return None
            column = pc.binary_replace_slice(column, 0, len(prefix), "")
        if not flags(pc.ascii_is_decimal(column[:100])).all() or not filled(column).all():
            return None
        data, offsets = bytes_of(column)
        unusual = np.flatnonzero(data.take(offsets[:-1]) <= _ZERO)  # a sign, or a leading zero
        if not flags(pc.equal(column.take(unusual), "0")).all():
            return None
        try:
            values.append(column.cast(pa.int32()).to_numpy())
        except pa.ArrowInvalid:
            return None
    greatest = max(each.max(initial=0) for each in values)
    if greatest > 8 * sum(map(len, values)):  # too sparse for an array with a place for each
        return None
    used = np.zeros(greatest + 1, bool)
    for each in values:
        used[each] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    names = pc.binary_replace_slice(pa.array(np.flatnonzero(used)).cast(TEXT), 0, 0, prefix)
    return names, [numbers.take(each) for each in values]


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
    others = _sorted(_sort_keys(words), words) if len(words) else integers[:0]
    return np.concatenate(
        (np.flatnonzero(is_integer)[integers], np.flatnonzero(~is_integer)[others])
    )


def _sorted(keys: pa.Array, names: pa.Array) -> np.ndarray:
    """Return the order by key, and then by name. Integers sort faster, so eight bytes go first."""
    data, offsets = bytes_of(keys.view(TEXT))
    starts, lengths, shared = offsets[:-1], np.diff(offsets), 0
    while shared < min(lengths.min(), _LONGEST) and not np.ptp(data[shared:].take(starts)):
        shared += 1  # all keys begin with this byte, so it tells none apart
    padded = np.concatenate((data, np.zeros(8, np.uint8)))
    eights = np.ndarray(len(data) + 1, ">u8", padded, strides=(1,))
    heads = eights[starts + shared] & _FIRST_BYTES.take(lengths - shared, mode="clip")
    order = np.argsort(heads)
    is_same = np.diff(heads[order]) == 0
    is_tied = np.append(is_same, False) | np.append(False, is_same)
    tied = pa.table({"key": keys, "name": names}).take(order[is_tied])
    ranks = pc.sort_indices(tied, [("key", "ascending"), ("name", "ascending")])
    order[is_tied] = order[is_tied][ranks.to_numpy()]
    return order


def _sort_keys(names: pa.Array) -> pa.Array:
    """Return each name with every run of digits as "0", its length, and its significant digits."""
    data, offsets = bytes_of(names)
    data, offsets = data[offsets[0] :], offsets - offsets[0]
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
