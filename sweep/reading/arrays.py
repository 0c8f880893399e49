"""Millions of short texts in pyarrow's arrays: testing them, and numbering the distinct ones."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_MANY = 500_000  # texts that repay the loading of a kernel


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
    if sum(map(len, arrays)) < _MANY or sum(array.nbytes for array in arrays) >= 2**32:
        hashed = pa.concat_arrays([strings([""]), *arrays]).dictionary_encode()
        return hashed.dictionary, hashed.indices.to_numpy()[1:]
    from core.texts import numbered

    (data, offsets), codes = numbered([raw(array) for array in arrays])
    buffers = [None, pa.py_buffer(offsets.copy()), pa.py_buffer(data.copy())]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers), codes
