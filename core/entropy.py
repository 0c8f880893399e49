"""The joint law of greatest entropy with given marginals and Pearson coefficient.

It has the form a_k b_l exp(J x_k y_l). Newton's method follows it from J = 0, in logarithms.
Alternate scaling of rows and columns would be simpler, but stalls at strong correlations.
"""

import math
from typing import NamedTuple

import numpy as np

from core.errors import SweepError

_NEGLIGIBLE = -345.0  # exp of this is 1e-150; smaller terms would be slow denormals in products
_MAX_STEPS = 2000


class _Fit(NamedTuple):
    """A law whose rows have the right sums."""

    log_rows: np.ndarray  # log Pr(l | k)
    rows: np.ndarray  # Pr(l | k)
    columns: np.ndarray  # Pr(k | l)
    excess: np.ndarray  # log of each column's sum over the sum that it should have


def greatest_entropy(
    x: np.ndarray, p_x: np.ndarray, y: np.ndarray, p_y: np.ndarray, c: float, end: float
) -> np.ndarray:
    """The law of standardised x and y with coefficient c; `end` is the bound on c's side of 0."""
    log_p_x, log_p_y = np.log(p_x), np.log(p_y)
    fit = _fit(np.tile(log_p_y, (len(x), 1)), log_p_x, log_p_y)
    reach = 4 / (np.ptp(x) * np.ptp(y))  # how far J may move in one step
    damping, previous = 0.0, math.inf
    for _ in range(_MAX_STEPS):
        mean_y = fit.rows @ y
        reached = float((p_x * x) @ mean_y)
        misfit = float(np.abs(fit.excess).max())
        error = max(misfit, abs(reached - c))
        if error < 2e-15 or previous / 2 < error < 2e-13:  # rounding is all that is left
            return p_x[:, None] * fit.rows
        previous = error

        # The moves of log b that mend the columns' sums, and that keep them as J grows.
        tilt = x[:, None] * (y - mean_y[:, None])
        drift = (fit.columns * tilt).sum(axis=0)
        jacobian = p_y - fit.columns.T @ fit.rows  # p_y pins the constant that a and b share
        jacobian[np.diag_indices(len(y))] += 1 + damping + 1e-14
        mend, follow = np.linalg.solve(jacobian, -np.column_stack([fit.excess, drift])).T

        step = 0.0
        if misfit < 0.05:
            gain = p_y * np.exp(fit.excess) * drift
            slope = p_x @ (fit.rows * tilt**2).sum(axis=1) + gain @ follow
            gap, wanted = end - reached - gain @ mend, end - c
            # The gap to the end closes exponentially in J, so aim at its logarithm.
            change = gap * math.log(gap / wanted) if gap / wanted > 1 else gap - wanted
            step = float(np.clip(change / max(slope, 1e-300), -reach, reach))
        trial = _fit(fit.log_rows + step * tilt + (mend + step * follow), log_p_x, log_p_y)
        trial_misfit = float(np.abs(trial.excess).max())
        if step and trial_misfit < 0.5:
            fit, damping = trial, damping / 10
            reach = max(reach, abs(step) * (3 if trial_misfit < 0.05 else 1))
        elif step and np.abs(mend).max() < 0.5:
            reach = abs(step) / 4
        elif trial_misfit < misfit:
            fit, damping = trial, damping / 10
        else:
            damping = max(10 * damping, misfit / 10)
    raise SweepError(
        f"The joint law with coefficient {c!r} did not converge. "
        f"Use the end of its range, {end:.12g}, or a value further from it."
    )


def _fit(log_table: np.ndarray, log_p_x: np.ndarray, log_p_y: np.ndarray) -> _Fit:
    rows, log_sums = _normalised(log_table, axis=1)
    log_rows = log_table - log_sums
    columns, log_sums = _normalised(log_rows + log_p_x[:, None] - log_p_y, axis=0)
    return _Fit(log_rows, rows, columns, log_sums[0])


def _normalised(logs: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
    peak = logs.max(axis=axis, keepdims=True)
    table = logs - peak
    np.exp(np.maximum(table, _NEGLIGIBLE, out=table), out=table)
    sums = table.sum(axis=axis, keepdims=True)
    table /= sums
    return table, peak + np.log(sums)
