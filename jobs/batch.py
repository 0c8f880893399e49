"""A batch of jobs, and what a worker makes of it."""

import functools
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from core.errors import OwnCodeError
from jobs.kinds.kind import Jobs
from jobs.kinds.tables import FAILURES, SCHEMAS
from jobs.parquet.row_groups import RowGroups, encode
from jobs.points import columns

Rows = list[tuple[str, pa.Table]]  # each with the name of its table


class Outcome(NamedTuple):
    """What a batch comes back as."""

    row_groups: dict[str, RowGroups]  # the rows, encoded, for each table
    statuses: Counter[str]  # how many rows have each status
    seconds: float = 0.0

    @classmethod
    def of(cls, rows: Rows) -> "Outcome":
        """Encode some rows, and count their statuses."""
        by_table, statuses = defaultdict(list), Counter[str]()
        for table, own in rows:
            by_table[table].append(own)
            statuses += _count_values(own["status"].chunk(0))
        encoded = {table: encode(pa.concat_tables(own)) for table, own in by_table.items()}
        return cls({table: RowGroups.of(file) for table, file in encoded.items()}, statuses)


def _count_values(column: pa.DictionaryArray) -> Counter[str]:
    counts = np.bincount(np.frombuffer(column.indices.buffers()[1], np.int32)).tolist()
    return Counter(dict(zip(column.dictionary.to_pylist(), counts, strict=False)))


@dataclass(frozen=True, eq=False)
class Batch:
    """The jobs that one worker runs at one go."""

    parts: tuple[Jobs, ...]
    run_id: str

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    @functools.cached_property
    def memory(self) -> int:
        """About how many bytes the largest job needs."""
        return max(part.kind.memory(part.points) for part in self.parts)

    @property
    def shared(self) -> dict[str, Any]:
        """The large objects that other batches hold too, each under a key. They are sent once."""
        shared: dict[str, Any] = {}
        for part in self.parts:
            shared |= part.points.shared | part.kind.shared
        return shared

    def halves(self) -> list["Batch"]:
        """Return two batches that hold these jobs between them."""
        if len(self.parts) > 1:
            return [replace(self, parts=half) for half in _halves(self.parts)]
        return [replace(self, parts=(half,)) for half in _halves(self.parts[0])]

    def failed(self, error: str) -> Outcome:
        """Return these jobs as rows of `failures`."""
        return Outcome.of([self._failure(jobs, error) for jobs in self.parts])

    def run(self) -> Outcome:
        """Run the jobs. One that raises an exception becomes a row of `failures`."""
        from core.jit import cache

        start = time.perf_counter() - cache.seconds_spent  # compiling is no part of the pace
        with threadpool_limits(1):  # threaded sums would make the last bits depend on the engine
            outcome = Outcome.of([each for jobs in self.parts for each in self._rows(jobs)])
        return outcome._replace(seconds=time.perf_counter() - cache.seconds_spent - start)

    def _rows(self, jobs: Jobs) -> Rows:
        """Return the jobs' rows. If they raise, halve them until the ones at fault stand alone."""
        kind = jobs.kind
        try:
            return [(kind.table, jobs.rows(kind.schema, kind.compute(jobs), self.run_id))]
        except Exception as error:
            if len(jobs) == 1:
                return [self._failure(jobs, _message(error))]
        return [each for half in _halves(jobs) for each in self._rows(half)]

    def _failure(self, jobs: Jobs, error: str) -> tuple[str, pa.Table]:
        texts = {"status": "failed", "reason": None, "kind": jobs.kind.name, "error": error}
        own = {name: columns.repeated(text, len(jobs)) for name, text in texts.items()}
        return FAILURES, jobs.rows(SCHEMAS[FAILURES], own, self.run_id)


def _halves(whole: Any) -> tuple[Any, Any]:
    return whole[: len(whole) // 2], whole[len(whole) // 2 :]


def _message(error: Exception) -> str:
    """Return an error as `failures` holds it. One from the user's own code has its traceback."""
    return str(error) if isinstance(error, OwnCodeError) else f"{type(error).__name__}: {error}"
