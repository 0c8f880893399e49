"""A smooth stretch of the curve mu(q), as a Chebyshev series.

A few dozen solutions fix the series to 1e-12, and it then gives the area and every q in the
stretch. The solutions lie where the point alone puts them, so mu at one q does not depend on which
others were asked for.

Above a fold, mu rises as the root of the distance from it. So the variable is t = sqrt(q - origin),
where the origin is the least q of the stretch's branch. With t mapped to x = cos(angle), from -1 to
1, the series is a sum of U_n(x) = sin((n + 1) angle) / sin(angle). Its nodes have evenly spaced
angles, and none is at an end, where mu may jump.
"""

import math
from typing import NamedTuple

import numpy as np

from core.cavity.damage import select_piece
from core.cavity.linear import factor, linearise, solve
from core.cavity.solver import Solver, greatest_fixed_point, working_shares
from core.cavity.vectors import add, copy, fill, max_norm
from core.jit.compiled import inline, inner

_STEPS = 48  # of the angle from 0 to pi, at the finest
_FIRST_GAP = 8  # in steps
_COSINES = np.cos(np.pi * np.arange(_STEPS) / _STEPS)
_SINES = np.sin(np.pi * np.arange(2 * _STEPS) / _STEPS)
_TOLERANCE = 1e-12  # for the last four coefficients
_HOPELESS = 1e-5  # if they are above this, twice as many nodes will not reach the tolerance

Stretch = tuple[float, float, float]  # the origin, the least q and the greatest


class Series(NamedTuple):
    """Room for two series: a row for mu, and one for mu_b."""

    values: np.ndarray  # at each step of the angle
    coefficients: np.ndarray
    states: np.ndarray  # the fixed point u at each step

    @classmethod
    def empty(cls, unknowns: int) -> "Series":
        return cls(np.empty((2, _STEPS)), np.empty((2, _STEPS)), np.empty((_STEPS, unknowns)))


@inline
def _middle_and_half_width(stretch: Stretch) -> tuple[float, float]:
    origin, low, high = stretch
    least, greatest = math.sqrt(low - origin), math.sqrt(high - origin)
    return (least + greatest) / 2, (greatest - least) / 2


@inner
def fit_series(solver: Solver, stretch: Stretch, series: Series) -> int:
    """Set the coefficients, and return how many there are; 0 if the curve is not smooth enough.

    We try 5, 11, 23 and 47 nodes. Each round keeps the nodes that it has, and halves their gaps.
    """
    middle, half = _middle_and_half_width(stretch)
    gap = _FIRST_GAP
    while gap:
        for step in range(gap, _STEPS, gap if gap == _FIRST_GAP else 2 * gap):
            q = stretch[0] + (middle + half * _COSINES[step]) ** 2
            # The highest node always descends from above, since a higher branch may start there.
            may_guess = gap < _FIRST_GAP and step > gap
            if not (may_guess and _solve_from_neighbours(solver, series, step, 2 * gap, q)):
                greatest_fixed_point(solver, q, True)
            copy(solver.u, series.states[step])
            series.values[0, step], series.values[1, step] = working_shares(solver, solver.u, q)
        tail = _transform(series, gap)
        if tail < _TOLERANCE:
            terms = _STEPS // gap - 1
            return terms if _holds_at_ends(solver, stretch, series, terms) else 0
        if gap == 2 and tail > _HOPELESS:
            break
        gap //= 2
    return 0


@inner
def _holds_at_ends(solver: Solver, stretch: Stretch, series: Series, terms: int) -> bool:
    """Return whether the series is right at the ends too, so that no jump lies beyond its nodes.

    The origin is spared this: it is slow to solve for, and the nodes crowd around it.
    """
    origin, low, high = stretch
    for x, q in (1.0, high), (-1.0, low):
        if q > origin:
            greatest_fixed_point(solver, q, True)
            if abs(working_shares(solver, solver.u, q)[0] - _sum(series, 0, terms, x)) > 1e-8:
                return False
    return True


@inline
def _barycentric_weight(known: int, gap: int, step: int) -> float:
    sign = -1.0 if known // gap % 2 else 1.0
    return float(sign * _SINES[known] ** 2 / (_COSINES[step] - _COSINES[known]))


@inner
def _solve_from_neighbours(solver: Solver, series: Series, step: int, gap: int, q: float) -> bool:
    """Interpolate `solver.u` between the known nodes, and correct it by Newton's method.

    Return False unless the guess was so near that it can only have led to the same branch.
    """
    linear, u, change = solver.descent.linear, solver.u, solver.descent.step
    total = 0.0
    for known in range(gap, _STEPS, gap):
        total += _barycentric_weight(known, gap, step)
    fill(u, 0.0)
    for known in range(gap, _STEPS, gap):
        add(u, _barycentric_weight(known, gap, step) / total, series.states[known])

    select_piece(linear.equations.damage, q)
    allowed = 0.05
    while allowed > 1e-8:
        for i in range(len(u)):
            u[i] = min(max(u[i], 0.0), 1.0)
        linearise(linear, u, q)
        factor(linear, 0.0, False)
        copy(linear.residual, change)
        solve(linear, change)
        length = max_norm(change)
        if length > allowed:
            return False
        for i in range(len(u)):
            u[i] += change[i] * linear.scale[i]
        allowed = length / 4
    return True


@inner
def _transform(series: Series, gap: int) -> float:
    """Set the coefficients from every `gap`-th value. Return the largest of the last four."""
    terms, tail = _STEPS // gap - 1, 0.0
    for row in range(2):
        for n in range(terms):
            total = 0.0
            for step in range(gap, _STEPS, gap):
                weight = _SINES[step] * _SINES[(n + 1) * step % (2 * _STEPS)]
                total += weight * series.values[row, step]
            series.coefficients[row, n] = 2 * total / (terms + 1)
            if n >= terms - 4:
                tail = max(tail, abs(series.coefficients[row, n]))
    return tail


@inner
def series_area(stretch: Stretch, series: Series, terms: int) -> float:
    """Return the area under mu, which is the integral of 2 t mu dt."""
    middle, half = _middle_and_half_width(stretch)
    total = 0.0
    for n in range(terms):
        # The integral of U_n(x) is 0 for odd n, and that of x U_n(x) for even n.
        integral = half * (1 / n + 1 / (n + 2)) if n % 2 else middle * 2 / (n + 1)
        total += series.coefficients[0, n] * integral
    return 2 * half * total


@inner
def series_at(stretch: Stretch, series: Series, terms: int, q: float, out: np.ndarray) -> None:
    """Set `out` to mu and mu_b at q, if that lies between the outermost nodes."""
    if not stretch[1] < q < stretch[2]:
        return
    middle, half = _middle_and_half_width(stretch)
    x = (math.sqrt(q - stretch[0]) - middle) / half
    if abs(x) > math.cos(math.pi / (terms + 1)):
        return
    out[0], out[1] = _sum(series, 0, terms, x), _sum(series, 1, terms, x)


@inner
def _sum(series: Series, row: int, terms: int, x: float) -> float:
    """Return one series' value at x, by Clenshaw's recurrence."""
    total = before = 0.0
    for n in range(terms - 1, -1, -1):
        total, before = series.coefficients[row, n] - before + 2 * x * total, total
    return total
