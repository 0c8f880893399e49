"""What the cavity method predicts: thresholds, curves and cascades."""

from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity.area import areas
from core.cavity.kernels import find_giants, find_thresholds, run_stages
from core.cavity.systems import is_flat, systems_of
from core.ensemble.ensembles import Ensembles
from core.errors import InputError

CAVEATS = (None, "split", "vanishing")
NO_GIANT_REASON = "there is no giant component even with no damage"
MAX_STAGES = 200_000

_VANISHING_SIZE, _VANISHING_MARGIN = 1e-6, 0.01
_SAME_SIZE = 1e-11


class Thresholds(NamedTuple):
    """One entry for each point. The others mean nothing where `has_giant` is false."""

    has_giant: np.ndarray
    q_c: np.ndarray
    mu_c: np.ndarray  # 0 where the giant fades continuously
    caveat: np.ndarray  # indices into CAVEATS


class Curves(NamedTuple):
    """One entry for each point; in mu and mu_b, a row with an entry for each q."""

    has_giant: np.ndarray
    mu: np.ndarray
    mu_b: np.ndarray  # has the bits of mu wherever the two are equal
    robustness: np.ndarray  # the area under the whole mu(q); NaN if it was not asked for


class _Giants:
    """The two giants of some points under one attack."""

    def __init__(
        self, ensembles: Ensembles, attack: Attack, survival: np.ndarray | None = None
    ) -> None:
        self.systems = systems_of(ensembles, attack, survival)
        self._keeps_nodes = attack.name == "links"

    def at_thresholds(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """q_c, with mu and mu_b there if they jump, and else 0."""
        q_c, mu, mu_b = np.zeros((3, len(self.systems.packed.values)))
        self.systems.call(find_thresholds, np.arange(len(q_c)), q_c, mu, mu_b)
        return q_c, *self._bounded(q_c, mu, mu_b)

    def at(
        self, points: np.ndarray, q: np.ndarray, may_live: np.ndarray | bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """mu and mu_b at each pair of a point and a q."""
        mu, mu_b = np.zeros((2, len(q)))
        columns = points.astype(np.int64), q.astype(float), np.full(len(q), may_live)
        self.systems.call(find_giants, *columns, mu, mu_b)
        return self._bounded(q, mu, mu_b)

    def _bounded(
        self, q: np.ndarray, mu: np.ndarray, mu_b: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        return np.clip(mu, 0, 1 if self._keeps_nodes else q), np.clip(mu_b, 0, 1)


def thresholds(ensembles: Ensembles, attack: Attack) -> Thresholds:
    giants = _Giants(ensembles, attack)
    q_c, mu_c, _ = giants.at_thresholds()
    has_giant = np.isfinite(q_c)
    small = np.flatnonzero(has_giant & (mu_c < _VANISHING_SIZE))
    above, _ = giants.at(small, np.minimum(q_c[small] + _VANISHING_MARGIN, 1))
    caveat = np.zeros(len(q_c), np.int8)
    caveat[small[above < _VANISHING_SIZE]] = CAVEATS.index("vanishing")
    caveat[ensembles.split() & has_giant] = CAVEATS.index("split")
    return Thresholds(has_giant, q_c, mu_c, caveat)


def curves(ensembles: Ensembles, attack: Attack, q: np.ndarray, area: bool = True) -> Curves:
    giants = _Giants(ensembles, attack)
    q_c, mu_c, mu_b_c = giants.at_thresholds()
    d, e = (np.broadcast_to(x, len(q_c)) for x in (ensembles.dependence, ensembles.dependence_b))
    alike = (d == 1) & (e == 1) | (ensembles.b is None)
    lives = np.where(mu_c[:, None] > 0, q >= q_c[:, None], q > q_c[:, None])
    points, places = np.nonzero(lives | (~alike & (e < 1))[:, None])
    mu, mu_b = np.zeros((2, len(q_c), len(q)))
    mu[points, places], mu_b[points, places] = giants.at(points, q[places], lives[points, places])
    # Within rounding of q_c the descent may miss the fold, but mu is never below its value there.
    missed = lives & (mu < mu_c[:, None])
    mu, mu_b = np.where(missed, mu_c[:, None], mu), np.where(missed, mu_b_c[:, None], mu_b)
    # Symmetry makes the two equal too, in more ways than are worth listing.
    same = alike[:, None] | (np.abs(mu - mu_b) < _SAME_SIZE) & ((mu > 0) == (mu_b > 0))
    robustness = areas(lambda *at: giants.at(*at)[0], q_c) if area else np.full(len(q_c), np.nan)
    return Curves(np.isfinite(q_c), mu, np.where(same, mu, mu_b), robustness)


def giant(ensemble: Ensembles, survival: np.ndarray, target: str = "a") -> float:
    """mu when a share survival[k, m] of each pair of classes is left."""
    giants = _Giants(ensemble, Attack("random", target=target), survival)
    return float(giants.at(np.zeros(1), np.ones(1))[0][0])


def cascade(ensemble: Ensembles, attack: Attack, q: float, stages: int | None) -> np.ndarray:
    """mu after stages 2, 4, ... (Eq. 43): up to `stages`, or else until it has settled.

    A keeps its giant in the odd stages, and all the other layers at once in the even ones.
    """
    final = curves(ensemble, attack, np.array([q]), area=False).mu[0, 0]
    if ensemble.b is None:
        return np.full(1 if stages is None else stages // 2, final)
    flat = is_flat(ensemble)
    whole = systems_of(ensemble, attack)
    a, b = (systems_of(Ensembles(x), Attack("links"), flat=flat) for x in ensemble.layers)
    sizes, done = np.zeros((stages or MAX_STAGES) // 2), 0
    while done < len(sizes):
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
