"""The wiring within a box of coefficients that has the lowest threshold, or the greatest area.

A wiring is a choice of c_a, c_b and c_i. Arrays of wirings have a row for each.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity import theory
from core.ensemble.ensembles import Laws
from core.values import canonical

_FINEST_STEP = 1e-7  # as a share of the box
_MAX_STEPS = 300
_TIE = 1e-12  # a loss must fall by more than this to count as lower


class Scores(NamedTuple):
    """Wirings, each under the attack that is worst for it. The lower the loss, the better."""

    c: np.ndarray
    loss: np.ndarray  # q_c, or minus the robustness; infinite if the wiring is ruled out
    q_c: np.ndarray  # NaN if there is no collapse, like mu_c
    mu_c: np.ndarray
    caveat: np.ndarray
    attack: np.ndarray  # indices into the goal's attacks

    def row(self, i: int) -> "Scores":
        return Scores(*(column[i : i + 1] for column in self))


# Given wirings, an attack, and their thresholds and losses under it, this says which wirings count.
Filter = Callable[[np.ndarray, Attack, theory.Thresholds, np.ndarray], np.ndarray]


class Goal(NamedTuple):
    """What is being wired, against which attacks, and which wirings count."""

    laws: Laws
    attacks: list[Attack]
    model: dict[str, float]  # the fields of Ensembles that are no part of the wiring
    by_area: bool = False
    tied: bool = False  # c_b follows c_a
    without_caveat: bool = False
    passes: Filter | None = None

    def scores(self, c: np.ndarray) -> Scores:
        """Return how these wirings fare."""
        c = canonical(c[:, [0, 0, 2]] if self.tied else c)
        ensembles = self.laws.ensembles(c, **self.model)
        by_attack = [theory.thresholds(ensembles, attack) for attack in self.attacks]
        found = theory.Thresholds(*map(np.array, zip(*by_attack, strict=True)))  # [attack, wiring]
        if self.by_area:
            curves = [theory.curves(ensembles, attack, np.empty(0)) for attack in self.attacks]
            loss = -np.array([curve.robustness for curve in curves])
        else:  # an attack that causes no collapse is never the worst
            loss = np.where(found.collapses, found.q_c, -np.inf)
        worst = loss.argmax(axis=0), np.arange(len(c))
        caveat = found.caveat.max(axis=0)

        counts = found.has_giant.all(axis=0) & np.isfinite(loss[worst])
        if self.without_caveat:
            counts &= caveat == 0
        if self.passes:
            for attack, thresholds, losses in zip(self.attacks, by_attack, loss, strict=True):
                counts &= self.passes(c, attack, thresholds, losses)
        q_c, mu_c = (np.where(found.collapses, x, np.nan)[worst] for x in (found.q_c, found.mu_c))
        return Scores(c, np.where(counts, loss[worst], np.inf), q_c, mu_c, caveat, worst[0])


class _Effort(NamedTuple):
    side: int  # the scan's values along each coefficient
    starts: int  # the scan's local minima that are refined
    reach: int  # the pattern's values on each side of its centre


def optimise(goal: Goal, low: np.ndarray, high: np.ndarray, start: np.ndarray) -> Scores:
    """Return the best wiring found between `low` and `high`. It is at least as good as `start`.

    The loss has kinks, ridges and several minima, most of them on the box's faces. So we scan the
    box, and refine the scan's best local minima by a pattern search, which needs no derivative.
    """
    low, high = _feasible_box(goal, low, high)
    effort = _effort(goal.laws)
    best = goal.scores(start[None])
    for c in start, *_scan(goal, low, high, effort):
        found = _pattern_search(goal, c, low, high, effort)
        if found.loss[0] < best.loss[0] - _TIE:
            best = found
    return best


def _effort(laws: Laws) -> _Effort:
    """Return how hard to search. The more classes there are, the more each threshold costs."""
    classes = max(laws.class_counts)
    if classes <= 4:
        return _Effort(side=21, starts=6, reach=2)
    return _Effort(side=7 if classes <= 100 else 3, starts=3, reach=1)


def _feasible_box(goal: Goal, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, high = low.copy(), high.copy()
    for i, coupling in enumerate(goal.laws.couplings):
        low[i], high[i] = np.clip([low[i], high[i]], *coupling.bounds)
    if goal.tied:
        low[:2], high[:2] = low[:2].max(), high[:2].min()
        high[1] = low[1]  # c_b is no direction of its own
    return low, high


def _scan(goal: Goal, low: np.ndarray, high: np.ndarray, effort: _Effort) -> np.ndarray:
    """Return the lowest local minima of the loss on a grid over the box."""
    axes = [np.unique(np.linspace(*ends, effort.side)) for ends in zip(low, high, strict=True)]
    scan = goal.scores(np.array(list(itertools.product(*axes))))
    loss = scan.loss.reshape([len(axis) for axis in axes])
    padded = np.pad(loss, 1, constant_values=np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3, 3)).min(axis=(3, 4, 5))
    minima = np.flatnonzero(np.isfinite(loss) & (loss <= around))
    return scan.c[minima[np.argsort(scan.loss[minima], kind="stable")][: effort.starts]]


def _pattern_search(
    goal: Goal, start: np.ndarray, low: np.ndarray, high: np.ndarray, effort: _Effort
) -> Scores:
    """Move to the best wiring of a small grid around this one, and shrink the grid if none is."""
    moves = np.array(list(itertools.product(range(-effort.reach, effort.reach + 1), repeat=3)))
    moves = np.unique(moves * (high - low), axis=0) / effort.reach
    moves = moves[np.argsort(np.abs(moves).sum(axis=1), kind="stable")]  # ties go to the shortest
    here, step = goal.scores(start[None]), 1 / (effort.side - 1)
    for _ in range(_MAX_STEPS):
        around = goal.scores(np.clip(here.c + step * moves, low, high))
        best = int(around.loss.argmin())
        if around.loss[best] < here.loss[0] - _TIE:
            here = around.row(best)
        elif (step := step / 3) < _FINEST_STEP:
            break
    return here
