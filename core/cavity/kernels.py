"""The kernels that Python calls. Each is compiled when it is first needed."""

import numpy as np

from core.cavity.damage import aim
from core.cavity.equations import (
    Side,
    evaluate,
    giant_size,
    halves,
    links_left,
    reach_from,
    support_a,
    support_b,
)
from core.cavity.search import Solver, greatest_fixed_point, threshold
from core.cavity.vectors import copy, fill
from core.jit.compiled import inline, kernel
from core.jit.structs import Packed, unpack


@inline
def _sizes(solver: Solver, q: float) -> tuple[float, float]:
    system = solver.descent.near.system
    aim(system.damage, q)
    evaluate(system, solver.u, q, solver.trial)
    return giant_size(system.a), giant_size(system.b)


@kernel
def find_thresholds(
    solvers: Packed, points: np.ndarray, q_c: np.ndarray, mu: np.ndarray, mu_b: np.ndarray
) -> None:
    """q_c at each point and, where it is a jump, the two giants there."""
    for i in range(len(points)):
        solver = unpack(solvers, points[i])
        q_c[i], jumps = threshold(solver)
        if jumps:
            mu[i], mu_b[i] = _sizes(solver, q_c[i])


@kernel
def find_giants(
    solvers: Packed,
    points: np.ndarray,
    q: np.ndarray,
    may_live: np.ndarray,
    mu: np.ndarray,
    mu_b: np.ndarray,
) -> None:
    """The two giants at each pair of a point and a q."""
    for i in range(len(points)):
        solver = unpack(solvers, points[i])
        greatest_fixed_point(solver, q[i], may_live[i])
        mu[i], mu_b[i] = _sizes(solver, q[i])


@inline
def _stage(side: Side, alone: Solver, q: float) -> None:
    """Set a network's g to that of its giant when its support is held fixed (Eqs. 39-42).

    `alone` is that network by itself under failing links, which leaves q(k) for us to set.
    """
    system = alone.descent.near.system
    copy(side.support, system.damage.survival)
    greatest_fixed_point(alone, links_left(side, q), True)
    reach_from(side, halves(system, alone.u)[0])


@kernel
def run_stages(
    solvers: Packed, alone_a: Packed, alone_b: Packed, q: float, first: bool, mu: np.ndarray
) -> None:
    """mu after each further pair of stages of the first point's cascade."""
    system = unpack(solvers, 0).descent.near.system
    if first:
        aim(system.damage, q)
        fill(system.b.g, 1.0)
        support_a(system, q)
    for i in range(len(mu)):
        _stage(system.a, unpack(alone_a, 0), q)
        support_b(system, q)
        _stage(system.b, unpack(alone_b, 0), q)
        support_a(system, q)
        mu[i] = giant_size(system.a)
