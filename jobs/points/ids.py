"""The ids of points and jobs: XXH3-128 of their canonical parameters. Stores depend on these.

    point = H(H(text of the family) + c_a + c_b + c_i)
    point = H(point + H(axis=name) + value), for each further axis that is not at its default
    job   = H(point + H(text of the kind) + replicate)

A text is `key=value` pairs in the order of their keys, joined by `;`. A key whose value is None is
left out, so a key that is added later, and is None at its default, changes no id. Numbers are
little-endian 64-bit integers, axes in units of 1e-12.
"""

import binascii
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_digest

from jobs.points.parameters import AXES


def digests_of(families: list[dict[str, object]]) -> np.ndarray:
    """An id is two 64-bit words that hold its 16 bytes."""
    texts = (
        ";".join([f"{key}={value}" for key, value in sorted(each.items()) if value is not None])
        for each in families
    )
    digests = b"".join([xxh3_128_digest(text.encode(errors="replace")) for text in texts])
    return np.frombuffer(digests, "<i8").reshape(-1, 2)


def digest_of(**parameters: object) -> np.ndarray:
    return digests_of([parameters])[0]


def point_ids(families: np.ndarray, values: np.ndarray) -> np.ndarray:
    words, units = np.empty((len(values), 5), "<i8"), np.rint(values * 1e12)
    words[:, :2], words[:, 2:] = families, units[:, :3]
    points = _hash_rows(words).copy()
    for i, axis in enumerate(AXES[3:], 3):
        own = np.flatnonzero(values[:, i] != axis.default)
        points[own] = job_ids(points[own], digest_of(axis=axis.name), units[own, i])
    return points


def job_ids(points: np.ndarray, kind: np.ndarray, replicates: np.ndarray) -> np.ndarray:
    words = np.empty((len(points), 5), "<i8")
    words[:, :2], words[:, 2:4], words[:, 4] = points, kind, replicates
    return _hash_rows(words)


def _hash_rows(words: np.ndarray) -> np.ndarray:
    rows = words.view(f"V{8 * words.shape[1]}").ravel().tolist()
    return np.frombuffer(b"".join(map(xxh3_128_digest, rows)), "<i8").reshape(-1, 2)


def to_text(ids: np.ndarray) -> pa.Array:
    offsets = np.arange(0, 32 * len(ids) + 1, 32, dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(binascii.hexlify(ids.tobytes()))]
    return pa.Array.from_buffers(pa.string(), len(ids), buffers)


def from_text(column: pa.ChunkedArray) -> np.ndarray:
    """Raises ValueError for text that is not ids."""
    parts = []
    for chunk in column.chunks:
        if len(chunk):
            _, offsets, text = chunk.buffers()
            ends = np.frombuffer(offsets, np.int32)[chunk.offset : chunk.offset + len(chunk) + 1]
            if (np.diff(ends) != 32).any():
                raise ValueError("a job_id does not have 32 digits")
            parts.append(binascii.unhexlify(memoryview(text)[ends[0] : ends[-1]]))
    return np.frombuffer(b"".join(parts), "<i8").reshape(-1, 2)


class IdSet:
    """Many ids, in 16 bytes each."""

    def __init__(self, parts: Iterable[np.ndarray]) -> None:
        ids = np.concatenate([np.empty((0, 2), "<i8"), *parts])
        order = np.argsort(ids[:, 0])
        self._first, self._second = ids[order, 0], ids[order, 1]

    def __len__(self) -> int:
        return len(self._first)

    def has_repeats(self) -> bool:
        """It may say so, once in a long while, of ids that only share their first word."""
        return bool((self._first[1:] == self._first[:-1]).any())

    def holds(self, ids: np.ndarray) -> np.ndarray:
        found = np.zeros(len(ids), bool)
        asked = np.argsort(ids[:, 0])  # searching in order is kind to the cache
        place = np.searchsorted(self._first, ids[asked, 0])
        while len(asked) and len(self):  # again only where two ids share their first word
            tied = (place < len(self)) & (self._first.take(place, mode="clip") == ids[asked, 0])
            equal = tied & (self._second.take(place, mode="clip") == ids[asked, 1])
            found[asked[equal]] = True
            asked, place = asked[tied & ~equal], place[tied & ~equal] + 1
        return found
