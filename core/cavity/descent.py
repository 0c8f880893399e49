"""The greatest fixed point at one q, however near a threshold.

Plain iteration needs 1/sqrt(|q - q_c|) steps. Where it crawls, we take implicit steps of the flow
du/dt = F(u) - u instead, lengthening them while the linear model holds. They cross a bottleneck
in logarithmic time, and become Newton's method at a fixed point.
"""

import math

import numpy as np

from core.cavity.equations import DEAD, System, fraction_at, iterate
from core.cavity.linear import (
    DEFECT,
    RESIDUAL,
    SCALE,
    STEP,
    TRIAL,
    Operator,
    Space,
    copy,
    expand,
    factor,
    residual,
    size,
    solve,
)
from core.jit.compiled import inline, inner

_MAX_ROUNDS = 100_000
_LONGEST_STEP = 0.2  # relative to u; a longer one could leap over a fixed point


@inline
def _implicit_step(system: System, space: Space, op: Operator, u: np.ndarray) -> bool:
    """Take one step of length 1 / op.shift, unless it cannot be trusted."""
    vectors = space.vectors
    step, defect, trial = vectors[STEP], vectors[DEFECT], vectors[TRIAL]
    factor(system, space, op)
    copy(vectors[RESIDUAL], step)
    solve(system, space, op, step)
    along = 0.0
    for i in range(len(u) - 1):
        along += step[i] * vectors[RESIDUAL, i]
        trial[i] = min(max(u[i] + step[i] * vectors[SCALE, i], 0.0), 1.0)
    if not (along > 0 and size(step) <= _LONGEST_STEP):
        return False
    if size(step) > 1e-7:  # a shorter step is linear to within rounding
        residual(system, space, trial, op.fraction, defect)
        for i in range(len(u) - 1):
            defect[i] -= op.shift * step[i]
        solve(system, space, op, defect)
        if size(defect) > 0.35 * size(step):  # Newton's method at a fold gives 0.25
            return False
    copy(trial[:-1], u)
    return True


@inner
def settle(system: System, space: Space, u: np.ndarray, q: float) -> bool:
    """Lower u, an upper bound, to the greatest fixed point. False if that holds no giant."""
    fraction = fraction_at(system, q)
    rounding = 1e-15 * (2 + math.sqrt(len(u)) / 2)
    shift = 0.05
    for _ in range(_MAX_ROUNDS):
        change, before = iterate(system, u, fraction, 4, rounding)
        if change == DEAD:
            return False
        if change > rounding and (change > 0.03 or change < 0.5 * before):
            continue
        expand(system, space, u, fraction)
        gap = size(space.vectors[RESIDUAL])
        if gap <= rounding:
            return True
        if _implicit_step(system, space, Operator(fraction, shift, False), u):
            shift = max(shift / 8, 1e-17)
        else:
            shift = min(max(4 * shift, 2 * gap), 1.0)
    raise ArithmeticError("the cavity equations did not settle")
