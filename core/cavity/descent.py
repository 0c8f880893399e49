"""The descent from an upper bound to the greatest fixed point at one q.

F is monotone, so iteration from above converges to that point. But it needs 1/sqrt(|q - q_c|)
steps near a jump, and 1/|q - q_c| near a continuous transition. Where it is slow, we take implicit
steps of the flow du/dt = F(u) - u instead, and lengthen them while the linear model holds. They
cross a bottleneck in logarithmic time, and become Newton's method at a fixed point.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.damage import select_piece
from core.cavity.equations import DIED_OUT, Equations, by_layer, has_sources, iterate, top_degree
from core.cavity.linear import Linearisation, factor, linearise, residual, solve
from core.cavity.vectors import copy, dot, max_norm
from core.jit.compiled import inline, inner

_MAX_ROUNDS = 100_000
_LONGEST_STEP = 0.2  # relative to u
_USUAL_STEPS = 1000  # a descent that needs more implicit steps is held up by rounding
_LOOSEST_TOLERANCE = 1e-10


@dataclass
class Descent:
    """Room for a descent."""

    linear: Linearisation
    step: np.ndarray
    trial: np.ndarray  # u after the step
    defect: np.ndarray  # how far the linear model is off there


@inline
def can_jump(equations: Equations) -> bool:
    """Return whether mu can jump. Without dependence both ways, each network's map is concave."""
    return equations.d > 0 and equations.e > 0


@inline
def can_be_continuous(equations: Equations) -> bool:
    """Return whether a giant without sources can shrink to nothing without a jump."""
    return equations.d < 1 or equations.e < 1


@inline
def floor_of(equations: Equations) -> float:
    """Return the u_A below which a giant has died out, or is about to vanish continuously."""
    if has_sources(equations):
        return 0.0
    # f(k) <= k u and g(m) <= m u, so under full dependence a u below `both` shrinks for ever.
    own = 1 / top_degree(equations.a)
    both = 1 / (top_degree(equations.a) * top_degree(equations.b))
    return min(1e-6 * own, 1e-2 * both) if can_be_continuous(equations) else both


@inline
def _longest_safe_step(equations: Equations, u: np.ndarray) -> float:
    """A long step could leap over a fixed point, unless F is concave or all but linear."""
    is_linear = max_norm(by_layer(equations, u)[0]) * top_degree(equations.a) < 1e-3
    return 0.7 if is_linear or not can_jump(equations) else _LONGEST_STEP


@inline
def _implicit_step(descent: Descent, u: np.ndarray, shift: float) -> float:
    """Follow the flow for a time 1 / shift, or for as much of it as is safe.

    Return the length of the whole step. If it is refused, return inf and leave u as it was.
    """
    linear, step, trial, defect = descent.linear, descent.step, descent.trial, descent.defect
    factor(linear, shift, False)
    copy(linear.residual, step)
    solve(linear, step)
    length = max_norm(step)
    if not (dot(step, linear.residual) > 0 and length < 1):
        return np.inf
    taken = min(_longest_safe_step(linear.equations, u) / length, 1.0)
    for i in range(len(trial)):
        trial[i] = min(max(u[i] + taken * step[i] * linear.scale[i], 0.0), 1.0) if u[i] else 0.0
    if length > 1e-7:  # a shorter step is linear to within rounding
        residual(linear, trial, linear.q, defect)
        for i in range(len(trial)):
            defect[i] -= (1 - taken) * linear.residual[i] + taken * shift * step[i]
        solve(linear, defect)
        if max_norm(defect) > 0.35 * taken * taken * length:  # Newton's method at a fold gives 0.25
            return np.inf
    copy(trial, u)
    return length


@inner
def descend(descent: Descent, u: np.ndarray, q: float, floor: float) -> bool:
    """Lower u, an upper bound, to the greatest fixed point at q.

    Stop and return False as soon as all of u_A is below the floor.
    """
    linear, equations = descent.linear, descent.linear.equations
    select_piece(equations.damage, q)
    tolerance = 1e-15 * (2 + math.sqrt(len(u)) / 2 + equations.further.count / 8)
    may_meet_fold = can_jump(equations) and (floor > 0 or has_sources(equations))
    shift = 0.05 if may_meet_fold else 1e-4
    implicit_steps = 0
    for rounds in range(1, _MAX_ROUNDS):
        change, before = iterate(equations, u, q, 4, tolerance, floor, descent.trial)
        if change == DIED_OUT:
            return False
        # If links join only two groups of classes, u can swing between them and seem to be moving.
        # So every 32nd round takes an implicit step regardless.
        if change > tolerance and (change > 0.03 or change < 0.5 * before) and rounds % 32:
            continue
        linearise(linear, u, q)
        gap = max_norm(linear.residual)
        if gap <= tolerance:
            return True
        length = _implicit_step(descent, u, shift)
        if length < 1e-12 and shift < 1e-3:  # sums over many classes can be noisier than `gap`
            return True
        if length == np.inf:
            shift = min(max(4 * shift, 2 * gap), 1.0)
        elif length < 2 * _LONGEST_STEP:
            shift = max(shift / 8, 1e-17)
        implicit_steps += 1
        if implicit_steps > _USUAL_STEPS:
            tolerance = min(1.01 * tolerance, _LOOSEST_TOLERANCE)
    raise ArithmeticError("the cavity equations did not settle")
