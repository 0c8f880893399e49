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
from core.cavity.vectors import copy, dot, size
from core.jit.compiled import inline, inner

_MAX_ROUNDS = 100_000
_LONGEST_STEP = 0.2  # relative to u
_PATIENCE = 1000  # implicit steps; a descent that needs more is held up by rounding
_NOISIEST = 1e-10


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
    """Step for a time 1 / shift, or part of the way. Returns its whole length; inf if refused."""
    near, step, trial, defect = descent.near, descent.step, descent.trial, descent.defect
    system = near.system
    factor(near, shift, False)
    copy(near.residual, step)
    solve(near, step)
    length = size(step)
    if not (dot(step, near.residual) > 0 and length < 1):
        return np.inf
    # A long step could leap over a fixed point, unless F is concave or all but linear.
    gentle = not can_jump(system) or size(halves(system, u)[0]) * top_degree(system.a) < 1e-3
    taken = min((0.7 if gentle else _LONGEST_STEP) / length, 1.0)
    for i in range(len(trial)):
        trial[i] = min(max(u[i] + taken * step[i] * near.scale[i], 0.0), 1.0) if u[i] else 0.0
    if length > 1e-7:  # a shorter step is linear to within rounding
        residual(near, trial, near.q, defect)
        for i in range(len(trial)):
            defect[i] -= (1 - taken) * near.residual[i] + taken * shift * step[i]
        solve(near, defect)
        if size(defect) > 0.35 * taken * taken * length:  # Newton's method at a fold gives 0.25
            return np.inf
    copy(trial, u)
    return length


@inner
def settle(descent: Descent, u: np.ndarray, q: float, floor: float) -> bool:
    """Lower u, an upper bound, to the greatest fixed point. False once u_A is below the floor."""
    near, system = descent.near, descent.near.system
    aim(system.damage, q)
    rounding = 1e-15 * (2 + math.sqrt(len(u)) / 2 + system.others.count / 8)
    shift, steps = 0.05 if floor and can_jump(system) else 1e-4, 0
    for rounds in range(1, _MAX_ROUNDS):
        change, before = iterate(system, u, q, 4, rounding, floor, descent.trial)
        if change == DEAD:
            return False
        # If links join only two groups of classes, u can swing between them and seem to be moving.
        if change > rounding and (change > 0.03 or change < 0.5 * before) and rounds % 32:
            continue
        expand(near, u, q)
        gap = size(near.residual)
        if gap <= rounding:
            return True
        length = _implicit_step(descent, u, shift)
        if length < 1e-12 and shift < 1e-3:  # sums over many classes can be noisier than that
            return True
        if length == np.inf:
            shift = min(max(4 * shift, 2 * gap), 1.0)
        elif length < 2 * _LONGEST_STEP:
            shift = max(shift / 8, 1e-17)
        steps += 1
        if steps > _PATIENCE:
            rounding = min(1.01 * rounding, _NOISIEST)
    raise ArithmeticError("the cavity equations did not settle")
