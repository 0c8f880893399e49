"""`replicates = { error, most }`: as many replicates as a chosen precision takes."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.errors import InputError, shown
from core.values import real, whole
from sweep.spec.axes import check_keys

_FIRST_ROUND = 16  # fewer replicates would tell too little about their own scatter
_DEFAULT_MOST = 1_000


class Precision(NamedTuple):
    """A point gets replicates in rounds, until its mean q_c has a standard error within `error`."""

    error: float
    most: int

    @property
    def first_round(self) -> int:
        """How many replicates every point gets."""
        return min(_FIRST_ROUND, self.most)

    def is_met(self, q_c: np.ndarray) -> bool:
        """Return whether these replicates are precise enough. NaN is one without a threshold."""
        return standard_error(q_c) <= self.error

    def wanted(self, q_c: np.ndarray) -> int:
        """Return how many replicates a point should have in all, given those that it has.

        A round adds at least a tenth, so that rounds are few. It adds at most three times as many
        as there are, since the scatter of a few replicates is itself uncertain.
        """
        count = len(q_c)
        if self.is_met(q_c):
            return count
        needed = count * (standard_error(q_c) / self.error) ** 2
        return min(math.ceil(np.clip(needed, 1.1 * count, 4 * count)), self.most)


def standard_error(q_c: np.ndarray) -> float:
    """Return the standard error of the mean of the thresholds that exist, or 0 for under two."""
    found = q_c[~np.isnan(q_c)]
    return float(found.std(ddof=1)) / math.sqrt(len(found)) if len(found) > 1 else 0.0


def parse_precision(table: Mapping, most_allowed: int) -> Precision:
    """Check a value of `replicates` that is a table."""
    check_keys(table, "replicates", ("error", "most"))
    if "error" not in table:
        raise InputError(
            f"replicates = {shown(dict(table))} needs the standard error to reach, as in "
            "{ error = 0.001, most = 2000 }."
        )
    error = real(table["error"], "replicates.error", 0, 1)
    if error < 1e-9:
        raise InputError(
            f"replicates.error = {shown(table['error'])} can never be reached: expected a "
            "positive number, such as 0.001. For a fixed count, write replicates = 100."
        )
    most = whole(table.get("most", _DEFAULT_MOST), "replicates.most", 2, most_allowed)
    return Precision(error, most)
