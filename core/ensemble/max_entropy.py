"""The joint law of greatest entropy with given marginals and Pearson coefficient.

It has the form a_k b_l exp(J x_k y_l). The coefficient rises with J, so we bracket J from 0, and at
each J find a and b by Newton's method, in logarithms. Scaling rows and columns in turn would be
simpler, but stalls at strong correlations.
"""

import math
from typing import NamedTuple

import numpy as np

from core.errors import SweepError

_NEGLIGIBLE = -345.0  # exp of this is 1e-150; smaller terms would be slow denormals in products
_EXACT, _GOOD = 3e-15, 1e-10  # we aim at the first, and settle for the second where it stalls
_LEAST_DAMPING = 1e-12  # classes with less than this between them count as unconnected


class _Margins(NamedTuple):
    x: np.ndarray
    p_x: np.ndarray
    y: np.ndarray
    p_y: np.ndarray


class _Fit(NamedTuple):
    """A law whose rows have the right sums."""

    log_rows: np.ndarray  # log Pr(l | k)
    rows: np.ndarray  # Pr(l | k)
    columns: np.ndarray  # Pr(k | l)
    excess: np.ndarray  # log of each column's sum over the sum that it should have
    misfit: float  # the greatest excess
    c: float


def greatest_entropy(
    x: np.ndarray, p_x: np.ndarray, y: np.ndarray, p_y: np.ndarray, c: float, end: float
) -> np.ndarray:
    """The law of standardised x and y with coefficient c; `end` is the bound on c's side of 0."""
    margins, wanted, top = _Margins(x, p_x, math.copysign(1, c) * y, p_y), abs(c), abs(end)
    fit = _fit(np.tile(np.log(p_y), (len(x), 1)), margins)
    j, low, high = 0.0, 0.0, math.inf
    reach = first_reach = 4 / (np.ptp(x) * np.ptp(y))  # how far J may move in one step
    for _ in range(1000):
        if abs(fit.c - wanted) < _EXACT or high - low < 1e-13 * low:
            break
        direction, slope = _tangent(fit, margins)
        gap = top - fit.c
        # The gap to the end closes exponentially in J, so aim at its logarithm.
        change = gap * math.log(gap / (top - wanted)) if fit.c < wanted else wanted - fit.c
        step = float(np.clip(change / max(slope, 1e-100), -reach, reach))
        if not low < j + step < high:
            step = min((low + high) / 2 - j, reach)
        while (trial := _fit(fit.log_rows + step * direction, margins)).misfit > 1 + fit.misfit:
            step /= 4
        growth = 3 if trial.misfit < 0.3 else 1
        trial = _balanced(trial, margins, wanted)
        if abs(fit.c - wanted) < _GOOD and abs(trial.c - wanted) > abs(fit.c - wanted) / 2:
            break
        fit, j = trial, j + step
        reach = min(max(growth * abs(step), reach / 4), 2 * j + first_reach)
        low, high = (j, high) if fit.c < wanted else (low, j)
    fit = _balanced(fit, margins, None)
    if not max(fit.misfit, abs(fit.c - wanted)) < _GOOD:
        raise SweepError(
            f"The joint law with coefficient {c!r} did not converge. "
            f"Use the end of its range, {end:.12g}, or a value further from it."
        )
    return p_x[:, None] * fit.rows


def _tangent(fit: _Fit, margins: _Margins) -> tuple[np.ndarray, float]:
    """How log Pr(l | k) and the coefficient move with J, while the marginals stay."""
    x, p_x, y, p_y = margins
    tilt = x[:, None] * (y - (fit.rows @ y)[:, None])
    drift = (fit.columns * tilt).sum(axis=0)
    direction = tilt - _solve(fit, p_y, drift, _LEAST_DAMPING)
    direction -= (fit.rows * direction).sum(axis=1, keepdims=True)
    return direction, float(p_x @ (fit.rows * direction**2).sum(axis=1))


def _balanced(fit: _Fit, margins: _Margins, wanted: float | None) -> _Fit:
    """Mend the columns' sums: fully, or enough to tell on which side of `wanted` we are."""
    best = fit
    for _ in range(200):
        if fit.misfit < max(_EXACT, 0 if wanted is None else abs(fit.c - wanted) / 50):
            return fit
        # Damping by the misfit bounds the step; plain scaling then tidies the rare classes.
        mend = _solve(fit, margins.p_y, fit.excess, max(fit.misfit, _LEAST_DAMPING))
        fit = _fit(fit.log_rows - mend, margins)
        fit = _fit(fit.log_rows - fit.excess, margins)
        stalled = best.misfit / 2 < fit.misfit and best.misfit < _GOOD / 500
        best = min(best, fit, key=lambda each: each.misfit)
        if stalled:
            break
    return best


def _solve(fit: _Fit, p_y: np.ndarray, excess: np.ndarray, damping: float) -> np.ndarray:
    """The change of log b that would add this excess to the columns."""
    jacobian = p_y - fit.columns.T @ fit.rows  # p_y pins the constant that a and b share
    jacobian[np.diag_indices(len(p_y))] += 1 + damping
    return np.linalg.solve(jacobian, excess)


def _fit(log_table: np.ndarray, margins: _Margins) -> _Fit:
    x, p_x, y, p_y = margins
    rows, log_sums = _normalised(log_table, axis=1)
    log_rows = log_table - log_sums
    columns, (excess,) = _normalised(log_rows + np.log(p_x)[:, None] - np.log(p_y), axis=0)
    c = float((p_x * x) @ (rows @ y))
    return _Fit(log_rows, rows, columns, excess, float(np.abs(excess).max()), c)


def _normalised(logs: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    peak = logs.max(axis=axis, keepdims=True)
    table = logs - peak
    np.exp(np.maximum(table, _NEGLIGIBLE, out=table), out=table)
    sums = table.sum(axis=axis, keepdims=True)
    table /= sums
    return table, peak + np.log(sums)
