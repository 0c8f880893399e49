"""The order of names, and the doubts that they raise."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import shown
from sweep.reading.arrays import beginning, encode, flags, plain_integers, raw, strings
from sweep.reading.cells import Words
from sweep.reading.listing import listed

_LONGEST = 600  # digits of an integer: Python may refuse to convert more
_MASKS = np.array([2**64 - 2 ** (64 - 8 * length) for length in range(9)], np.uint64)
_FLOAT = r"^(?:[0-9]+\.0+|[0-9](?:\.[0-9]+)?e\+[0-9]+)$"


def natural_order(names: pa.Array) -> np.ndarray:
    """Integers by value, then other names with their runs of digits by value: n2 before n10.

    The text itself breaks ties, as between 007 and 7.
    """
    if plain_integers(names).all():
        return np.argsort(names.cast(pa.int64()).to_numpy())
    whole = _integers(names)
    texts = names.filter(whole).to_pylist()
    integers = sorted(range(len(texts)), key=lambda at: (int(texts[at]), texts[at]))
    words = names.filter(~whole)
    others = _sorted(_sort_keys(words), words) if len(words) else np.empty(0, int)
    return np.concatenate((np.flatnonzero(whole)[integers], np.flatnonzero(~whole)[others]))


def _sorted(keys: pa.Array, texts: pa.Array) -> np.ndarray:
    """By key, and then by text. Integers sort faster, so eight bytes of each key go first."""
    data, offsets = raw(keys)
    padded, lengths = np.concatenate((data, np.zeros(8, np.uint8))), np.diff(offsets)
    shared = 0  # the bytes with which all keys begin
    while shared < lengths.min(initial=_LONGEST) and not np.ptp(data[shared:][offsets[:-1]]):
        shared += 1
    windows = np.ndarray(len(padded) - 7, ">u8", padded, strides=(1,))
    heads = windows[offsets[:-1] + shared] & _MASKS.take(lengths - shared, mode="clip")
    order = np.argsort(heads)
    same = np.diff(heads[order]) == 0
    tied = np.append(same, False) | np.append(False, same)
    both = pa.table({"key": keys, "text": texts}).take(order[tied])
    ranks = pc.sort_indices(both, [("key", "ascending"), ("text", "ascending")])
    order[tied] = order[tied][ranks.to_numpy()]
    return order


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    array = strings(names)
    return tuple(array.take(natural_order(array)).to_pylist())


def _integers(names: pa.Array) -> np.ndarray:
    short = np.diff(raw(names)[1]) <= _LONGEST
    negative = Words(names).matching("^-[0-9]+$", beginning(names, "-"))
    return (flags(pc.ascii_is_decimal(names)) | negative) & short


def _sort_keys(names: pa.Array) -> pa.Array:
    """Each name with every run of digits as "0", its length, and its digits less leading zeros."""
    data, offsets = raw(names)
    digit = data - np.uint8(ord("0")) < 10
    follows = np.concatenate(([False], digit[:-1] & digit[1:], [False]))
    follows[offsets] = False  # a run ends with its name
    starts, ends = np.flatnonzero(digit & ~follows[:-1]), np.flatnonzero(digit & ~follows[1:]) + 1
    first, kept = starts.copy(), np.ones(len(data), bool)
    padded = np.arange(len(starts))
    for _ in range(min(_LONGEST, (ends - starts).max(initial=0))):
        padded = padded[(data[first[padded]] == ord("0")) & follows[first[padded] + 1]]
        kept[first[padded]] = False
        first[padded] += 1
    marks = (np.minimum(ends - first, 255) + (ord("0") << 8)).astype(">u2").view(np.uint8)
    at = np.repeat(starts, 2)
    keys = np.insert(data, at, marks)[np.insert(kept, at, True)]
    growth = np.concatenate(([0], np.cumsum(2 - (first - starts))))
    offsets = offsets + growth[np.searchsorted(starts, offsets)]
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(keys)]
    return pa.Array.from_buffers(pa.large_binary(), len(names), buffers)


def lookalikes(names: pa.Array, what: str) -> list[str]:
    """A note on names that differ only as spreadsheets and typists make one name differ."""
    if plain_integers(names).all():
        return []
    ascii_only = raw(names)[0].max() < 128
    plain = pc.ascii_lower(names) if ascii_only else pc.utf8_lower(pc.utf8_normalize(names, "NFKC"))
    floats = Words(plain).matching(_FLOAT, beginning(plain, "0123456789"))
    if floats.any():
        shortest = (f"{float(name):.15g}" for name in plain.filter(floats).to_pylist())
        plain = pc.replace_with_mask(plain, pa.array(floats), strings(shortest))
    plain = pc.ascii_ltrim(pc.ascii_rtrim(plain, "."), "0")
    if plain.equals(names):
        return []
    if len(encode(plain)[0]) > len(plain):
        return []
    codes = plain.dictionary_encode().indices.to_numpy()
    again = np.flatnonzero(codes != np.arange(len(codes)))
    if not len(again):
        return []
    one, other = names.take([codes[again[0]], again[0]]).to_pylist()
    return [f"Names are text, so {shown(one)} and {shown(other)} are different {what}."]


def strays(names: pa.Array) -> list[str]:
    """A note on a few words among numbered nodes, which a footer or a spoilt cell leaves."""
    words = names.filter(~_integers(names))
    if not 0 < len(words) < len(names) / 2:
        return []
    some = listed(words[:6].to_pylist(), 5)
    return [f"Most nodes are named by integers, but these were read as nodes too: {some}."]
