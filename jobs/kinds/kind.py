"""What every kind of job provides, and the columnar form in which jobs travel."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from jobs.points import columns, ids
from jobs.points.origins import Origin
from jobs.points.parameters import OWN_PARAMETERS, PARAMETERS
from jobs.points.points import Points

Columns = dict[str, pa.Array]
Field = tuple[str, pa.DataType]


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
    """Why a kind of job does not apply to a point."""


class Kind(ABC):
    """A kind of job, with its own parameters. Planning one must not import numba."""

    name: ClassVar[str]
    table: ClassVar[str]
    schema: ClassVar[pa.Schema]
    attack: ClassVar[Attack | None] = None  # set if it takes each origin once, under this attack
    replicates: int = 1

    def parameters(self) -> dict[str, object]:
        """What, besides the point and the replicate, goes into a job's id."""
        return {}

    def suited_to(self, origin: Origin, attack: Attack) -> "Kind":
        """This kind as it applies to such points. Raises Unsuited if it does not."""
        return self

    @abstractmethod
    def seconds(self, points: Points) -> np.ndarray:
        """About how long a job takes, for each of the points' origins."""

    def memory(self, points: Points) -> int:
        """About how many bytes the largest job at these points needs."""
        return 40 * int(points.table_entries().max())

    def check(self, points: Points, memory: int | None) -> None:  # noqa: B027
        """Refuse jobs that could never run on a machine with this much memory."""

    @abstractmethod
    def compute(self, jobs: "Jobs") -> Columns:
        """`status`, `reason` and the table's own columns."""


@dataclass(frozen=True, eq=False)
class Jobs:
    """Jobs of one kind: a point and a replicate for each."""

    kind: Kind
    points: Points
    replicate: np.ndarray

    @classmethod
    def once(cls, kind: Kind, points: Points) -> "Jobs":
        return cls(kind, points, np.zeros(len(points), np.int64))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Jobs":
        return Jobs(self.kind, self.points[chosen], self.replicate[chosen])

    def ids(self) -> tuple[np.ndarray, np.ndarray]:
        """The ids of the jobs, and of their points."""
        points = self.points.ids()
        kind = ids.digest_of(kind=self.kind.name, **self.kind.parameters())
        return ids.job_ids(points, kind, self.replicate), points

    def streams(self, seed: int) -> list[np.random.Generator]:
        """Each job's random numbers, which follow from the seed, the point and the replicate."""
        keys = np.column_stack([self.points.ids().view("<u4"), self.replicate]).tolist()
        return [np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)) for key in keys]

    def own_columns(self, rows: list[dict]) -> Columns:
        """What `compute` returns, from a dict for each job. A column that one lacks is null."""
        known = self.kind.parameters()
        rows = [known | row | {"replicate": r} for row, r in zip(rows, self.replicate, strict=True)]
        return {
            field.name: columns.typed([row.get(field.name) for row in rows], field.type)
            for field in self.kind.schema
            if field.name not in (*PARAMETERS, OWN_PARAMETERS, "job_id", "point_id", "run_id")
        }

    def rows(self, schema: pa.Schema, own: Columns, run_id: str) -> pa.Table:
        job_ids, point_ids = self.ids()
        made = self.points.columns() | own
        made["job_id"], made["point_id"] = ids.to_text(job_ids), ids.to_text(point_ids)
        made["run_id"] = columns.repeated(run_id, len(self))
        return pa.Table.from_arrays([made[name] for name in schema.names], schema.names)
