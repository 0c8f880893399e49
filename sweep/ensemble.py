"""`sweep.Ensemble`: one point, without a spec or a store."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core import theory
from core.attacks import parse_attack
from core.ensembles import COEFFICIENTS, Ensembles, Laws, parse_model
from core.errors import InfeasibleError, InputError, shown
from core.joint_laws import ensemble_from, number_array
from core.laws import parse_law
from core.simulation.blueprint import blueprint
from core.simulation.generator import generate
from core.simulation.sizes import MAX_NODES, check_size, parse_generator
from core.values import canonical, real, whole
from jobs import machine
from sweep.network import Network, random_source

Degrees = str | int | tuple[int, int] | list[int]


@dataclass(frozen=True)
class Threshold:
    """The columns of the same names in the `thresholds` table."""

    status: str
    reason: str | None
    q_c: float | None
    mu_c: float | None
    caveat: str | None


class Ensemble:
    """Random networks with given degree laws and correlations. The options are the spec's keys.

    Raises InfeasibleError if no network has those coefficients.
    """

    def __init__(
        self,
        degrees: Degrees,
        *,
        degrees_b: Degrees | None = None,
        c_a: float = 0,
        c_b: float | str = 0,
        c_i: float = 0,
        model: str = "interdependent",
    ) -> None:
        a = parse_law(degrees)
        b = a if degrees_b is None else parse_law(degrees_b, "degrees_b")
        given = c_a, c_a if isinstance(c_b, str) and c_b == "c_a" else c_b, c_i
        c = canonical([[real(v, name, -1, 1) for v, name in zip(given, COEFFICIENTS, strict=True)]])
        laws = Laws(a, None if parse_model(model) == "single" else b)
        if reason := laws.reasons(c)[0]:
            raise InfeasibleError(f"{reason}.")
        self._ensemble = laws.ensembles(c)

    @classmethod
    def from_joint(
        cls,
        k_a: ArrayLike,
        k_b: ArrayLike,
        *,
        p: ArrayLike,
        r_a: ArrayLike | None = None,
        r_b: ArrayLike | None = None,
    ) -> "Ensemble":
        """From P(k_A, k_B), r_A(k, l) and r_B(k, l), as matrices over these degree values.

        A network whose r is left out is uncorrelated.
        """
        return cls._of(ensemble_from(k_a, k_b, p, r_a, r_b))

    @classmethod
    def _of(cls, ensemble: Ensembles) -> "Ensemble":
        made = cls.__new__(cls)
        made._ensemble = ensemble
        return made

    def __repr__(self) -> str:
        counts = (str(len(layer.classes.degrees)) for layer in self._ensemble.layers)
        return f"<Ensemble with {' and '.join(counts)} distinct degrees>"

    def threshold(self, attack: str = "random") -> Threshold:
        """The least surviving share with a giant component, and the giant's size there."""
        has_giant, q_c, mu_c, caveat = theory.thresholds(self._ensemble, self._attack(attack))
        if not has_giant[0]:
            return Threshold("no_giant", theory.NO_GIANT_REASON, None, None, None)
        return Threshold("ok", None, float(q_c[0]), float(mu_c[0]), theory.CAVEATS[caveat[0]])

    def curve(self, q: ArrayLike, attack: str = "random") -> np.ndarray:
        """mu at each surviving share q, in q's shape."""
        shares = _shares(q, "q")
        mu = theory.curves(self._ensemble, self._attack(attack), shares.ravel())[1]
        return mu.reshape(shares.shape)[()]

    def cascade(self, q: float, attack: str = "random", *, stages: int | None = None) -> np.ndarray:
        """mu after stages 2, 4, ..., until it settles, or up to `stages`."""
        count = None if stages is None else whole(stages, "stages", 2, theory.MAX_STAGES)
        return theory.cascade(self._ensemble, self._attack(attack), real(q, "q", 0, 1), count)

    def giant(self, survival: Callable[[Any, Any], ArrayLike]) -> float:
        """mu when a share survival(k_a, k_b) of the nodes with those degrees is left.

        The function may take arrays or single numbers. For a single network, k_b is 0.
        """
        try:
            with suppress(ValueError):  # a built-in may not tell its arguments
                inspect.signature(survival).bind(0, 0)
        except TypeError:
            raise InputError(
                f"survival = {shown(survival)} is not a function of two degrees. "
                "Pass one such as lambda k_a, k_b: 0.9 ** k_a."
            ) from None
        b = self._ensemble.b
        k_a, k_b = self._ensemble.a.classes.degrees, b.classes.degrees if b else np.zeros(1, int)
        table = None
        with suppress(Exception):  # if it is at fault, it raises again below
            table = survival(*np.meshgrid(k_a, k_b, indexing="ij"))
        if np.shape(table) != (len(k_a), len(k_b)):  # type: ignore[arg-type]
            table = [[survival(k, m) for m in k_b.tolist()] for k in k_a.tolist()]  # type: ignore[assignment]
        shares = _shares(table, "survival(k_a, k_b)")
        if shares.ndim != 2:
            raise InputError("survival(k_a, k_b) must give one share for each pair of degrees.")
        return theory.giant(self._ensemble, shares)

    def sample(
        self, nodes: int = 10_000, *, seed: int | None = None, generator: str = "stubs"
    ) -> Network:
        """A random network of this ensemble. Raises InfeasibleError if none has that size."""
        count, rng = whole(nodes, "nodes", 1, MAX_NODES), random_source(seed)
        method = parse_generator(generator)
        check_size([layer.classes for layer in self._ensemble.layers], count, machine.memory())
        return Network._of(generate(blueprint(self._ensemble, count), method, rng))

    def _attack(self, attack: object) -> str:
        return parse_attack(attack, single=self._ensemble.b is None)


def _shares(value: Any, name: str) -> np.ndarray:
    shares = number_array(value, name)
    for bad in shares[~((shares >= -1e-12) & (shares <= 1 + 1e-12))][:1]:
        raise InputError(f"{name} = {bad:g} is out of range: expected a share in [0, 1].")
    return np.asarray(np.clip(shares, 0, 1))
