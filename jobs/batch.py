"""A batch of jobs, and what a worker makes of it."""

import functools
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from threadpoolctl import threadpool_limits

from jobs.kinds.kind import Jobs
from jobs.kinds.tables import FAILURES, SCHEMAS
from jobs.parquet.pieces import Piece, encode
from jobs.points import columns
from jobs.points.origins import Measured

Rows = list[tuple[str, pa.Table]]


class Outcome(NamedTuple):
    pieces: dict[str, Piece]  # the rows, for each table
    statuses: Counter[str]
    seconds: float = 0.0

    @classmethod
    def of(cls, rows: Rows) -> "Outcome":
        tables, statuses = defaultdict(list), Counter[str]()
        for table, own in rows:
            tables[table].append(own)
            status = own["status"].chunk(0)
            counts = np.bincount(np.frombuffer(status.indices.buffers()[1], np.int32)).tolist()
            statuses += Counter(dict(zip(status.dictionary.to_pylist(), counts, strict=False)))
        pieces = {table: Piece.of(encode(pa.concat_tables(own))) for table, own in tables.items()}
        return cls(pieces, statuses)


@dataclass(frozen=True, eq=False)
class Batch:
    parts: tuple[Jobs, ...]
    run_id: str

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    @functools.cached_property
    def memory(self) -> int:
        return max(part.kind.memory(part.points) for part in self.parts)

    @property
    def shared(self) -> dict[str, Any]:
        origins = (part.points.origins[0] for part in self.parts)
        return {f"{s.digest} {s.name}": s for s in origins if isinstance(s, Measured)}

    def halves(self) -> list["Batch"]:
        if len(self.parts) > 1:
            middle = len(self.parts) // 2
            return [replace(self, parts=p) for p in (self.parts[:middle], self.parts[middle:])]
        (jobs,), middle = self.parts, len(self) // 2
        return [replace(self, parts=(half,)) for half in (jobs[:middle], jobs[middle:])]

    def failed(self, error: str) -> Outcome:
        """These jobs as rows of `failures`."""
        return Outcome.of([self._failure(jobs, error) for jobs in self.parts])

    def _failure(self, jobs: Jobs, error: str) -> tuple[str, pa.Table]:
        texts = {"status": "failed", "reason": None, "kind": jobs.kind.name, "error": error}
        own = {name: columns.repeated(text, len(jobs)) for name, text in texts.items()}
        return FAILURES, jobs.rows(SCHEMAS[FAILURES], own, self.run_id)

    def run(self) -> Outcome:
        from core.jit import cache

        start = time.perf_counter() - cache.seconds_spent  # compiling is no part of the pace
        with threadpool_limits(1):  # threaded sums would make the last bits depend on the engine
            outcome = Outcome.of([each for jobs in self.parts for each in self._rows(jobs)])
        return outcome._replace(seconds=time.perf_counter() - cache.seconds_spent - start)

    def _rows(self, jobs: Jobs) -> Rows:
        """The jobs' rows. If they raise, halve them until the ones at fault stand alone."""
        kind = jobs.kind
        try:
            return [(kind.table, jobs.rows(kind.schema, kind.compute(jobs), self.run_id))]
        except Exception as error:
            if len(jobs) == 1:
                return [self._failure(jobs, f"{type(error).__name__}: {error}")]
        halves = replace(self, parts=(jobs,)).halves()
        return [each for half in halves for each in self._rows(half.parts[0])]
