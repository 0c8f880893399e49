"""What the cavity method predicts for some ensembles: thresholds, curves and cascades.

q is the share of nodes (or links) that an attack leaves. mu is the share of A's nodes that still
work after the cascade, and mu_b that of B's.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from core.attacks import Attack
from core.cavity.area import rough_areas
from core.cavity.kernels import (
    find_jumps,
    find_thresholds,
    find_working_shares,
    interpolate_curves,
    run_stages,
)
from core.cavity.layout import is_flat, lay_out
from core.cavity.series import Series
from core.cavity.stretches import Stretches, stretches_between
from core.ensemble.coarse import coarse_versions, is_large
from core.ensemble.ensembles import Ensembles
from core.errors import InputError

CAVEATS = (None, "split", "vanishing")
NO_GIANT_REASON = "there is no giant component even with no damage"
NO_COLLAPSE_REASON = "with this share of sources, the working share falls without a jump"
MAX_STAGES = 200_000

_VANISHING_SIZE, _VANISHING_MARGIN = 1e-6, 0.01
_SAME_SIZE = 1e-11
_SMALLEST_INTERPOLATED = 1e-6  # a smaller mu is solved for, to keep its relative precision
_BELOW_JUMP = 1e-9  # the branch below a jump is taken to end this far from it


class Thresholds(NamedTuple):
    """An entry for each point. The three numbers mean nothing where `collapses` is false."""

    has_giant: np.ndarray  # whether any nodes work when there is no damage
    q_c: np.ndarray
    mu_c: np.ndarray  # just above q_c; 0 at a continuous transition
    caveat: np.ndarray  # indices into CAVEATS
    mu_below: np.ndarray  # just below q_c; 0 without sources
    collapses: np.ndarray  # false without a giant, and where sources have removed every jump

    @classmethod
    def blank(cls, count: int) -> "Thresholds":
        """Return entries that say "no giant", to be filled in."""
        has_giant, collapses = np.zeros((2, count), bool)
        q_c, mu_c, mu_below = np.zeros((3, count))
        return cls(has_giant, q_c, mu_c, np.zeros(count, np.int8), mu_below, collapses)

    def row(self, point: int) -> dict[str, Any]:
        """Return one point's values, as the columns of the `thresholds` table have them."""
        row: dict[str, Any] = {"status": "ok", "reason": None}
        if not self.has_giant[point]:
            row = {"status": "no_giant", "reason": NO_GIANT_REASON}
        elif not self.collapses[point]:
            row = {"status": "no_collapse", "reason": NO_COLLAPSE_REASON}
        for name in "q_c", "mu_c", "mu_below":
            row[name] = float(getattr(self, name)[point]) if self.collapses[point] else None
        return row | {"caveat": CAVEATS[self.caveat[point]]}


class Curves(NamedTuple):
    """An entry for each point. In mu and mu_b that is a row, with an entry for each q."""

    has_giant: np.ndarray
    mu: np.ndarray
    mu_b: np.ndarray  # has the bits of mu wherever the two are equal
    robustness: np.ndarray  # the area under the whole mu(q); NaN if it was not asked for


class _Problem:
    """Some points under one attack, with their thresholds."""

    def __init__(self, ensembles: Ensembles, attack: Attack) -> None:
        self.solvers = lay_out(ensembles, attack)
        self.has_sources = ensembles.has_sources()
        self._keeps_nodes = attack.name == "links"

        # With sources, q_c is 0 where there is no jump. Without, it is inf where there is no giant.
        values = np.zeros((4, len(ensembles)))
        kernels = (find_thresholds, ~self.has_sources, 3), (find_jumps, self.has_sources, 4)
        for kernel, chosen, count in kernels:
            if len(points := chosen.nonzero()[0]):
                found = np.zeros((count, len(points)))
                self.solvers.call(kernel, points, *found)
                values[:count, points] = found
        self.q_c, self.mu_below = values[0], values[3]
        self.at_threshold = self.clipped(self.q_c, values[1:3])  # mu and mu_b

        self.collapses = np.where(self.has_sources, self.q_c > 0, np.isfinite(self.q_c))
        self.has_giant = self.collapses | self.has_sources
        # Nothing may work if only one of two measured layers has sources.
        if any(layer.sources for layer in ensembles.layers):
            everywhere = np.arange(len(ensembles))
            self.has_giant = self.solve(everywhere, np.ones(len(ensembles)))[0] > 1e-25

    def is_above_threshold(self, points: np.ndarray, q: np.ndarray) -> np.ndarray:
        """Return whether each q is above its point's q_c. At a jump, q_c itself counts as above."""
        q_c = self.q_c[points]
        return np.where(self.at_threshold[0, points] > 0, q >= q_c, q > q_c)

    def solve(self, points: np.ndarray, q: np.ndarray) -> np.ndarray:
        """Return mu and mu_b, as two rows, at each pair of a point and a q."""
        found = np.zeros((2, len(q)))
        is_above = self.is_above_threshold(points, q)
        self.solvers.call(find_working_shares, points, q, is_above, *found)
        # Within rounding of q_c the descent may miss the fold, but mu is never below its value.
        missed = is_above & (found[0] < self.at_threshold[0, points])
        found[:, missed] = self.at_threshold[:, points[missed]]
        return self.clipped(q, found)

    def clipped(self, q: np.ndarray, mu_and_mu_b: np.ndarray) -> np.ndarray:
        """Keep rounding from making more nodes work than the attack has left."""
        shares = np.minimum(np.maximum(mu_and_mu_b, 0), 1)
        if not self._keeps_nodes:
            shares[0] = np.minimum(shares[0], q)
        return shares

    def stretches(self) -> Stretches:
        """Return the ranges of q in which some of A's nodes work, cut at q_c and at the kinks."""
        branches = [(self.q_c, np.ones(len(self.q_c)))]
        if self.has_sources.any():
            below = np.where(self.has_sources, self.q_c - _BELOW_JUMP, 0)
            branches.append((np.zeros(len(self.q_c)), below))
        return stretches_between(self.solvers.kinks, branches)

    def interpolate(self, stretches: Stretches, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return mu and mu_b as [which, point, q], and each stretch's area, where a series fits.

        Elsewhere the shares are 0, and the area is NaN.
        """
        smooth = np.flatnonzero(~stretches.has_kinks)
        ends = np.column_stack([stretches.origin, stretches.low, stretches.high])[smooth]
        shares, fitted = np.zeros((2, len(self.q_c), len(q))), np.full(len(smooth), np.nan)
        whole = q, shares, Series.empty(len(self.solvers.solver.u))
        self.solvers.call(interpolate_curves, stretches.point[smooth], ends, fitted, whole=whole)
        areas = np.full(len(stretches.point), np.nan)
        areas[smooth] = fitted
        return self.clipped(q, shares), areas


def thresholds(ensembles: Ensembles, attack: Attack) -> Thresholds:
    """Return each point's threshold: the least q with a giant, or with sources the largest jump."""
    tolerances = {"q_c": 1e-10, "mu_c": 1e-7, "mu_below": 1e-7}
    return _with_fewest_classes(ensembles, lambda some: _thresholds(some, attack), tolerances)


def _thresholds(ensembles: Ensembles, attack: Attack) -> Thresholds:
    problem = _Problem(ensembles, attack)
    q_c, mu_c = problem.q_c, problem.at_threshold[0]
    caveat = np.zeros(len(q_c), np.int8)
    small = np.flatnonzero(problem.collapses & (mu_c < _VANISHING_SIZE))
    if len(small):
        further_up = problem.solve(small, np.minimum(q_c[small] + _VANISHING_MARGIN, 1))[0]
        caveat[small[further_up < _VANISHING_SIZE]] = CAVEATS.index("vanishing")
    caveat[ensembles.split() & problem.has_giant] = CAVEATS.index("split")
    return Thresholds(problem.has_giant, q_c, mu_c, caveat, problem.mu_below, problem.collapses)


def curves(ensembles: Ensembles, attack: Attack, q: np.ndarray, area: bool = True) -> Curves:
    """Return mu and mu_b at these q for each point and, if asked, the area under the whole mu."""
    tolerances = {"mu": 1e-10, "mu_b": 1e-10, "robustness": 2e-7}
    q = np.array(q, float)
    return _with_fewest_classes(ensembles, lambda some: _curves(some, attack, q, area), tolerances)


def _curves(ensembles: Ensembles, attack: Attack, q: np.ndarray, area: bool) -> Curves:
    problem, count = _Problem(ensembles, attack), len(ensembles)
    stretches = problem.stretches()
    if not area:
        holds_q = (stretches.low[:, None] < q) & (q < stretches.high[:, None])
        stretches = stretches.take(np.flatnonzero(holds_q.any(axis=1)))
    shares, areas = problem.interpolate(stretches, q)

    # Solve for what no series gave, unless it is known to be 0.
    d, e = np.broadcast_arrays(ensembles.dependence, ensembles.dependence_b, problem.q_c)[:2]
    is_single = ensembles.b is None
    never_empty = problem.has_sources | ((e < 1) & (not is_single))
    may_work = problem.is_above_threshold(np.arange(count)[:, None], q) | never_empty[:, None]
    points, places = np.nonzero(may_work & (shares.min(axis=0) < _SMALLEST_INTERPOLATED))
    shares[:, points, places] = problem.solve(points, q[places])

    # Full dependence makes mu and mu_b equal. So does symmetry, in too many ways to list.
    mu, mu_b = shares[0], shares[1]
    same = (np.abs(mu - mu_b) < _SAME_SIZE) & ((mu > 0) == (mu_b > 0))
    same |= ((d == 1) & (e == 1) | is_single)[:, None]

    robustness = np.full(count, np.nan)
    if area:
        rough = np.isnan(areas)
        areas[rough] = rough_areas(problem.solve, stretches.take(rough))
        robustness[:] = np.bincount(stretches.point, areas, count)
    return Curves(problem.has_giant, mu, np.where(same, mu, mu_b), robustness)


Result = TypeVar("Result", Thresholds, Curves)


def _with_fewest_classes(
    ensembles: Ensembles, compute: Callable[[Ensembles], Result], tolerances: dict[str, float]
) -> Result:
    """Return `compute(ensembles)`, but spare a law with thousands of classes most of them.

    Each point of such a law is solved on ever finer samples of its classes, until two answers in a
    row agree: within these tolerances, and exactly in the fields that have none.
    """
    if not is_large(ensembles):
        return compute(ensembles)
    answers = []
    for point in range(len(ensembles)):
        versions = coarse_versions(ensembles.take(np.array([point])))
        answer = compute(next(versions))
        for finer in versions:
            before, answer = answer, compute(finer)
            if all(
                np.allclose(getattr(before, name), values, 0, tolerances.get(name, 0), True)
                for name, values in answer._asdict().items()
            ):
                break
        answers.append(answer)
    return type(answers[0])(*map(np.concatenate, zip(*answers, strict=True)))


def giant(ensemble: Ensembles, survival: np.ndarray, target: str = "a") -> float:
    """Return mu when a share survival[k, m] of each pair of classes is left."""
    solvers = lay_out(ensemble, Attack("random", target=target), survival)
    mu, mu_b = np.zeros((2, 1))
    solvers.call(find_working_shares, np.arange(1), np.ones(1), np.ones(1, bool), mu, mu_b)
    return float(np.clip(mu[0], 0, 1))


def cascade(ensemble: Ensembles, attack: Attack, q: float, stages: int | None) -> np.ndarray:
    """Return mu after stages 2, 4, ... (Eq. 43): up to `stages`, or else until it has settled.

    In the odd stages A loses the nodes that are cut off, and in the even ones all other layers do.
    """
    problem = _Problem(ensemble, attack)
    final = problem.solve(np.arange(1), np.array([q], float))[0, 0]
    if ensemble.b is None:
        return np.full(1 if stages is None else stages // 2, final)
    whole = problem.solvers
    a, b = (
        lay_out(Ensembles(x, sources=ensemble.sources), Attack("links"), flat=is_flat(ensemble))
        for x in ensemble.layers
    )
    sizes, done = np.zeros((stages or MAX_STAGES) // 2), 0
    while done < len(sizes):
        # Calls grow longer, but stay short enough for Ctrl-C to be seen.
        more = sizes[done : done + 1 + min(done // 4, 10_000 // len(whole.solver.u))]
        run_stages(whole.packed, a.packed, b.packed, float(q), done == 0, more)
        settled = np.flatnonzero(more <= (final + 1e-12 if final else 0))
        if stages is None and len(settled):
            return sizes[: done + settled[0] + 1].copy()
        done += len(more)
    if stages is None:
        raise InputError(
            f"q = {q!r} is so near a threshold that the cascade outlasts {MAX_STAGES:,} "
            "stages. Pass stages= to see its start, or use curve() for its end."
        )
    return sizes
