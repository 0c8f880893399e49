"""Newton's method on a fold, and the way past one.

The fixed points form a curve (u(s), q(s)), and a fold is a minimum of q(s).
"""

from dataclasses import dataclass

import numpy as np

from core.cavity.damage import aim
from core.cavity.descent import floor_of
from core.cavity.equations import DEAD, iterate
from core.cavity.linear import Expansion, apply, border, expand, factor, residual, solve
from core.cavity.vectors import copy, fill, size
from core.jit.compiled import inline, inner

_MAX_STEPS = 16
_LONGEST_MOVE = 0.25
_PROBE = 1e-4  # the spacing of the differences that give q'(s) and q''(s)


@dataclass
class Fold:
    """A point on or near the curve, and the curve's parabola there."""

    u: np.ndarray
    tangent: np.ndarray  # u'(s), in relative units
    bend: np.ndarray  # u''(s)
    step: np.ndarray  # a correction to u or to the tangent
    probe: np.ndarray  # u at another s
    ahead: np.ndarray  # F(u) - u at a probe with s > 0
    behind: np.ndarray  # and with s < 0
    q: float = 0.0
    q_slope: float = 0.0
    q_bend: float = 0.0


@inner
def _probe(near: Expansion, fold: Fold, s: float, bent: bool) -> float:
    """Put the probe at s on the curve's tangent, or on its parabola, and return its q."""
    for i in range(len(fold.u)):
        move = s * fold.tangent[i] + (s * s / 2 * fold.bend[i] if bent else 0.0)
        fold.probe[i] = fold.u[i] + move * near.scale[i]
    return fold.q + s * fold.q_slope + (s * s / 2 * fold.q_bend if bent else 0.0)


@inline
def _reach_curve(near: Expansion, fold: Fold) -> float:
    """Take Newton's step towards the curve, set the tangent, and return the step's size."""
    step, tangent = fold.step, fold.tangent
    expand(near, fold.u, fold.q)
    border(near, fold.u)
    factor(near, 0.0, True)
    fill(step, -1.0)
    apply(near, step, 0.0, tangent)  # the tangent is all ones, plus changes that add up to 0
    q_slope = solve(near, tangent)
    copy(near.residual, step)
    q_step = solve(near, step)
    for i in range(len(tangent)):
        tangent[i] += 1
    distance, length = size(step), size(tangent)
    taken = min(1.0, 2 * _LONGEST_MOVE / distance)
    for i in range(len(tangent)):
        fold.u[i] += taken * step[i] * near.scale[i]
        tangent[i] /= length
    fold.q += taken * q_step
    fold.q_slope = q_slope / length
    return distance if length < np.inf else np.inf


@inline
def _fit_parabola(near: Expansion, fold: Fold) -> None:
    ahead, behind, bend = fold.ahead, fold.behind, fold.bend
    residual(near, fold.u, fold.q, bend)
    residual(near, fold.probe, _probe(near, fold, _PROBE, False), ahead)
    residual(near, fold.probe, _probe(near, fold, -_PROBE, False), behind)
    for i in range(len(bend)):
        bend[i] = (ahead[i] - 2 * bend[i] + behind[i]) / (_PROBE * _PROBE)
        fold.step[i] = (ahead[i] - behind[i]) / (2 * _PROBE)
    fold.q_bend = solve(near, bend)
    fold.q_slope += solve(near, fold.step)
    for i in range(len(bend)):
        fold.tangent[i] += fold.step[i]


@inner
def find_fold(near: Expansion, fold: Fold) -> bool:
    """Move to a nearby fold, leaving the attack aimed at it and the operator factored."""
    damage = near.system.damage
    for _ in range(_MAX_STEPS):
        aim(damage, fold.q)  # and not again within the step, so that no difference spans a kink
        off_curve = _reach_curve(near, fold)
        if off_curve == np.inf:
            return False
        _fit_parabola(near, fold)
        s = -fold.q_slope / max(fold.q_bend, abs(fold.q_slope) / _LONGEST_MOVE)
        fold.q = _probe(near, fold, s, True)
        for i in range(len(fold.u)):
            fold.u[i] = min(max(fold.probe[i], 0.0), 1.0)
        if not 0 < fold.q < 1.5:
            return False
        same_piece = damage.start - 1e-14 <= fold.q <= damage.end + 1e-14
        if abs(s) < 3e-5 and off_curve < 1e-6 and same_piece:
            return fold.q_bend > 0
    return False


@inner
def _is_parabola(near: Expansion, fold: Fold, s: float) -> bool:
    """Whether the curve at s is still near the fold's parabola, and so above the fold's q."""
    residual(near, fold.probe, _probe(near, fold, s, True), fold.step)
    q_step = solve(near, fold.step)
    return abs(q_step) < s * s / 4 * fold.q_bend and size(fold.step) < 0.1 * abs(s)


@inner
def pass_fold(near: Expansion, fold: Fold, bound: np.ndarray) -> bool:
    """Lower `bound` past the fold that was just found; False if it does not lead there.

    It starts as an upper bound on the fixed points at the fold's q, and ends as one on those at
    any smaller q. Near the fold, where iteration would take for ever, every point of the curve
    has F(u) < u at a smaller q. As F is monotone, a fixed point below one end of that stretch is
    then below the other end too, so the bound may jump it.
    """
    s = 0.2
    while not (_is_parabola(near, fold, -s) and _is_parabola(near, fold, s)):
        s /= 2
        if s < 0.003:
            return False
    for _ in range(int(20 / s)):  # the probe is still at s
        within = True
        for i in range(len(fold.u)):
            within &= bound[i] <= fold.probe[i] + 1e-8 * near.scale[i]
        if within:
            _probe(near, fold, -s, True)
            for i in range(len(fold.u)):
                bound[i] = max(min(bound[i], fold.probe[i]), 0.0)
            return True
        if iterate(near.system, bound, fold.q, 3, 0.0, floor_of(near.system), fold.step)[0] == DEAD:
            return False
    return False
