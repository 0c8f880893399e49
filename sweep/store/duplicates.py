"""Finding the rows that a merge has met before, and comparing their values.

A table can be far larger than memory. So it is read in chunks, and only a small index is kept,
which says in what chunks a job may lie. Those chunks are read again when the job turns up anew.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jobs.kinds.tables import FAILURES
from jobs.points import ids
from sweep.store import parts

TOLERANCE = 2e-9  # two results that are each right to 1e-9 can be this far apart
# These say who computed a row, or hold a name or a wording. The rest must agree.
_NOT_COMPARED = {"job_id", "run_id", "reason", "error", "network", "function", "attack", "hazard"}
_CACHE_BYTES = 2**29


class Disagreement(NamedTuple):
    """A job that has different values in two stores, with the first column that differs."""

    job_id: str
    column: str
    kept: Any
    other: Any


class SeenRows:
    """The rows of one table that a merge has kept so far."""

    def __init__(self, table: str) -> None:
        self._table = table
        self._index = _ChunkIndex()
        self._loaders: list[Callable[[], pa.Table]] = []  # by the number of the chunk
        self._cache: OrderedDict[int, pa.Table] = OrderedDict()

    def add(self, rows: pa.Table, load_again: Callable[[], pa.Table]) -> None:
        """Remember the rows that are kept of a chunk. `load_again` must return the whole chunk."""
        if len(rows):
            self._index.add(_index_keys(rows), len(self._loaders))
            self._loaders.append(load_again)

    def split(self, rows: pa.Table) -> tuple[pa.Table, list["RepeatedRows"]]:
        """Return the rows that are new, and the others beside the rows that they repeat."""
        repeats = []
        # The earliest chunk comes first, because of two copies of a row the earlier was kept.
        for number in self._index.chunks_with(_index_keys(rows)):
            earlier = self._load(number)
            places = pc.index_in(self._identity(rows), self._identity(earlier))
            kept, others = earlier.take(places.drop_null()), rows.filter(places.is_valid())
            repeats.append(RepeatedRows(self._table, kept, others))
            rows = rows.filter(places.is_null())
            if not len(rows):
                return rows, repeats
        identity = self._identity(rows)
        first = pc.index_in(identity, identity).to_numpy()
        if (again := first != np.arange(len(rows))).any():
            repeats.append(RepeatedRows(self._table, rows.take(first[again]), rows.filter(again)))
            rows = rows.filter(~again)
        return rows, repeats

    def _identity(self, rows: pa.Table) -> pa.Array:
        """Return what makes rows the same. `failures` is a log, with a row for each attempt."""
        job_ids = rows["job_id"].combine_chunks()
        if self._table != FAILURES:
            return job_ids
        return pc.binary_join_element_wise(job_ids, _plain(rows["run_id"]), " ")

    def _load(self, number: int) -> pa.Table:
        if number not in self._cache:
            while sum(rows.nbytes for rows in self._cache.values()) > _CACHE_BYTES:
                self._cache.popitem(last=False)
            self._cache[number] = self._loaders[number]()
        self._cache.move_to_end(number)
        return self._cache[number]


def _index_keys(rows: pa.Table) -> np.ndarray:
    """Return the distinct keys of these rows in the index, sorted.

    A key is the sum of the halves of a job's id, without the last 12 bits of the second. The ids of
    a hazard's scenarios end in a counter, so 4,096 share a key, which keeps the index small.
    """
    job_ids = ids.from_text(rows["job_id"])
    return np.unique(job_ids[:, 0] + (job_ids[:, 1].byteswap() >> 12))


class _ChunkIndex:
    """Pairs of a key and a chunk's number, in a few sorted runs, so that adding is cheap."""

    def __init__(self) -> None:
        self._runs: list[tuple[np.ndarray, np.ndarray]] = []

    def add(self, keys: np.ndarray, chunk: int) -> None:
        chunks = np.full(len(keys), chunk, np.int32)
        while self._runs and len(self._runs[-1][0]) <= 2 * len(keys):
            earlier_keys, earlier_chunks = self._runs.pop()
            places = np.searchsorted(earlier_keys, keys)
            keys = np.insert(earlier_keys, places, keys)
            chunks = np.insert(earlier_chunks, places, chunks)
        self._runs.append((keys, chunks))

    def chunks_with(self, keys: np.ndarray) -> list[int]:
        """Return the chunks that have any of these keys, in order."""
        found: set[int] = set()
        for own_keys, chunks in self._runs:
            places, asked = np.searchsorted(own_keys, keys), keys
            while len(asked):  # again for the keys that several chunks have
                hits = (places < len(own_keys)) & (own_keys.take(places, mode="clip") == asked)
                found.update(np.unique(chunks[places[hits]]).tolist())
                places, asked = places[hits] + 1, asked[hits]
        return sorted(found)


class RepeatedRows:
    """Rows that a merge leaves out, each beside the kept row of the same job."""

    def __init__(self, table: str, kept: pa.Table, others: pa.Table) -> None:
        self._kept, self._others = kept, others
        self._names = [name for name in kept.column_names if name not in _NOT_COMPARED]
        self._first_difference = np.full(len(kept), -1)  # for each row, a place in `_names`
        always_present = kept.column_names[: parts.fewest_columns(table)]
        for place, name in reversed(list(enumerate(self._names))):
            ours, theirs = _plain(kept[name]), _plain(others[name])
            differs = _differs(ours, theirs)
            if name not in always_present:  # it is null in a row that an earlier release computed
                differs &= _is_valid(ours) & _is_valid(theirs)
            self._first_difference[differs] = place

    def __len__(self) -> int:
        return len(self._kept)

    @property
    def disagreeing(self) -> int:
        """How many of the rows differ from the kept ones."""
        return int(np.count_nonzero(self._first_difference >= 0))

    def disagreements(self) -> Iterator[Disagreement]:
        """Yield the rows that differ from the kept ones."""
        for row in np.flatnonzero(self._first_difference >= 0).tolist():
            name = self._names[self._first_difference[row]]
            kept, other = self._kept[name][row], self._others[name][row]
            if _are_lists_of_one_length(kept, other):
                item = int(np.argmax(_differs(kept.values, other.values)))
                name, kept, other = f"{name}[{item + 1}]", kept[item], other[item]  # as SQL counts
            yield Disagreement(self._kept["job_id"][row].as_py(), name, kept.as_py(), other.as_py())


def _are_lists_of_one_length(one: pa.Scalar, other: pa.Scalar) -> bool:
    return pa.types.is_list(one.type) and one.is_valid and other.is_valid and len(one) == len(other)


def _plain(column: pa.ChunkedArray) -> pa.Array:
    """Return a column as one array, without dictionary encoding."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    return column.combine_chunks()


def _is_valid(values: pa.Array) -> np.ndarray:
    return np.asarray(values.is_valid())


def _differs(ours: pa.Array, theirs: pa.Array) -> np.ndarray:
    """Return where two arrays differ. A null differs from any value, but not from a null."""
    if ours.equals(theirs):
        return np.zeros(len(ours), bool)
    if pa.types.is_list(ours.type):
        return _lists_differ(ours, theirs)
    if pa.types.is_floating(ours.type):
        return ~np.isclose(np.asarray(ours), np.asarray(theirs), 0, TOLERANCE, equal_nan=True)
    unequal = np.asarray(pc.not_equal(ours, theirs).fill_null(False))
    return unequal | (_is_valid(ours) != _is_valid(theirs))


def _lists_differ(ours: pa.Array, theirs: pa.Array) -> np.ndarray:
    differs = _differs(ours.value_lengths(), theirs.value_lengths())
    same_length = np.flatnonzero(~differs)
    ours, theirs = ours.take(same_length), theirs.take(same_length)
    row_of_item = same_length[np.asarray(pc.list_parent_indices(ours))]
    differs[row_of_item[_differs(ours.flatten(), theirs.flatten())]] = True
    return differs
