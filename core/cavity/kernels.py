"""The kernels that Python calls. Each is compiled when it is first needed.

`solvers` holds the equations at many points. A kernel takes the numbers of some of them in
`points`, and fills the arrays that follow, with an entry for each.
"""

import numpy as np

from core.cavity.damage import select_piece
from core.cavity.equations import (
    LayerTerms,
    by_layer,
    links_left,
    set_f_and_g,
    set_support_a,
    set_support_b,
    working_share,
)
from core.cavity.jumps import largest_jump
from core.cavity.series import Series, fit_series, series_area, series_at
from core.cavity.solver import Solver, greatest_fixed_point, working_shares
from core.cavity.threshold import threshold
from core.cavity.vectors import copy, fill
from core.jit.compiled import inline, kernel
from core.jit.structs import Packed, unpack


@kernel
def find_thresholds(
    solvers: Packed, points: np.ndarray, q_c: np.ndarray, mu: np.ndarray, mu_b: np.ndarray
) -> None:
    """For points without sources, find q_c and, where it is a jump, mu and mu_b just above it."""
    for i in range(len(points)):
        solver = unpack(solvers, points[i])
        q_c[i], jumps = threshold(solver)
        if jumps:
            mu[i], mu_b[i] = working_shares(solver, solver.u, q_c[i])


@kernel
def find_jumps(
    solvers: Packed,
    points: np.ndarray,
    q_c: np.ndarray,
    mu: np.ndarray,
    mu_b: np.ndarray,
    mu_below: np.ndarray,
) -> None:
    """For points with sources, find the largest jump. All its values are 0 if there is none."""
    for i in range(len(points)):
        q_c[i], mu[i], mu_b[i], mu_below[i] = largest_jump(unpack(solvers, points[i]))


@kernel
def find_working_shares(
    solvers: Packed,
    points: np.ndarray,
    q: np.ndarray,
    may_have_giant: np.ndarray,
    mu: np.ndarray,
    mu_b: np.ndarray,
) -> None:
    """Find mu and mu_b at each pair of a point and a q."""
    for i in range(len(points)):
        solver = unpack(solvers, points[i])
        greatest_fixed_point(solver, q[i], may_have_giant[i])
        mu[i], mu_b[i] = working_shares(solver, solver.u, q[i])


@kernel
def interpolate_curves(
    solvers: Packed,
    points: np.ndarray,
    ends: np.ndarray,
    area: np.ndarray,
    q: np.ndarray,
    shares: np.ndarray,
    series: Series,
) -> None:
    """Fit a series to a smooth stretch of each point's curve, and read it off.

    A row of `ends` is the stretch's origin, its least q and its greatest. Where the series fits,
    this sets the area under mu, and shares[:, point, j] to mu and mu_b at each q[j] that it covers.
    """
    for i in range(len(points)):
        stretch = ends[i, 0], ends[i, 1], ends[i, 2]
        terms = fit_series(unpack(solvers, points[i]), stretch, series)
        if terms:
            area[i] = series_area(stretch, series, terms)
            for j in range(len(q)):
                series_at(stretch, series, terms, q[j], shares[:, points[i], j])


@inline
def _run_stage(layer: LayerTerms, alone: Solver, q: float) -> None:
    """Set a network's g to its value while the network's support is held fixed (Eqs. 39-42).

    `alone` is that network by itself under failing links, which leaves q(k) for us to set.
    """
    equations = alone.descent.linear.equations
    copy(layer.support, equations.damage.survival)
    greatest_fixed_point(alone, links_left(layer, q), True)
    set_f_and_g(layer, by_layer(equations, alone.u)[0])


@kernel
def run_stages(
    solvers: Packed, alone_a: Packed, alone_b: Packed, q: float, first: bool, mu: np.ndarray
) -> None:
    """Run the first point's cascade on, or from its start, and set mu after each pair of stages."""
    equations = unpack(solvers, 0).descent.linear.equations
    if first:
        select_piece(equations.damage, q)
        fill(equations.b.g, 1.0)
        set_support_a(equations, q)
    for i in range(len(mu)):
        _run_stage(equations.a, unpack(alone_a, 0), q)
        set_support_b(equations, q)
        _run_stage(equations.b, unpack(alone_b, 0), q)
        set_support_a(equations, q)
        mu[i] = working_share(equations.a)
