"""What the cavity method predicts: thresholds, curves and cascades."""

from typing import NamedTuple

import numpy as np

from core.attacks import Attack
from core.cavity.linear import FOLD
from core.cavity.spectral import spectral_threshold
from core.cavity.systems import Systems, find_giants, find_thresholds, space_for, systems_of
from core.ensemble.ensembles import Ensembles, Layer
from core.errors import InputError

CAVEATS = (None, "split", "vanishing")
NO_GIANT_REASON = "there is no giant component even with no damage"
MAX_STAGES = 200_000

_VANISHING_SIZE, _VANISHING_MARGIN = 1e-6, 0.01


class Thresholds(NamedTuple):
    """One entry for each point. The others mean nothing where `has_giant` is false."""

    has_giant: np.ndarray
    q_c: np.ndarray
    mu_c: np.ndarray
    caveat: np.ndarray  # indices into CAVEATS


def thresholds(ensembles: Ensembles, attack: Attack) -> Thresholds:
    systems = systems_of(ensembles, attack)
    q_c, mu_c = _critical_points(ensembles, systems, attack)
    has_giant = np.isfinite(q_c)
    small = np.flatnonzero(has_giant & (mu_c < _VANISHING_SIZE))
    above = _giants(systems, small, np.minimum(q_c[small] + _VANISHING_MARGIN, 1))
    caveat = np.zeros(len(q_c), np.int8)
    caveat[small[above < _VANISHING_SIZE]] = CAVEATS.index("vanishing")
    caveat[ensembles.split() & has_giant] = CAVEATS.index("split")
    return Thresholds(has_giant, q_c, mu_c, caveat)


class Curves(NamedTuple):
    has_giant: np.ndarray
    mu: np.ndarray
    mu_b: np.ndarray
    robustness: np.ndarray


def curves(ensembles: Ensembles, attack: Attack, q: np.ndarray, area: bool = True) -> Curves:
    """Whether each point has a giant at all, and its mu at each q."""
    systems = systems_of(ensembles, attack)
    q_c, mu_c = _critical_points(ensembles, systems, attack)
    mu = np.zeros((len(q_c), len(q)))
    points, places = np.nonzero(q >= q_c[:, None])
    # Within rounding of q_c the descent may miss the fold, but mu is never below its value there.
    mu[points, places] = np.maximum(_giants(systems, points, q[places]), mu_c[points])
    mu[(q == q_c[:, None]) & (mu_c[:, None] == 0)] = 0
    t, weights = np.polynomial.legendre.leggauss(40 if area else 1)
    start, t = np.minimum(q_c, 1)[:, None], (t + 1) / 2
    nodes = start + (1 - start) * t**2
    values = _giants(systems, np.repeat(np.arange(len(q_c)), len(t)), nodes.ravel())
    areas = (values.reshape(nodes.shape) * (1 - start) * t * weights).sum(axis=1)
    return Curves(np.isfinite(q_c), mu, mu, areas)


def giant(ensemble: Ensembles, survival: np.ndarray, target: str = "a") -> float:
    """mu when a share survival[k, m] of each pair of classes is left."""
    return float(
        _giants(systems_of(ensemble, Attack("random"), survival), np.zeros(1), np.ones(1))[0]
    )


def cascade(ensemble: Ensembles, attack: Attack, q: float, stages: int | None) -> np.ndarray:
    """mu after stages 2, 4, ... (Eq. 43): up to `stages`, or else until it has settled."""
    final = curves(ensemble, attack, np.array([q]))[1][0, 0]
    if ensemble.b is None or ensemble.p is None:
        return np.full(1 if stages is None else stages // 2, final)
    a, b, p = ensemble.a, ensemble.b, ensemble.p.at(0)
    p = np.outer(a.classes.shares, b.classes.shares) if p is None else p
    left = p * _survival(a, b, p, attack, q)
    stage_a, stage_b = _Stage(a), _Stage(b)
    g_b, sizes = np.ones(len(b.classes.degrees)), []
    for _ in range((stages or MAX_STAGES) // 2):
        g_a = stage_a.reached(left @ g_b)
        g_b = stage_b.reached(g_a @ left)
        sizes.append(g_a @ left @ g_b)
        if stages is None and sizes[-1] <= (final + 1e-12 if final else 0):
            break
    else:
        if stages is None:
            raise InputError(
                f"q = {q!r} is so near a threshold that the cascade outlasts {MAX_STAGES:,} "
                "stages. Pass stages= to see its start, or use curve() for its end."
            )
    return np.array(sizes)


class _Stage:
    """One network on its own, as it is in one stage of a cascade (Eqs. 39-42)."""

    def __init__(self, layer: Layer) -> None:
        self._classes = layer.classes
        self._systems = systems_of(Ensembles(layer), Attack("random"))
        self._space = space_for(self._systems)
        self._link = _link_a(self._systems, 0)
        self._intact = self._link.copy()

    def reached(self, active: np.ndarray) -> np.ndarray:
        """g(k), when `active` is the share of all nodes that are active and of each class."""
        self._link[:] = self._intact * (active / self._classes.shares)[:, None]
        find_giants(self._systems, self._space, np.zeros(1, np.int64), np.ones(1), np.zeros(1))
        u = self._space.vectors[FOLD, : len(active)]
        return 1 - (1 - u) ** self._classes.degrees


def _survival(a: Layer, b: Layer, p: np.ndarray, attack: Attack, q: float) -> np.ndarray:
    """q(k_A, k_B) as a table (Eqs. 36-38)."""
    weights = attack.form.weights
    scores = np.add.outer(weights.a * a.classes.degrees, weights.b * b.classes.degrees)
    level = np.unique(scores, return_inverse=True)[1].reshape(p.shape)
    mass = np.bincount(level.ravel(), p.ravel())
    spared = np.clip(q - (np.cumsum(mass) - mass), 0, mass) if q < 1 else mass
    return (spared / np.where(mass > 0, mass, 1))[level]


def _critical_points(
    ensembles: Ensembles, systems: Systems, attack: Attack
) -> tuple[np.ndarray, np.ndarray]:
    q_c, mu_c = np.empty(len(ensembles)), np.zeros(len(ensembles))
    if ensembles.b is not None:
        find_thresholds(systems, space_for(systems), q_c, mu_c)
        return q_c, mu_c
    for point in range(len(q_c)):
        table = _link_a(systems, point)
        q_c[point] = spectral_threshold(ensembles.a.classes, table, attack.name != "random")
    return q_c, mu_c


def _link_a(systems: Systems, point: int) -> np.ndarray:
    """r_A(k|l) at a point: the array that the kernels read, and not a copy."""
    link = systems.link_a
    return link.shared if link.which[point] < 0 else link.tables[link.which[point]]


def _giants(systems: Systems, points: np.ndarray, q: np.ndarray) -> np.ndarray:
    mu = np.zeros(len(q))
    if len(q):
        find_giants(systems, space_for(systems), points.astype(np.int64), q.astype(float), mu)
    return mu
