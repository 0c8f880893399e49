"""The greatest fixed point at one q, however near a threshold.

Plain iteration needs 1/sqrt(|q - q_c|) steps at a jump, and 1/|q - q_c| at a fade. Where it crawls,
we take implicit steps of the flow du/dt = F(u) - u instead, lengthening them while the linear model
holds. They cross a bottleneck in logarithmic time, and become Newton's method at a fixed point.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.damage import aim
from core.cavity.equations import DEAD, System, halves, iterate, top_degree
from core.cavity.linear import Expansion, expand, factor, residual, solve
from core.cavity.vectors import add, copy, dot, size
from core.jit.compiled import inline, inner

_MAX_ROUNDS = 100_000


@dataclass
class Descent:
    near: Expansion
    step: np.ndarray
    trial: np.ndarray  # u after the step
    defect: np.ndarray  # how far the linear model is off there


@inline
def can_jump(system: System) -> bool:
    """Without dependence both ways, each network's map is concave, and its giant only fades."""
    return system.d > 0 and system.e > 0


@inline
def can_fade(system: System) -> bool:
    return system.d < 1 or system.e < 1


@inline
def floor_of(system: System) -> float:
    """A giant with all u_A below this can only be one that is about to fade."""
    # f(k) <= k u and g(m) <= m u, so under full dependence a u below `both` shrinks for ever.
    own, both = 1 / top_degree(system.a), 1 / (top_degree(system.a) * top_degree(system.b))
    return min(1e-6 * own, 1e-2 * both) if can_fade(system) else both


@inline
def _implicit_step(descent: Descent, u: np.ndarray, shift: float) -> float:
    """Take one step of length 1 / shift, and return its size; inf if it cannot be trusted."""
    near, step, trial, defect = descent.near, descent.step, descent.trial, descent.defect
    system = near.system
    factor(near, shift, False)
    copy(near.residual, step)
    solve(near, step)
    # A long step could leap over a fixed point, unless F is concave or all but linear.
    gentle = not can_jump(system) or size(halves(system, u)[0]) * top_degree(system.a) < 1e-3
    length = size(step)
    if not (dot(step, near.residual) > 0 and length <= (0.7 if gentle else 0.2)):
        return np.inf
    for i in range(len(trial)):
        trial[i] = min(max(u[i] + step[i] * near.scale[i], 0.0), 1.0) if u[i] else 0.0
    if length > 1e-7:  # a shorter step is linear to within rounding
        residual(near, trial, near.q, defect)
        add(defect, -shift, step)
        solve(near, defect)
        if size(defect) > 0.35 * length:  # Newton's method at a fold gives 0.25
            return np.inf
    copy(trial, u)
    return length


@inner
def settle(descent: Descent, u: np.ndarray, q: float, floor: float) -> bool:
    """Lower u, an upper bound, to the greatest fixed point. False once u_A is below the floor."""
    near, system = descent.near, descent.near.system
    aim(system.damage, q)
    rounding = 1e-15 * (2 + math.sqrt(len(u)) / 2 + system.others.count / 2)
    shift = 0.05
    for _ in range(_MAX_ROUNDS):
        change, before = iterate(system, u, q, 4, rounding, floor, descent.trial)
        if change == DEAD:
            return False
        if change > rounding and (change > 0.03 or change < 0.5 * before):
            continue
        expand(near, u, q)
        gap = size(near.residual)
        if gap <= rounding:
            return True
        length = _implicit_step(descent, u, shift)
        if length < 1e-12 and shift < 1e-3:  # sums over many classes can be noisier than that
            return True
        shift = max(shift / 8, 1e-17) if length < np.inf else min(max(4 * shift, 2 * gap), 1.0)
    raise ArithmeticError("the cavity equations did not settle")
