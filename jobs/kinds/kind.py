"""What every kind of job provides, and the columnar form in which jobs travel."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pyarrow as pa

from core.attacks import Attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from jobs.points import columns, ids
from jobs.points.families import POINT_FIELDS, Family

STATUSES = ("ok", "infeasible", "no_giant")
OK, INFEASIBLE, NO_GIANT = range(3)

Columns = dict[str, pa.Array]


def schema_with(*own: tuple[str, pa.DataType]) -> pa.Schema:
    """The columns that every table has, and then a table's own."""
    verdict = [(name, pa.string()) for name in ("status", "reason", "run_id")]
    return pa.schema([("job_id", pa.string()), *POINT_FIELDS, *verdict, *own])


class Kind(ABC):
    """A kind of job, with its own parameters. Planning one must not import numba."""

    name: ClassVar[str]
    table: ClassVar[str]
    schema: ClassVar[pa.Schema]
    replicates: int = 1

    def parameters(self) -> dict[str, object]:
        """What, besides the point and the replicate, goes into a job's id."""
        return {}

    def suited_to(self, family: Family) -> "Kind":
        return self

    @abstractmethod
    def seconds(self, family: Family, c: np.ndarray) -> float:
        """About how long one job at these points takes."""

    def memory(self, family: Family, c: np.ndarray) -> int:
        """About how many bytes one job at these points needs."""
        return 100 * family.table_entries(c)

    @abstractmethod
    def compute(self, jobs: "Jobs") -> Columns:
        """`status`, `reason` and the table's own columns."""

    @classmethod
    @abstractmethod
    def warm_up(cls) -> None:
        """Compile or load the kernels that `compute` calls."""


@dataclass(frozen=True, eq=False)
class Jobs:
    """Jobs of one kind at points of one family: a row of `c` and a replicate for each."""

    kind: Kind
    family: Family
    c: np.ndarray
    replicate: np.ndarray

    @classmethod
    def sample(cls, kind: Kind) -> "Jobs":
        law = parse_law((4, 6))
        return cls(
            kind, Family(Laws(law, law), Attack("random")), np.zeros((1, 3)), np.zeros(1, np.int64)
        )

    def __len__(self) -> int:
        return len(self.c)

    def __getitem__(self, which: slice | np.ndarray) -> "Jobs":
        return replace(self, c=self.c[which], replicate=self.replicate[which])

    def ids(self) -> tuple[np.ndarray, np.ndarray]:
        """The ids of the jobs, and of their points."""
        points = self.family.point_ids(self.c)
        kind = ids.digest_of(kind=self.kind.name, **self.kind.parameters())
        return ids.job_ids(points, kind, self.replicate), points

    def rows(self, schema: pa.Schema, own: Columns, run_id: str) -> pa.Table:
        job_ids, point_ids = self.ids()
        made = self.family.columns(self.c) | own
        made["job_id"], made["point_id"] = ids.to_text(job_ids), ids.to_text(point_ids)
        made["run_id"] = columns.repeated(run_id, len(self))
        return pa.Table.from_arrays([made[name] for name in schema.names], schema.names)

    def verdicts(self, feasible: np.ndarray, has_giant: np.ndarray) -> Columns:
        """`status` and `reason`, as the theory gives them."""
        from core.cavity.theory import NO_GIANT_REASON

        status = np.where(feasible, np.where(has_giant, OK, NO_GIANT), INFEASIBLE)
        refusals, which = np.unique(self.family.reasons(self.c[~feasible]), return_inverse=True)
        reason = (status == NO_GIANT).astype(np.int32)
        reason[~feasible] = 2 + which
        return {
            "status": columns.coded(STATUSES, status),
            "reason": columns.coded([None, NO_GIANT_REASON, *refusals], reason),
        }
