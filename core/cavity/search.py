"""The threshold: the last fold, or else the point where the giant fades."""

from dataclasses import dataclass

import numpy as np

from core.cavity.damage import aim
from core.cavity.descent import Descent, can_fade, can_jump, floor_of, settle
from core.cavity.equations import DEAD, iterate
from core.cavity.fade import Fade, fading_point, regrows
from core.cavity.fold import Fold, find_fold, pass_fold
from core.cavity.vectors import copy, fill
from core.jit.compiled import inline, inner

_ROUGH_WIDTH = 0.06
_FINEST_WIDTH = 1e-14  # mu_c moves as the root of this
_BELOW_FADE = 1 - 1e-12  # so a fold that is nearer to the fade has mu_c of about 1e-6 or less


@dataclass
class Solver:
    descent: Descent
    fold: Fold
    fade: Fade
    u: np.ndarray  # the answer; in a search, it bounds the fixed points at the bracket's top
    bound: np.ndarray  # bounds them at a lower q
    trial: np.ndarray


@inline
def _guess(solver: Solver, low: float, high: float) -> float:
    """Bisect with a few steps a trial, and leave in `bound` a start for Newton's method.

    The verdicts are guesses, but that is a true upper bound at the q returned.
    """
    system, trial = solver.descent.near.system, solver.trial
    while high - low > _ROUGH_WIDTH * high:
        q = (low + high) / 2
        copy(solver.bound, trial)
        aim(system.damage, q)
        last, dying = np.inf, False
        for _ in range(4):
            floor = floor_of(system)
            change, before = iterate(system, trial, q, 3, 0.01, floor, solver.descent.trial)
            dying = change == DEAD or change > min(before, last)
            last = change
            if dying or change < 0.01:
                break
        if dying:
            low = q
        else:
            high = q
            copy(trial, solver.bound)
    return high


@inline
def _narrow(solver: Solver, low: float, high: float, floor: float) -> tuple[float, float]:
    """Bisect exactly, three times."""
    for _ in range(3):
        q = (low + high) / 2
        copy(solver.u, solver.trial)
        if settle(solver.descent, solver.trial, q, floor):
            copy(solver.trial, solver.u)
            high = q
        else:
            low = q
    return low, high


@inner
def threshold(solver: Solver) -> tuple[float, bool]:
    """q_c, or inf if there is no giant at q = 1; and whether mu jumps there, from `solver.u`.

    Each round tries Newton's method. If that gives no fold that can be shown to be the last, exact
    bisection below the fading point narrows the bracket, and in the end gives the answer by itself.
    """
    descent, fold, u, bound = solver.descent, solver.fold, solver.u, solver.bound
    near, system = descent.near, descent.near.system
    floor, fades_at = floor_of(system), np.inf
    if not can_jump(system):
        return fading_point(descent, solver.fade), False
    fill(u, 1.0)
    low, high, bracketed, new_branch = 0.0, 1.0, False, True
    while high - low > _FINEST_WIDTH * high:
        if not (new_branch or bracketed):
            fades_at = fading_point(descent, solver.fade) if can_fade(system) else np.inf
            high, bracketed = min(high, fades_at * _BELOW_FADE), True
            if not settle(descent, u, high, floor):
                return fades_at, False
        if not new_branch:
            low, high = _narrow(solver, low, high, floor)
        copy(u, bound)
        fold.q = start = _guess(solver, low, high) if new_branch else high
        new_branch = False
        copy(bound, fold.u)
        if not (find_fold(near, fold) and low < fold.q < high - 1e-13):
            continue
        if fold.q > start:
            copy(u, bound)
        if not pass_fold(near, fold, bound):
            continue
        if settle(descent, bound, fold.q, floor):
            copy(bound, u)
            high, new_branch = fold.q, True
        elif bracketed or not (can_fade(system) and regrows(descent, solver.fade, bound, fold.q)):
            copy(fold.u, u)
            return fold.q, True
    return high, True


@inner
def greatest_fixed_point(solver: Solver, q: float, may_live: bool) -> None:
    """Leave it in `solver.u`. Unless A `may_live`, it is known to have no giant."""
    descent, u = solver.descent, solver.u
    fill(u, 1.0)  # never the last q's answer: a value must not depend on its neighbours
    if may_live and settle(descent, u, q, floor_of(descent.near.system)):
        return
    fill(u, 1.0)
    if regrows(descent, solver.fade, u, q) and may_live:
        fill(solver.trial, 1.0)
        if settle(descent, solver.trial, q, 1e-25):
            copy(solver.trial, u)
