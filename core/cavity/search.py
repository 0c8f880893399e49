"""The threshold of two interdependent networks: the last fold."""

import numpy as np

from core.cavity.descent import settle
from core.cavity.equations import DEAD, System, fraction_at, giant_size, iterate
from core.cavity.fold import find_fold, pass_fold
from core.cavity.linear import BOUND, FOLD, UPPER, Space, copy, fill
from core.jit.compiled import inline, inner

_ROUGH_WIDTH = 0.06
_FINEST_WIDTH = 1e-14  # mu_c moves as the root of this


@inline
def _guess(system: System, space: Space, low: float, high: float) -> None:
    """Bisect with a few steps a trial, and leave in BOUND a start for Newton's method.

    The verdicts are guesses, but BOUND is a true upper bound at the q that it holds.
    """
    bound, trial = space.vectors[BOUND], space.vectors[FOLD]
    while high - low > _ROUGH_WIDTH * high:
        q = (low + high) / 2
        copy(bound, trial)
        fraction, last = fraction_at(system, q), np.inf
        for _ in range(4):
            change, before = iterate(system, trial, fraction, 3, 0.01)
            dying = change == DEAD or change > min(before, last)
            last = change
            if dying or change < 0.01:
                break
        if dying:
            low = q
        else:
            trial[-1] = high = q
            copy(trial, bound)


@inner
def last_fold(system: System, space: Space) -> tuple[float, float]:
    """q_c and mu_c; q_c is infinite if there is no giant even at q = 1.

    Each round tries Newton's method. If that gives no fold that can be shown to be the last, exact
    bisection narrows the bracket for the next round, and in the end gives the answer by itself.
    """
    upper, bound, fold = space.vectors[UPPER], space.vectors[BOUND], space.vectors[FOLD]
    fill(upper, 1.0)  # bounds the fixed points at the q that it holds, the top of the bracket
    low, has_giant, new_branch = 0.0, False, True
    while upper[-1] - low > _FINEST_WIDTH * upper[-1]:
        if new_branch:
            copy(upper, bound)
            _guess(system, space, low, upper[-1])
        else:
            if not (has_giant or settle(system, space, upper, 1.0)):
                return np.inf, 0.0
            has_giant = True
            for _ in range(3):
                copy(upper, bound)
                bound[-1] = (low + upper[-1]) / 2
                if settle(system, space, bound, bound[-1]):
                    copy(bound, upper)
                else:
                    low = bound[-1]
            copy(upper, bound)
        new_branch = False
        copy(bound, fold)
        if not (find_fold(system, space, fold) and low < fold[-1] < upper[-1] - 1e-13):
            continue
        if fold[-1] > bound[-1]:
            copy(upper, bound)
        if pass_fold(system, space, fold, bound):
            bound[-1] = fold[-1]
            if not settle(system, space, bound, fold[-1]):
                return fold[-1], giant_size(system, fold, fold[-1], bound)
            copy(bound, upper)
            has_giant = new_branch = True
    return upper[-1], giant_size(system, upper, upper[-1], bound)
