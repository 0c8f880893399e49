"""A compiled fit of the law of greatest entropy, for the usual case of a moderate coefficient.

The law is a_k b_l exp(J x_k y_l). Each round scales rows and columns in turn (Sinkhorn's method),
which mends gross errors in the rare classes, and then takes one step of Newton's method in log b
and J together. Near the ends of the coefficient's range this can fail, and `max_entropy.climb`,
which is ten times slower but sure, takes over.
"""

import math
from typing import NamedTuple

import numpy as np

from core.jit.compiled import inner, kernel

_ROUNDS, _SCALINGS = 30, 4
_TOLERANCE = 2e-14  # for the coefficient, and for each column's sum relative to its share
_LARGEST_EXPONENT = 200.0  # beyond this, products of the factors could overflow


class _Fit(NamedTuple):
    """The two variables, and room for the fit."""

    x: np.ndarray
    p_x: np.ndarray
    y: np.ndarray
    p_y: np.ndarray
    table: np.ndarray  # exp(J x y), and then the law
    b: np.ndarray
    sums: np.ndarray  # of the columns
    system: np.ndarray  # Newton's: a row for each column's sum, one for c, and the right-hand sides
    tilted: np.ndarray  # x_k (y_l - the mean of y in row k), for one row


def quick_fit(
    x: np.ndarray, p_x: np.ndarray, y: np.ndarray, p_y: np.ndarray, c: float
) -> np.ndarray | None:
    """Return the table with a positive coefficient c for standardised variables, or None."""
    n = len(y)
    x, p_x, y, p_y = map(np.ascontiguousarray, (x, p_x, y, p_y))
    fit = _Fit(
        x,
        p_x,
        y,
        p_y,
        table=np.empty((len(x), n)),
        b=p_y.copy(),
        sums=np.empty(n),
        system=np.empty((n + 1, n + 2)),
        tilted=np.empty(n),
    )
    return fit.table if _converges(*fit, float(c)) else None


@inner
def _scale(fit: _Fit, j: float) -> None:
    """Scale the columns a few times, and leave in `table` a law whose rows have the right sums."""
    table, b, sums = fit.table, fit.b, fit.sums
    for k in range(len(fit.x)):
        for m in range(len(b)):
            table[k, m] = math.exp(j * fit.x[k] * fit.y[m])
    for scaling in range(_SCALINGS + 1):
        for m in range(len(b)):
            sums[m] = 0.0
        for k in range(len(fit.x)):
            total = 0.0
            for m in range(len(b)):
                total += table[k, m] * b[m]
            a = fit.p_x[k] / total
            for m in range(len(b)):
                sums[m] += a * b[m] * table[k, m]
            if scaling == _SCALINGS:
                for m in range(len(b)):
                    table[k, m] *= a * b[m]
        if scaling < _SCALINGS:
            for m in range(len(b)):
                b[m] *= fit.p_y[m] / sums[m]


@inner
def _set_misfits(fit: _Fit, c: float) -> float:
    """Set the right-hand sides of Newton's system, and return the largest."""
    n, misfit = len(fit.b), 0.0
    for k in range(len(fit.x)):
        total = 0.0
        for m in range(n):
            total += fit.table[k, m] * fit.y[m]
        c -= fit.x[k] * total
    for m in range(n + 1):
        fit.system[m, n + 1] = wanted = math.log(fit.p_y[m] / fit.sums[m]) if m < n else c
        misfit = max(misfit, abs(wanted)) if wanted == wanted else math.inf
    return misfit


@inner
def _set_derivatives(fit: _Fit, damping: float) -> None:
    """Set how the columns' log sums and the coefficient change with log b and J."""
    table, system, tilted, n = fit.table, fit.system, fit.tilted, len(fit.b)
    for i in range(n + 1):
        for m in range(n + 1):
            system[i, m] = fit.p_y[m] if i < n and m < n else 0.0  # pins what a and b share
        system[i, i] += 1 + damping if i < n else 0.0
    for k in range(len(fit.x)):
        mean = 0.0
        for m in range(n):
            mean += table[k, m] * fit.y[m]
        mean /= fit.p_x[k]
        for m in range(n):
            tilted[m] = fit.x[k] * (fit.y[m] - mean)
            system[n, m] += table[k, m] * tilted[m]
            system[n, n] += table[k, m] * tilted[m] ** 2
        for i in range(n):
            given_column = table[k, i] / fit.sums[i]
            system[i, n] += given_column * tilted[i]
            weight = given_column / fit.p_x[k]
            for m in range(n):
                system[i, m] -= weight * table[k, m]


@inner
def _solve(system: np.ndarray) -> None:
    """Put the solution in the last column. Scaled, the matrix is positive definite: no pivoting."""
    n = len(system)
    for j in range(n):
        for i in range(j + 1, n):
            factor = system[i, j] / system[j, j]
            for m in range(j + 1, n + 1):
                system[i, m] -= factor * system[j, m]
    for j in range(n - 1, -1, -1):
        system[j, n] /= system[j, j]
        for i in range(j):
            system[i, n] -= system[i, j] * system[j, n]


@kernel
def _converges(
    x: np.ndarray,
    p_x: np.ndarray,
    y: np.ndarray,
    p_y: np.ndarray,
    table: np.ndarray,
    b: np.ndarray,
    sums: np.ndarray,
    system: np.ndarray,
    tilted: np.ndarray,
    c: float,
) -> bool:
    fit, n = _Fit(x, p_x, y, p_y, table, b, sums, system, tilted), len(y)
    reach = max(abs(x[0]), abs(x[-1])) * max(abs(y[0]), abs(y[-1]))
    j = min(c, 10 / reach)  # for small coefficients, J is c
    for _ in range(_ROUNDS):
        if j * reach > _LARGEST_EXPONENT:
            break
        _scale(fit, j)
        misfit = _set_misfits(fit, c)
        if misfit < _TOLERANCE:
            return True
        if misfit == math.inf:
            break
        _set_derivatives(fit, max(misfit / 10, 1e-12))
        _solve(system)
        change = system[n, n + 1]
        taken = min(1.0, (j if change > 0 else j / 2) / abs(change))  # J at most doubles or halves
        j += taken * change
        for m in range(n):
            b[m] *= math.exp(taken * system[m, n + 1])
    return False
