"""The joint law of greatest entropy with given marginals and Pearson coefficient.

It has the form a_k b_l exp(J x_k y_l). The coefficient rises with J, so we bracket J from 0, and at
each J find a and b by Newton's method, in logarithms. Scaling rows and columns in turn would be
simpler, but stalls at strong correlations.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.errors import SweepError

_NEGLIGIBLE = -345.0  # exp of this is 1e-150; smaller terms would be slow denormals in products
_EXACT, GOOD = 3e-15, 1e-10  # we aim at the first, and settle for the second where it stalls
_LEAST_DAMPING = 1e-12  # classes with less than this between them count as unconnected
_QUICK_LIMIT = 100  # with more columns, BLAS makes `climb` as fast as the compiled fit


class Margins(NamedTuple):
    """The values of two standardised variables, and their shares."""

    x: np.ndarray
    p_x: np.ndarray
    y: np.ndarray
    p_y: np.ndarray

    @property
    def T(self) -> "Margins":
        return Margins(self.y, self.p_y, self.x, self.p_x)

    def facing(self, c: float) -> "Margins":
        """Return these margins, with y negated if c is negative. The coefficient is then |c|."""
        return self._replace(y=math.copysign(1, c) * self.y)


class Fit(NamedTuple):
    """A joint law whose rows have the right sums, while its columns may not yet."""

    log_rows: np.ndarray  # log Pr(l | k)
    rows: np.ndarray  # Pr(l | k)
    columns: np.ndarray  # Pr(k | l)
    excess: np.ndarray  # log of each column's sum over the sum that it should have
    misfit: float  # the greatest excess
    c: float  # its coefficient


def greatest_entropy(margins: Margins, c: float, end: float) -> np.ndarray:
    """Return the table with coefficient c. `end` is the bound on c's side of 0."""
    from core.ensemble.quick_fit import quick_fit  # planning imports no numba

    margins = margins.facing(c)
    if len(margins.y) <= _QUICK_LIMIT and (table := quick_fit(*margins, abs(c))) is not None:
        return table
    for _, fit in climb(margins, abs(c), abs(end), 0.0, np.log(margins.p_y)):
        misfit = max(fit.misfit, abs(fit.c - abs(c)))
    if not misfit < GOOD:
        raise SweepError(
            f"The joint law with coefficient {c!r} did not converge. "
            f"Use the end of its range, {end:.12g}, or a value further from it."
        )
    faint = fit.log_rows < _NEGLIGIBLE  # rounded up so far, they would swell the rarest columns
    fit.rows[faint] = np.exp(np.maximum(fit.log_rows[faint], _NEGLIGIBLE - 40))
    return margins.p_x[:, None] * fit.rows


def climb(
    margins: Margins, wanted: float, top: float, j: float, log_table: np.ndarray
) -> Iterator[tuple[float, Fit]]:
    """Yield J and its law after each step towards a positive coefficient. The last is the best.

    `top` is the greatest coefficient that the margins allow. The start is this J, with the
    logarithms of a table of that form, whatever its rows' sums.
    """
    x, _, y, _ = margins
    fit = _fit(np.broadcast_to(log_table, (len(x), len(y))), margins)
    if j:
        fit = _balanced(fit, margins, wanted)
    low, high = 0.0, math.inf  # the bracket of J
    first_reach = 4 / (np.ptp(x) * np.ptp(y))
    reach = j + first_reach  # how far J may move in one step
    for _ in range(1000):
        if abs(fit.c - wanted) < _EXACT or high - low < 1e-13 * low:
            break
        direction, slope = _tangent(fit, margins)
        step = float(np.clip(_newton_step(fit.c, slope, wanted, top), -reach, reach))
        if not low < j + step < high:
            step = min((low + high) / 2 - j, reach)
        while (trial := _fit(fit.log_rows + step * direction, margins)).misfit > 1 + fit.misfit:
            step /= 4
        growth = 3 if trial.misfit < 0.3 else 1
        trial = _balanced(trial, margins, wanted)
        if abs(fit.c - wanted) < GOOD and abs(trial.c - wanted) > abs(fit.c - wanted) / 2:
            break  # rounding has stopped the progress
        fit, j = trial, j + step
        reach = min(max(growth * abs(step), reach / 4), 2 * j + first_reach)
        low, high = (j, high) if fit.c < wanted else (low, j)
        yield j, fit
    yield j, _balanced(fit, margins, None)


def _newton_step(c: float, slope: float, wanted: float, top: float) -> float:
    """Return the change of J that should bring the coefficient from c to `wanted`."""
    gap = top - c  # it closes exponentially in J, so going up we aim at its logarithm
    change = gap * math.log(gap / (top - wanted)) if c < wanted else wanted - c
    return change / max(slope, 1e-100)


def _tangent(fit: Fit, margins: Margins) -> tuple[np.ndarray, float]:
    """Return how log Pr(l | k) and the coefficient move with J, while the marginals stay."""
    x, p_x, y, p_y = margins
    tilt = x[:, None] * (y - (fit.rows @ y)[:, None])
    drift = (fit.columns * tilt).sum(axis=0)
    direction = tilt - _solve(fit, p_y, drift, _LEAST_DAMPING)
    direction -= (fit.rows * direction).sum(axis=1, keepdims=True)
    return direction, float(p_x @ (fit.rows * direction**2).sum(axis=1))


def _balanced(fit: Fit, margins: Margins, wanted: float | None) -> Fit:
    """Mend the columns' sums: fully, or enough to tell on which side of `wanted` we are."""
    best = fit
    for _ in range(200):
        if fit.misfit < max(_EXACT, 0 if wanted is None else abs(fit.c - wanted) / 50):
            return fit
        # Damping by the misfit bounds the step; plain scaling then tidies the rare classes.
        mend = _solve(fit, margins.p_y, fit.excess, max(fit.misfit, _LEAST_DAMPING))
        fit = _fit(fit.log_rows - mend, margins)
        fit = _fit(fit.log_rows - fit.excess, margins)
        stalled = best.misfit / 2 < fit.misfit and best.misfit < GOOD / 500
        best = min(best, fit, key=lambda each: each.misfit)
        if stalled:
            break
    return best


def _solve(fit: Fit, p_y: np.ndarray, excess: np.ndarray, damping: float) -> np.ndarray:
    """Return the change of log b that would add this excess to the columns."""
    jacobian = p_y - fit.columns.T @ fit.rows  # p_y pins the constant that a and b share
    jacobian[np.diag_indices(len(p_y))] += 1 + damping
    return np.linalg.solve(jacobian, excess)


def _fit(log_table: np.ndarray, margins: Margins) -> Fit:
    """Scale the rows of a table, given in logarithms, to their right sums."""
    x, p_x, y, p_y = margins
    rows, log_sums = _normalised(log_table, axis=1)
    log_rows = log_table - log_sums
    columns, (excess,) = _normalised(log_rows + np.log(p_x)[:, None] - np.log(p_y), axis=0)
    c = float((p_x * x) @ (rows @ y))
    return Fit(log_rows, rows, columns, excess, float(np.abs(excess).max()), c)


def _normalised(logs: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    """Return exp(logs) scaled to add up to 1 along an axis, and the logs of its former sums."""
    peak = logs.max(axis=axis, keepdims=True)
    table = logs - peak
    np.exp(np.maximum(table, _NEGLIGIBLE, out=table), out=table)
    sums = table.sum(axis=axis, keepdims=True)
    table /= sums
    return table, peak + np.log(sums)
