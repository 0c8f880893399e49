"""Newton's method for a fold, and the way past one.

The fixed points form a curve (u(t), q(t)). A fold is a minimum of q(t): there a stable fixed point
meets an unstable one, and below that q both are gone, so mu jumps.
"""

from dataclasses import dataclass

import numpy as np

from core.cavity.damage import select_piece
from core.cavity.descent import floor_of
from core.cavity.equations import DIED_OUT, iterate
from core.cavity.linear import (
    Linearisation,
    apply,
    differentiate_by_q,
    factor,
    linearise,
    residual,
    solve,
)
from core.cavity.vectors import copy, fill, max_norm
from core.jit.compiled import inline, inner

_MAX_STEPS = 16
_LONGEST_MOVE = 0.25  # in t, which measures the relative change of u
_SPACING = 1e-4  # of the finite differences that give q'(t) and q''(t)


@dataclass
class Fold:
    """A point on or near the curve, where t = 0, and the curve's parabola there."""

    u: np.ndarray
    tangent: np.ndarray  # u'(t), in relative units
    bend: np.ndarray  # u''(t)
    step: np.ndarray  # a correction to u or to the tangent
    probe: np.ndarray  # u at another t
    ahead: np.ndarray  # F(u) - u at a probe with t > 0
    behind: np.ndarray  # and with t < 0
    q: float = 0.0
    q_slope: float = 0.0
    q_bend: float = 0.0


@inner
def _place_probe(linear: Linearisation, fold: Fold, t: float, bent: bool) -> float:
    """Put the probe at t on the curve's tangent, or if `bent` on its parabola. Return its q."""
    for i in range(len(fold.u)):
        move = t * fold.tangent[i] + (t * t / 2 * fold.bend[i] if bent else 0.0)
        fold.probe[i] = fold.u[i] + move * linear.scale[i]
    return fold.q + t * fold.q_slope + (t * t / 2 * fold.q_bend if bent else 0.0)


@inline
def _step_to_curve(linear: Linearisation, fold: Fold) -> float:
    """Take Newton's step towards the curve, and set the tangent.

    Return the step's length, or inf if there is no tangent.
    """
    step, tangent = fold.step, fold.tangent
    linearise(linear, fold.u, fold.q)
    differentiate_by_q(linear, fold.u)
    factor(linear, 0.0, True)
    fill(step, -1.0)
    apply(linear, step, 0.0, tangent)  # the tangent is all ones, plus changes that add up to 0
    q_slope = solve(linear, tangent)
    copy(linear.residual, step)
    q_step = solve(linear, step)
    for i in range(len(tangent)):
        tangent[i] += 1
    distance, length = max_norm(step), max_norm(tangent)
    taken = min(1.0, 2 * _LONGEST_MOVE / distance)
    for i in range(len(tangent)):
        fold.u[i] += taken * step[i] * linear.scale[i]
        tangent[i] /= length
    fold.q += taken * q_step
    fold.q_slope = q_slope / length
    return distance if length < np.inf else np.inf


@inline
def _fit_parabola(linear: Linearisation, fold: Fold) -> None:
    """Set the curve's second derivatives, and correct its first, by central differences."""
    ahead, behind, bend = fold.ahead, fold.behind, fold.bend
    residual(linear, fold.u, fold.q, bend)
    residual(linear, fold.probe, _place_probe(linear, fold, _SPACING, False), ahead)
    residual(linear, fold.probe, _place_probe(linear, fold, -_SPACING, False), behind)
    for i in range(len(bend)):
        bend[i] = (ahead[i] - 2 * bend[i] + behind[i]) / (_SPACING * _SPACING)
        fold.step[i] = (ahead[i] - behind[i]) / (2 * _SPACING)
    fold.q_bend = solve(linear, bend)
    fold.q_slope += solve(linear, fold.step)
    for i in range(len(bend)):
        fold.tangent[i] += fold.step[i]


@inner
def find_fold(linear: Linearisation, fold: Fold, nearby: bool) -> bool:
    """Move `fold` along the curve to a fold, and return whether there was one.

    If only a fold `nearby` is wanted, give up wherever q(t) is not convex. On success the attack's
    piece is the fold's, and the operator is factored there.
    """
    damage = linear.equations.damage
    for _ in range(_MAX_STEPS):
        select_piece(damage, fold.q)  # once a step, so that no difference spans a kink
        off_curve = _step_to_curve(linear, fold)
        if off_curve == np.inf:
            return False
        _fit_parabola(linear, fold)
        if nearby and fold.q_bend <= 0:
            return False
        t = -fold.q_slope / max(fold.q_bend, abs(fold.q_slope) / _LONGEST_MOVE)
        fold.q = _place_probe(linear, fold, t, True)
        for i in range(len(fold.u)):
            fold.u[i] = min(max(fold.probe[i], 0.0), 1.0)
        if not 0 < fold.q < 1.5:
            return False
        same_piece = damage.start - 1e-14 <= fold.q <= damage.end + 1e-14
        if abs(t) < 3e-5 and off_curve < 1e-6 and same_piece:
            return fold.q_bend > 0
    return False


@inner
def _follows_parabola(linear: Linearisation, fold: Fold, t: float) -> bool:
    """Return whether the curve at t is still near the fold's parabola, and so above its q."""
    residual(linear, fold.probe, _place_probe(linear, fold, t, True), fold.step)
    q_step = solve(linear, fold.step)
    return abs(q_step) < t * t / 4 * fold.q_bend and max_norm(fold.step) < 0.1 * abs(t)


@inner
def pass_fold(linear: Linearisation, fold: Fold, bound: np.ndarray) -> bool:
    """Lower `bound` past the fold that was just found. Return False if it does not lead there.

    It starts as an upper bound on the fixed points at the fold's q, and ends as one on those at
    any smaller q. Near the fold, where iteration would take for ever, every point of the curve
    has F(u) < u at a smaller q. As F is monotone, a fixed point below one end of that stretch is
    then below the other end too, so the bound may skip the stretch.
    """
    equations = linear.equations
    t = 0.2  # the stretch runs from t down to -t
    while not (_follows_parabola(linear, fold, -t) and _follows_parabola(linear, fold, t)):
        t /= 2
        if t < 0.003:
            return False
    for _ in range(int(20 / t)):
        has_arrived = True  # at the stretch's upper end, where the probe still is
        for i in range(len(fold.u)):
            has_arrived &= bound[i] <= fold.probe[i] + 1e-8 * linear.scale[i]
        if has_arrived:
            _place_probe(linear, fold, -t, True)
            for i in range(len(fold.u)):
                bound[i] = max(min(bound[i], fold.probe[i]), 0.0)
            return True
        change, _ = iterate(equations, bound, fold.q, 3, 0.0, floor_of(equations), fold.step)
        if change == DIED_OUT:
            return False
    return False
