"""Newton's method on a fold, and the way past one.

The fixed points form a curve (u(s), q(s)), and a fold is a minimum of q(s). A state here holds q
as its last entry.
"""

import numpy as np

from core.cavity.equations import DEAD, System, attack, evaluate, iterate
from core.cavity.linear import (
    BEND,
    BY_Q,
    DEFECT,
    RESIDUAL,
    SCALE,
    STEP,
    TANGENT,
    TRIAL,
    Operator,
    Space,
    copy,
    expand,
    factor,
    fill,
    residual,
    size,
    solve,
)
from core.jit.compiled import inline, inner

_MAX_STEPS = 16
_LONGEST_MOVE = 0.25
_PROBE = 1e-4  # the spacing of the differences that give q'(s) and q''(s)


@inner
def _along(space: Space, state: np.ndarray, s: float, bend: float, out: np.ndarray) -> None:
    """The point at s on the curve's tangent (bend = 0) or on its parabola (bend = 1)."""
    vectors = space.vectors
    for i in range(len(state)):
        move = s * vectors[TANGENT, i] + (s * s / 2 * vectors[BEND, i] if bend else 0.0)
        out[i] = state[i] + move * vectors[SCALE, i]


@inner
def find_fold(system: System, space: Space, state: np.ndarray) -> bool:
    """Move a state to a nearby fold, leaving the curve's TANGENT and BEND there."""
    vectors = space.vectors
    step, ahead, trial = vectors[STEP], vectors[DEFECT], vectors[TRIAL]
    tangent, bend = vectors[TANGENT], vectors[BEND]
    start, width = attack(system, state[-1])
    for _ in range(_MAX_STEPS):
        # The attack's level stays put within a step, so that no difference spans a kink.
        op = Operator((state[-1] - start) / width, 0.0, True)
        evaluate(system, state, 0.0, 1 / width, vectors[BY_Q])
        expand(system, space, state, op.fraction)
        factor(system, space, op)
        copy(vectors[RESIDUAL], step)
        solve(system, space, op, step)
        fill(tangent, 0.0)
        tangent[-1] = 1.0
        solve(system, space, op, tangent)
        off_curve, length = size(step), size(tangent)
        if not (off_curve < np.inf and length < np.inf):
            return False
        for i in range(len(state)):
            state[i] += step[i] * vectors[SCALE, i] * min(1.0, 2 * _LONGEST_MOVE / off_curve)
            tangent[i] /= length

        residual(system, space, state, (state[-1] - start) / width, bend)
        _along(space, state, _PROBE, 0.0, trial)
        residual(system, space, trial, (trial[-1] - start) / width, ahead)
        _along(space, state, -_PROBE, 0.0, trial)
        residual(system, space, trial, (trial[-1] - start) / width, step)
        for i in range(len(state)):
            bend[i] = (ahead[i] - 2 * bend[i] + step[i]) / _PROBE**2
            step[i] = (ahead[i] - step[i]) / (2 * _PROBE)
        solve(system, space, op, step)
        solve(system, space, op, bend)
        for i in range(len(state)):
            tangent[i] += step[i]

        s = -tangent[-1] / max(bend[-1], abs(tangent[-1]) / _LONGEST_MOVE)
        _along(space, state, s, 1.0, state)
        for i in range(len(state) - 1):
            state[i] = min(max(state[i], 0.0), 1.0)
        if not 0 < state[-1] < 1.5:
            return False
        same_level = start - 1e-14 <= state[-1] <= start + width + 1e-14
        if abs(s) < 3e-5 and off_curve < 1e-6 and same_level:
            return bend[-1] > 0
        start, width = attack(system, state[-1])
    return False


@inline
def _is_parabola(system: System, space: Space, fold: np.ndarray, s: float) -> bool:
    """Whether the curve at s is still near the fold's parabola, and so above the fold's q."""
    trial, defect = space.vectors[TRIAL], space.vectors[DEFECT]
    start, width = attack(system, fold[-1])
    _along(space, fold, s, 1.0, trial)
    residual(system, space, trial, (trial[-1] - start) / width, defect)
    solve(system, space, Operator((fold[-1] - start) / width, 0.0, True), defect)
    rise = s * s / 2 * space.vectors[BEND, -1]
    return abs(defect[-1]) < rise / 2 and size(defect) < 0.1 * abs(s)


@inner
def pass_fold(system: System, space: Space, fold: np.ndarray, bound: np.ndarray) -> bool:
    """Lower `bound` past the fold that was just found; False if it does not lead there.

    It starts as an upper bound on the fixed points at the fold's q, and ends as one on those at
    any smaller q. Near the fold, where iteration would take for ever, every point of the curve
    has F(u) < u at a smaller q. As F is monotone, a fixed point below one end of that stretch is
    then below the other end too, so the bound may jump it.
    """
    s = 0.2
    while not (_is_parabola(system, space, fold, -s) and _is_parabola(system, space, fold, s)):
        s /= 2
        if s < 0.003:
            return False
    corner = space.vectors[TRIAL]
    _along(space, fold, s, 1.0, corner)
    start, width = attack(system, fold[-1])
    for _ in range(int(20 / s)):
        within = True
        for i in range(len(fold) - 1):
            within &= bound[i] <= corner[i] + 1e-8 * space.vectors[SCALE, i]
        if within:
            _along(space, fold, -s, 1.0, corner)
            for i in range(len(fold) - 1):
                bound[i] = max(min(bound[i], corner[i]), 0.0)
            return True
        if iterate(system, bound, (fold[-1] - start) / width, 3, 0.0)[0] == DEAD:
            return False
    return False
