"""The share q(k, m) of each class that an attack leaves, when it leaves q in all (Eqs. 36-38).

An attack gives each class, or each pair of classes, a score. The nodes with one score are a level,
and the attack removes level after level, from the highest. So q(k, m) is piecewise linear in q.
`select_piece` finds the straight piece around one q, and the equations then take any q on that
line, even beyond the piece's ends.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import Cut
from core.jit.compiled import inline, inner

BY_DEGREE, BY_PAIR, BY_WEIGHT, BY_LINK = range(4)
_TANGENT_LENGTH = 1e-10  # BY_WEIGHT has no straight pieces, so it takes a tangent this short


@dataclass
class Damage:
    """An attack on network A, and the piece of it that was last selected."""

    kind: int
    share: np.ndarray  # p(k) in A
    score: np.ndarray  # of each class of A
    rate: np.ndarray  # k^alpha: within its level, a class is removed at this rate
    level: np.ndarray  # the scores that occur, ascending
    edge: np.ndarray  # the share of nodes below each level, and then 1

    # The piece, which holds for q from `start` to `end`.
    cut: Cut
    survival: np.ndarray  # q(k) at q = `origin`; 1 if the attack removes pairs or links
    slope: np.ndarray  # dq(k)/dq
    origin: float = 0.0
    start: float = 0.0
    end: float = 1.0


@inline
def survival_at(damage: Damage, k: int, q: float) -> float:
    """Return q(k), the share of class k that is left."""
    return damage.survival[k] + (q - damage.origin) * damage.slope[k]


@inline
def fraction_at(damage: Damage, q: float) -> float:
    """Return the share that is left of the level under attack."""
    return (q - damage.start) / (damage.end - damage.start)


@inner
def select_piece(damage: Damage, q: float) -> None:
    """Select the straight piece of the attack that holds at q."""
    if damage.kind == BY_LINK:
        return
    # At and beyond q = 0 and 1 all levels count as one, so that q = 1 leaves even the rarest whole.
    low, high = 0, len(damage.level)
    while 0 < q < 1 and high - low > 1:
        middle = (low + high) // 2
        if damage.edge[middle] < q:
            low = middle
        else:
            high = middle
    cut = damage.cut
    cut.lowest, cut.highest = damage.level[low], damage.level[high - 1]
    damage.origin = damage.start = damage.edge[low]
    damage.end = damage.edge[high]
    if damage.kind == BY_PAIR:
        return
    slope = 1 / (damage.end - damage.start)
    for k in range(len(damage.score)):
        damage.survival[k] = 1.0 if damage.score[k] < cut.lowest else 0.0
        damage.slope[k] = slope if cut.lowest <= damage.score[k] <= cut.highest else 0.0
    if damage.kind == BY_WEIGHT and 0 < q < 1:
        _set_weighted_survival(damage, q - damage.start, damage.end - q)
        damage.origin, damage.start, damage.end = q, q - _TANGENT_LENGTH, q + _TANGENT_LENGTH


@inner
def _set_weighted_survival(damage: Damage, kept: float, lost: float) -> None:
    """Set q(k) = exp(-time k^alpha) on the level under attack, with the time that leaves `kept`.

    The logarithm of what is left is convex in time, so Newton's method rises to the root. For
    precision it sums whichever is less, the kept nodes or the lost.
    """
    time = 0.0
    flow = 0.0  # how fast nodes are being removed
    for _ in range(1000):
        surplus = lost if lost < kept else -kept  # what is left at this time, less `kept`
        flow = 0.0
        for k in range(len(damage.score)):
            if damage.score[k] == damage.cut.lowest:
                power = -time * damage.rate[k]
                term = math.expm1(power) if lost < kept else math.exp(power)
                damage.survival[k] = 1 + term if lost < kept else term
                surplus += damage.share[k] * term
                flow += damage.share[k] * damage.rate[k] * damage.survival[k]
        step = (kept + surplus) * math.log1p(surplus / kept) / flow
        if surplus <= 4e-16 * min(kept, lost) or step <= 1e-15 * time:
            break
        time += step
    for k in range(len(damage.score)):
        if damage.score[k] == damage.cut.lowest:
            damage.slope[k] = damage.rate[k] * damage.survival[k] / flow
