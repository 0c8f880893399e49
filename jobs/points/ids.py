"""The ids of points and jobs: XXH3-128 of their canonical parameters. Stores depend on these.

    point = H(H(text of the family) + c_a + c_b + c_i)
    point = H(point + H(axis=name) + value), for each further axis that is not at its default
    job   = H(point + H(text of the kind) + replicate)

A text is `key=value` pairs in the order of their keys, joined by `;`. A key whose value is None is
left out, so a key that is added later, and is None at its default, changes no id. Numbers are
little-endian 64-bit integers, axes in units of 1e-12.

Jobs that come by the million have numbered ids. Those are the first 8 bytes of the id of replicate
0, and then the job's number as 8 big-endian bytes. They compress well, and can be held as ranges.

In memory, an id is a row of two little-endian 64-bit words that hold its 16 bytes.
"""

import binascii
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_digest

from jobs.points.parameters import AXES


def digests_of(families: list[dict[str, object]]) -> np.ndarray:
    """Return the hash of each table of parameters."""
    texts = (
        ";".join([f"{key}={value}" for key, value in sorted(each.items()) if value is not None])
        for each in families
    )
    digests = b"".join([xxh3_128_digest(text.encode(errors="replace")) for text in texts])
    return np.frombuffer(digests, "<i8").reshape(-1, 2)


def digest_of(**parameters: object) -> np.ndarray:
    """Return the hash of one table of parameters."""
    return digests_of([parameters])[0]


def point_ids(families: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the ids of points, from each one's family digest and its row of axis values."""
    words, units = np.empty((len(values), 5), "<i8"), np.rint(values * 1e12)
    words[:, :2], words[:, 2:] = families, units[:, :3]
    points = _hash_rows(words).copy()
    for i, axis in enumerate(AXES[3:], 3):
        own = np.flatnonzero(values[:, i] != axis.default)
        points[own] = job_ids(points[own], digest_of(axis=axis.name), units[own, i])
    return points


def job_ids(points: np.ndarray, kind: np.ndarray, replicates: np.ndarray) -> np.ndarray:
    """Return the ids of jobs, from each one's point id and replicate, and their kind's digest."""
    words = np.empty((len(points), 5), "<i8")
    words[:, :2], words[:, 2:4], words[:, 4] = points, kind, replicates
    return _hash_rows(words)


def numbered_ids(point: np.ndarray, kind: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return the numbered ids of some jobs of one kind at one point. Numbers are below 2**32."""
    words = np.empty((len(numbers), 2), "<i8")
    words[:, 0] = job_ids(point[None], kind, np.zeros(1))[0, 0]
    words[:, 1] = numbers.astype("<i8").byteswap()
    return words


def _hash_rows(words: np.ndarray) -> np.ndarray:
    rows = words.view(f"V{8 * words.shape[1]}").ravel().tolist()
    return np.frombuffer(b"".join(map(xxh3_128_digest, rows)), "<i8").reshape(-1, 2)


def to_text(ids: np.ndarray) -> pa.Array:
    """Return ids as a column of 32 hexadecimal digits each."""
    offsets = np.arange(0, 32 * len(ids) + 1, 32, dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(binascii.hexlify(ids.tobytes()))]
    return pa.Array.from_buffers(pa.string(), len(ids), buffers)


def from_text(column: pa.ChunkedArray) -> np.ndarray:
    """Return the ids in a column of text. Raises ValueError for text that is not ids."""
    parts = []
    for chunk in column.chunks:
        if len(chunk):
            _, offsets, text = chunk.buffers()
            ends = np.frombuffer(offsets, np.int32)[chunk.offset : chunk.offset + len(chunk) + 1]
            if (np.diff(ends) != 32).any():
                raise ValueError("a job_id does not have 32 digits")
            parts.append(binascii.unhexlify(memoryview(text)[ends[0] : ends[-1]]))
    return np.frombuffer(b"".join(parts), "<i8").reshape(-1, 2)


def is_numbered(column: pa.ChunkedArray) -> bool:
    """Return whether a column of job ids, as text, starts with a numbered one."""
    return len(column) > 0 and column[0].as_py()[16:24] == "00000000"


def _are_numbered(ids: np.ndarray) -> np.ndarray:
    """Return which ids end in a number below 2**32. A hash that happens to is treated alike."""
    return ids[:, 1] & 0xFFFFFFFF == 0


def _series(numbered: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield each first word of some numbered ids, with its places among them and its numbers."""
    order = np.argsort(numbered[:, 0], kind="stable")
    first = numbered[order, 0]
    for places in np.split(order, np.flatnonzero(first[1:] != first[:-1]) + 1):
        if len(places):
            yield int(numbered[places[0], 0]), places, numbered[places, 1].byteswap()


def _in_slices(parts: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Yield the parts in slices, so that working on one takes little memory."""
    for part in parts:
        yield from (part[start : start + 2**16] for start in range(0, len(part), 2**16))


class IdSet:
    """Many ids. A hashed one takes 16 bytes, and so does a whole run of numbered ones."""

    def __init__(self, parts: Iterable[np.ndarray]) -> None:
        hashed, runs = [np.empty((0, 2), "<i8")], defaultdict(list)
        self._count = 0
        for part in _in_slices(parts):
            self._count += len(part)
            numbered = _are_numbered(part)
            hashed.append(part[~numbered] if numbered.any() else part)
            for first_word, _, numbers in _series(part[numbered]):
                runs[first_word].append(_runs_of(np.sort(numbers)))
        self._hashed = _HashedIds(np.concatenate(hashed))
        self._numbered = {word: _Ranges(np.concatenate(own)) for word, own in runs.items()}

    def __len__(self) -> int:
        return self._count

    def has_repeats(self) -> bool:
        """Return whether an id was given twice. Very rarely, two like hashes pass for that."""
        return self._hashed.has_repeats() or any(r.overlap() for r in self._numbered.values())

    def holds(self, ids: np.ndarray) -> np.ndarray:
        """Return for each of these ids whether it is in the set."""
        numbered = np.flatnonzero(_are_numbered(ids))
        found = self._hashed.holds(ids) if len(numbered) < len(ids) else np.zeros(len(ids), bool)
        for first_word, places, numbers in _series(ids[numbered]):
            if first_word in self._numbered:
                found[numbered[places]] = self._numbered[first_word].holds(numbers)
        return found


class _HashedIds:
    """Ids that are sorted by their first word."""

    def __init__(self, ids: np.ndarray) -> None:
        order = np.argsort(ids[:, 0])
        self._first, self._second = ids[order, 0], ids[order, 1]

    def has_repeats(self) -> bool:
        return bool((self._first[1:] == self._first[:-1]).any())

    def holds(self, ids: np.ndarray) -> np.ndarray:
        found, count = np.zeros(len(ids), bool), len(self._first)
        asked = np.argsort(ids[:, 0])  # searching in order is kind to the cache
        place = np.searchsorted(self._first, ids[asked, 0])
        while len(asked) and count:  # again only where two ids share their first word
            tied = (place < count) & (self._first.take(place, mode="clip") == ids[asked, 0])
            equal = tied & (self._second.take(place, mode="clip") == ids[asked, 1])
            found[asked[equal]] = True
            asked, place = asked[tied & ~equal], place[tied & ~equal] + 1
        return found


def _runs_of(numbers: np.ndarray) -> np.ndarray:
    """Return a row of a start and a stop for each run of consecutive numbers."""
    breaks = np.flatnonzero(np.diff(numbers) != 1)
    return np.column_stack([numbers[np.append(0, breaks + 1)], numbers[np.append(breaks, -1)] + 1])


class _Ranges:
    """Whole numbers, given as rows of a start and a stop."""

    def __init__(self, runs: np.ndarray) -> None:
        self._starts, stops = runs[np.argsort(runs[:, 0])].T
        self._reach = np.maximum.accumulate(stops)  # the farthest stop up to each range

    def overlap(self) -> bool:
        return bool((self._starts[1:] < self._reach[:-1]).any())

    def holds(self, numbers: np.ndarray) -> np.ndarray:
        last = np.searchsorted(self._starts, numbers, side="right") - 1
        return (last >= 0) & (numbers < self._reach[last])
