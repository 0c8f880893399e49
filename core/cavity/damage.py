"""What an attack leaves, q(k, m), when it leaves a share q in all (Eqs. 36-38).

Classes, or pairs of them, fall in levels of score, the highest first. So q(k, m) is piecewise
linear in q. `aim` picks the piece around one q, and the equations then take any q on that line.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.cavity.conditionals import Cut
from core.jit.compiled import inline, inner

BY_DEGREE, BY_PAIR, BY_WEIGHT, BY_LINK = range(4)
_TANGENT_REACH = 1e-10  # BY_WEIGHT has no straight pieces, so it takes a tangent this short


@dataclass
class Damage:
    kind: int
    share: np.ndarray  # p(k) in A
    score: np.ndarray  # of each class of A
    rate: np.ndarray  # k^alpha: within its level, a class goes at this rate
    level: np.ndarray  # the scores that occur, ascending
    edge: np.ndarray  # the share of nodes below each level, and then 1

    # The piece, which holds from `start` to `end`.
    cut: Cut
    survival: np.ndarray  # q(k) at `origin`; 1 if pairs or links are struck
    slope: np.ndarray  # dq(k)/dq
    origin: float = 0.0
    start: float = 0.0
    end: float = 1.0


@inline
def survival_at(damage: Damage, k: int, q: float) -> float:
    return damage.survival[k] + (q - damage.origin) * damage.slope[k]


@inline
def fraction_at(damage: Damage, q: float) -> float:
    """The share that is left of the level under attack."""
    return (q - damage.start) / (damage.end - damage.start)


@inner
def aim(damage: Damage, q: float) -> None:
    if damage.kind == BY_LINK:
        return
    cut, low, high = damage.cut, 0, len(damage.level)
    # Beyond its ends every attack is random, so that q = 1 leaves even the rarest class whole.
    while 0 < q < 1 and high - low > 1:
        middle = (low + high) // 2
        if damage.edge[middle] < q:
            low = middle
        else:
            high = middle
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
        _decay(damage, q - damage.start, damage.end - q)
        damage.origin, damage.start, damage.end = q, q - _TANGENT_REACH, q + _TANGENT_REACH


@inner
def _decay(damage: Damage, kept: float, lost: float) -> None:
    """Set q(k) = exp(-time k^alpha) on the level under attack, so that `kept` is left of it.

    The logarithm of what is left is convex in time, so Newton's method rises to the root. It sums
    whichever is less, the kept or the lost, for precision.
    """
    time = flow = 0.0
    for _ in range(1000):
        surplus, flow = lost if lost < kept else -kept, 0.0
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
