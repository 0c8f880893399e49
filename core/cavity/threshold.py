"""The threshold without sources: the fold with the least q, or else the continuous transition."""

import numpy as np

from core.cavity.continuous import continuous_threshold, small_giant_grows
from core.cavity.damage import select_piece
from core.cavity.descent import can_be_continuous, can_jump, descend, floor_of
from core.cavity.equations import DIED_OUT, iterate
from core.cavity.fold import find_fold, pass_fold
from core.cavity.solver import Solver
from core.cavity.vectors import copy, fill
from core.jit.compiled import inline, inner

_ROUGH_WIDTH = 0.06
_FINEST_WIDTH = 1e-14  # mu_c moves as the root of this
_JUST_BELOW = 1 - 1e-12  # a fold nearer than this to the continuous transition has mu_c < 1e-6


@inline
def _bisect_roughly(solver: Solver, low: float, high: float) -> float:
    """Bisect with a few steps a trial, to leave in `solver.bound` a start for Newton's method.

    Return the q of that start. Each verdict is a guess, but the start is a true upper bound.
    """
    equations, trial = solver.descent.linear.equations, solver.trial
    floor = floor_of(equations)
    while high - low > _ROUGH_WIDTH * high:
        q = (low + high) / 2
        copy(solver.bound, trial)
        select_piece(equations.damage, q)
        last, is_dying = np.inf, False
        for _ in range(4):
            change, before = iterate(equations, trial, q, 3, 0.01, floor, solver.descent.trial)
            is_dying = change == DIED_OUT or change > min(before, last)
            last = change
            if is_dying or change < 0.01:
                break
        if is_dying:
            low = q
        else:
            high = q
            copy(trial, solver.bound)
    return high


@inline
def _bisect_exactly(solver: Solver, low: float, high: float, floor: float) -> tuple[float, float]:
    """Halve the bracket three times, and keep in `solver.u` the fixed point at its top."""
    for _ in range(3):
        q = (low + high) / 2
        copy(solver.u, solver.trial)
        if descend(solver.descent, solver.trial, q, floor):
            copy(solver.trial, solver.u)
            high = q
        else:
            low = q
    return low, high


@inline
def _find_and_pass_fold(solver: Solver, start: float, low: float, high: float) -> bool:
    """Seek a fold in the bracket, from `solver.bound` at q = `start`, and lower the bound past it.

    Return False if there is no such fold, or if the greatest fixed point does not lead to it.
    """
    linear, fold = solver.descent.linear, solver.fold
    fold.q = start
    copy(solver.bound, fold.u)
    if not (find_fold(linear, fold, False) and low < fold.q < high - 1e-13):
        return False
    if fold.q > start:  # the bound holds only up to `start`
        copy(solver.u, solver.bound)
    return pass_fold(linear, fold, solver.bound)


@inner
def threshold(solver: Solver) -> tuple[float, bool]:
    """Return q_c, or inf if there is no giant at q = 1, and whether mu jumps there.

    At a jump, `solver.u` is left at the fold. Each round tries Newton's method. If that gives no
    fold that can be shown to be the last, exact bisection below the continuous transition narrows
    the bracket, and in the end gives the answer by itself.
    """
    descent, fold, stability = solver.descent, solver.fold, solver.stability
    equations, u, bound = descent.linear.equations, solver.u, solver.bound
    if not can_jump(equations):
        return continuous_threshold(descent, stability), False
    floor = floor_of(equations)
    fill(u, 1.0)  # u bounds the fixed points at the top of the bracket
    low, high = 0.0, 1.0
    is_bracketed = False  # whether `high` is known to have a giant that can only end in a jump
    is_new_branch = True  # whether Newton's method has yet to be tried on this branch of the curve
    while high - low > _FINEST_WIDTH * high:
        if not (is_new_branch or is_bracketed):
            q_continuous = np.inf
            if can_be_continuous(equations):
                q_continuous = continuous_threshold(descent, stability)
            high, is_bracketed = min(high, q_continuous * _JUST_BELOW), True
            if not descend(descent, u, high, floor):
                return q_continuous, False
        if not is_new_branch:
            low, high = _bisect_exactly(solver, low, high, floor)
        copy(u, bound)
        start = _bisect_roughly(solver, low, high) if is_new_branch else high
        is_new_branch = False
        if not _find_and_pass_fold(solver, start, low, high):
            continue
        if descend(descent, bound, fold.q, floor):  # a smaller giant outlives this fold
            copy(bound, u)
            high, is_new_branch = fold.q, True
            continue
        may_regrow = can_be_continuous(equations) and not is_bracketed
        if not (may_regrow and small_giant_grows(descent, stability, bound, fold.q)):
            copy(fold.u, u)
            return fold.q, True
    return high, True
