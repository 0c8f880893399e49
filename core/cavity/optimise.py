"""The coefficients within a box that give the lowest threshold, or the greatest area."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity import theory
from core.ensemble.ensembles import Laws
from core.values import canonical

_STARTS = 6
_FINEST_STEP = 1e-7
_TIE = 1e-12


class Found(NamedTuple):
    """Wirings, each under the attack that is worst for it. The lower the loss, the better."""

    c: np.ndarray
    loss: np.ndarray  # q_c, or minus the robustness; infinite if the wiring is ruled out
    q_c: np.ndarray
    mu_c: np.ndarray
    caveat: np.ndarray
    attack: np.ndarray  # indices into the goal's attacks


Admit = Callable[[np.ndarray, Attack, theory.Thresholds, np.ndarray], np.ndarray]


class Goal(NamedTuple):
    laws: Laws
    attacks: list[Attack]
    model: dict[str, float]  # the fields of Ensembles that are no part of the wiring
    by_area: bool = False
    tied: bool = False  # c_b follows c_a
    plain: bool = False  # a wiring with a caveat does not count
    admit: Admit | None = None  # which wirings count, given how they fare under an attack

    def at(self, c: np.ndarray) -> Found:
        c = canonical(c[:, [0, 0, 2]] if self.tied else c)
        ensembles = self.laws.ensembles(c, **self.model)
        each = [theory.thresholds(ensembles, attack) for attack in self.attacks]
        has_giant, q_c, mu_c, caveat, _, _ = (np.array(x) for x in zip(*each, strict=True))
        loss = q_c
        if self.by_area:
            loss = -np.array(
                [theory.curves(ensembles, a, c[:0, 0]).robustness for a in self.attacks]
            )
        worst, flagged = (loss.argmax(axis=0), np.arange(len(c))), caveat.max(axis=0)
        counts = has_giant.all(axis=0) & ((flagged == 0) | (not self.plain))
        if self.admit:
            for attack, found, own in zip(self.attacks, each, loss, strict=True):
                counts &= self.admit(c, attack, found, own)
        kept = np.where(counts, loss[worst], np.inf)
        return Found(c, kept, q_c[worst], mu_c[worst], flagged, worst[0])


def optimise(goal: Goal, low: np.ndarray, high: np.ndarray, start: np.ndarray) -> Found:
    """The best wiring found, which is at least as good as `start`.

    The loss has kinks, ridges and several minima, most of them on the box's faces. So we scan the
    box, and refine the scan's best local minima by a pattern search, with no derivative.
    """
    low, high = low.copy(), high.copy()
    for i, coupling in enumerate(goal.laws.couplings):
        low[i], high[i] = np.clip([low[i], high[i]], *coupling.bounds)
    if goal.tied:
        low[:2], high[:2] = low[:2].max(), high[:2].min()
        high[1] = low[1]
    classes = max(max(coupling.shape) for coupling in goal.laws.couplings)
    side, reach = (21, 2) if classes <= 4 else (7, 1) if classes <= 100 else (3, 1)
    axes = [np.unique(np.linspace(*ends, side)) for ends in zip(low, high, strict=True)]
    scan = goal.at(np.array(list(itertools.product(*axes))))
    minima = np.flatnonzero(_local_minima(scan.loss.reshape([len(axis) for axis in axes])))
    starts = scan.c[minima[np.argsort(scan.loss[minima], kind="stable")][: _STARTS // (3 - reach)]]

    moves = np.array(list(itertools.product(range(-reach, reach + 1), repeat=3)))
    moves = np.unique(moves * (high - low), axis=0) / reach
    moves = moves[np.argsort(np.abs(moves).sum(axis=1), kind="stable")]
    best = goal.at(start[None])
    for c in start, *starts:
        here, step = goal.at(c[None]), 1 / (side - 1)
        for _ in range(300):
            around = goal.at(np.clip(here.c + step * moves, low, high))
            i = int(around.loss.argmin())
            if around.loss[i] < here.loss[0] - _TIE:
                here = Found(*(column[i : i + 1] for column in around))
            elif (step := step / 3) < _FINEST_STEP:
                break
        if here.loss[0] < best.loss[0] - _TIE:
            best = here
    return best


def _local_minima(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, 1, constant_values=np.inf)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3, 3))
    return np.isfinite(values) & (values <= windows.min(axis=(3, 4, 5)))
