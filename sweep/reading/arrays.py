"""Millions of short texts in pyarrow's arrays: testing them, and numbering the distinct ones."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_BLOCK = 2**15  # texts that are handled together, within the cache
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, which scatters products


def strings(texts: Iterable[str]) -> pa.Array:
    return pa.array(list(texts), pa.large_string())


def flags(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)


def matching(texts: pa.Array, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(texts, pattern)) if len(texts) else np.zeros(0, bool)


def places(texts: pa.Array, among: pa.Array) -> np.ndarray:
    """Where each text stands among the others, or -1."""
    return pc.index_in(texts, value_set=among).fill_null(-1).to_numpy()


def raw(texts: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of the texts, end to end, and the offsets that part them."""
    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    return np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]], edges - edges[0]


def beginning(texts: pa.Array, letters: str) -> np.ndarray:
    """Which texts are empty or begin with the first byte of a letter: a sieve before a regex."""
    data, offsets = raw(texts)
    wanted = np.zeros(256, bool)
    wanted[[letter.encode()[0] for letter in letters]] = True
    empty = offsets[:-1] == offsets[1:]
    return empty | wanted[data.take(offsets[:-1], mode="clip")] if len(data) else empty


def plain_integers(texts: pa.Array) -> np.ndarray:
    """Which texts are whole numbers that 64 bits give back as they were written."""
    if not (digits := flags(pc.ascii_is_decimal(texts))).any():
        return digits
    data, offsets = raw(texts)
    lengths, zero = np.diff(offsets), data.take(offsets[:-1], mode="clip") == ord("0")
    return digits & (lengths < 19) & ~(zero & (lengths > 1))


def packed(*arrays: pa.Array) -> np.ndarray | None:
    """The texts as columns of integers, eight bytes to each; None if one is long or holds a 0."""
    blocks = [raw(x[at : at + _BLOCK]) for x in arrays for at in range(0, len(x), _BLOCK)]
    longest = max((int(np.diff(offsets).max()) for _, offsets in blocks), default=0)
    if longest > 48 or not all(data.all() for data, _ in blocks):
        return None
    words, end = np.empty((max(longest + 7, 8) // 8, sum(map(len, arrays))), np.uint64), 0
    for data, offsets in blocks:
        padded = np.concatenate((data, np.zeros(64, np.uint8)))
        windows = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
        start, end, lengths = end, end + len(offsets) - 1, np.diff(offsets)
        for at, row in enumerate(words):
            mask = _MASKS.take(lengths - 8 * at, mode="clip")
            row[start:end] = windows[8 * at :][offsets[:-1]] & mask
    return words


def encode(*arrays: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The distinct texts, of which the first is always the empty one, and each text's code."""
    if sum(map(len, arrays)) < 1000:
        return _hashed(*arrays)
    numbered = [plain_integers(array) for array in arrays]
    pairs = list(zip(arrays, numbered, strict=True))
    values = [
        (x if mask.all() else x.filter(mask)).cast(pa.int64()).to_numpy() for x, mask in pairs
    ]
    greatest = max(each.max(initial=0) for each in values)
    if greatest >= 8 * sum(map(len, values)):
        return _hashed(*arrays)
    # Numbered nodes are looked up in an array, which is faster than hashing them.
    texts, others = _hashed(*(x.filter(~mask) for x, mask in pairs))
    used = np.zeros(greatest + 1, bool)
    for each in values:
        used[each] = True
    index, mask = np.cumsum(used, dtype=np.int32) + (len(texts) - 1), np.concatenate(numbered)
    codes = np.empty(len(mask), np.int32)
    codes[mask], codes[~mask] = np.concatenate([index.take(each) for each in values]), others
    return pa.concat_arrays([texts, pa.array(np.flatnonzero(used)).cast(texts.type)]), codes


def _hashed(*arrays: pa.Array) -> tuple[pa.Array, np.ndarray]:
    arrays = (strings([""]), *arrays)
    count = sum(map(len, arrays))
    if count < 1000 or (words := packed(*arrays)) is None:
        hashed = pa.concat_arrays(arrays).dictionary_encode()
        return hashed.dictionary, hashed.indices.to_numpy()[1:]
    # Sorting hashes, each with its text's place in its low bits, is some four times faster.
    bits = np.uint64(count.bit_length())
    keys = np.arange(count, dtype=np.uint64)
    for at in range(0, count, _BLOCK):
        mixed = np.zeros_like(keys[at : at + _BLOCK])
        for row in words[:, at : at + _BLOCK]:
            mixed = (mixed ^ row) * _ODD
            mixed = (mixed ^ mixed >> np.uint64(32)) * _ODD
        keys[at : at + _BLOCK] |= mixed >> bits << bits
    keys.sort()
    order = keys.view(np.int64) & ((1 << int(bits)) - 1)
    keys >>= bits
    new = np.concatenate(([True], keys[1:] != keys[:-1]))
    first, codes = order[new], np.empty(count, np.int32)
    new[0] = False
    codes[order] = np.cumsum(new, dtype=np.int32)
    distinct, texts = words.take(first, axis=1), pa.chunked_array(arrays)
    # Texts that share their hash with another get codes of their own.
    alike = [
        (distinct.take(codes[at : at + _BLOCK], axis=1) == words[:, at : at + _BLOCK]).all(axis=0)
        for at in range(0, count, _BLOCK)
    ]
    clashing = np.flatnonzero(~np.concatenate(alike))
    found = texts.take(np.concatenate((first, clashing))).combine_chunks()
    others = found[len(first) :].dictionary_encode()
    codes[clashing] = len(first) + others.indices.to_numpy()
    return pa.concat_arrays([found[: len(first)], others.dictionary]), codes[1:]
