"""What every kind of job provides, and the columnar form in which jobs travel."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from jobs.points import columns, ids
from jobs.points.origins import Origin
from jobs.points.parameters import OWN_PARAMETERS, PARAMETERS
from jobs.points.points import Points

Columns = dict[str, pa.Array]
Field = tuple[str, pa.DataType]

# The columns that a job's point and run decide. A kind of job computes the others.
COMMON_COLUMNS = frozenset([*PARAMETERS, OWN_PARAMETERS, "job_id", "point_id", "run_id"])


def schema_with(
    *own: Field, format_2: tuple[Field, ...] = (), format_3: tuple[Field, ...] = ()
) -> pa.Schema:
    """Return a table's schema: the columns that every table has, and its own.

    Those that a later format added come last, so that a column never changes its place.
    """

    def texts(*names: str) -> list[Field]:
        return [(name, pa.string()) for name in names]

    def parameters(version: int) -> list[Field]:
        return [(p.name, p.column) for p in PARAMETERS.values() if p.format == version]

    first = [*texts("job_id", "point_id"), *parameters(1), *texts("status", "reason", "run_id")]
    second = [*format_2, *parameters(2)]
    third = [*format_3, *parameters(3), *texts(OWN_PARAMETERS)]
    return pa.schema([*first, *own, *second, *third])


class Unsuited(Exception):
    """A kind of job does not apply to a point. The message says why."""


class Kind(ABC):
    """A kind of job, with its own parameters. Planning one must not import numba."""

    name: ClassVar[str]
    table: ClassVar[str]
    schema: ClassVar[pa.Schema]
    # If this is set, the kind takes each origin once, under this attack and not the grid's.
    attack: ClassVar[Attack | None] = None
    # Whether its replicates are so many that they travel as `NumberedJobs`.
    numbered: ClassVar[bool] = False
    replicates: int = 1

    @property
    def section(self) -> str:
        """The section of a spec that asks for this kind."""
        return self.name

    @property
    def only_origin(self) -> Origin | None:
        """The one origin that this kind was made for, or None if it is for all."""
        return None

    @property
    def shared(self) -> dict[str, Any]:
        """The large objects that it holds, each under a key. They are sent to a worker once."""
        return {}

    @property
    def pace_key(self) -> str:
        """Kinds with the same key have estimates of time that are off by about the same factor."""
        return self.name

    @property
    def assumed_slowness(self) -> float:
        """How many times longer than estimated its jobs may take, until some have been timed."""
        return 2.0

    def parameters(self) -> dict[str, object]:
        """Return what goes into a job's id, besides the point and the replicate."""
        return {}

    def suited_to(self, origin: Origin, attack: Attack) -> "Kind":
        """Return this kind as it applies to such points. Raises Unsuited if it does not."""
        return self

    @abstractmethod
    def seconds(self, points: Points) -> np.ndarray:
        """Return about how long a job takes, for each of the points' origins."""

    def memory(self, points: Points) -> int:
        """Return about how many bytes the largest job at these points needs."""
        return 40 * int(points.table_entries().max())

    def check(self, points: Points, memory: int | None) -> None:  # noqa: B027
        """Refuse jobs that could never run on a machine with this much memory."""

    @abstractmethod
    def compute(self, jobs: "Jobs") -> Columns:
        """Run the jobs, and return `status`, `reason` and the table's own columns."""


@dataclass(frozen=True, eq=False)
class Jobs:
    """Jobs of one kind: a point and a replicate for each."""

    kind: Kind
    points: Points
    replicate: np.ndarray

    @classmethod
    def once(cls, kind: Kind, points: Points) -> "Jobs":
        """Return one job at each point."""
        return cls(kind, points, np.zeros(len(points), np.int64))

    def __len__(self) -> int:
        return len(self.replicate)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Jobs":
        return Jobs(self.kind, self.points[chosen], self.replicate[chosen])

    def counts(self) -> np.ndarray:
        """Return how many of these jobs each of the points' origins has."""
        bounds = np.arange(len(self.points.origins) + 1, dtype=np.int32)
        return np.diff(np.searchsorted(self.points.which, bounds))

    def ids(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the ids of the jobs, and of their points."""
        points = self.points.ids()
        return ids.job_ids(points, self._kind_digest(), self.replicate), points

    def streams(self, seed: int) -> list[np.random.Generator]:
        """Return each job's random numbers, which follow from the seed, point and replicate."""
        keys = np.column_stack([self.points.ids().view("<u4"), self.replicate]).tolist()
        return [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for key in keys]

    def own_columns(self, rows: list[dict]) -> Columns:
        """Return what `compute` should, from a dict for each job. What a dict lacks is null."""
        known = self.kind.parameters()
        rows = [known | row | {"replicate": r} for row, r in zip(rows, self.replicate, strict=True)]
        return {
            field.name: columns.typed([row.get(field.name) for row in rows], field.type)
            for field in self.kind.schema
            if field.name not in COMMON_COLUMNS
        }

    def rows(self, schema: pa.Schema, own: Columns, run_id: str) -> pa.Table:
        """Return the jobs' whole rows, given the columns that were computed."""
        made = self._point_columns() | own | {"run_id": columns.repeated(run_id, len(self))}
        return pa.Table.from_arrays([made[name] for name in schema.names], schema.names)

    def _kind_digest(self) -> np.ndarray:
        return ids.digest_of(kind=self.kind.name, **self.kind.parameters())

    def _point_columns(self) -> Columns:
        job_ids, point_ids = map(ids.to_text, self.ids())
        return self.points.columns() | {"job_id": job_ids, "point_id": point_ids}


@dataclass(frozen=True, eq=False)
class NumberedJobs(Jobs):
    """Jobs that differ only in their numbers, which are in `replicate`. They share one point."""

    def __getitem__(self, chosen: slice | np.ndarray) -> Jobs:
        return NumberedJobs(self.kind, self.points, self.replicate[chosen])

    def counts(self) -> np.ndarray:
        return np.array([len(self)])

    def ids(self) -> tuple[np.ndarray, np.ndarray]:
        (point,) = self.points.ids()
        job_ids = ids.numbered_ids(point, self._kind_digest(), self.replicate)
        return job_ids, np.broadcast_to(point, job_ids.shape)

    def _point_columns(self) -> Columns:
        job_ids, point_ids = self.ids()
        return self.points[np.zeros(len(self), np.int32)].columns() | {
            "job_id": ids.to_text(job_ids),
            "point_id": columns.repeated(point_ids[0].tobytes().hex(), len(self)),
        }
