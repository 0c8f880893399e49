"""`sweep.Ensemble`: the theory of large random networks, at one choice of parameters."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.attacks import Attack, parse_attack, parse_target
from core.cavity import theory
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Ensembles, Laws, parse_model
from core.ensemble.own_matrices import ensemble_from
from core.errors import InfeasibleError, InputError, shown
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.generation.sizes import MAX_NODES, check_size, parse_generator
from core.values import real, whole
from jobs.points.parameters import PARAMETERS, WIRING
from jobs.pools import machine
from sweep.api.arguments import axis_values, random_source, shares, survival_table
from sweep.api.network import Network

Degrees = str | int | tuple[int, int] | list[int] | Mapping[str, Any]


@dataclass(frozen=True)
class Threshold:
    """What `Ensemble.threshold` returns: the columns of the same names in the table `thresholds`.

    Attributes:
        status: "ok"; "no_giant" if there is no giant component even without damage; or
            "no_collapse" if there are sources, and the working share falls without a jump.
        reason: Why the status is not "ok".
        q_c: The least surviving share that keeps a giant component. With sources, it is the
            surviving share at the largest jump.
        mu_c: The share of A's nodes that work just above `q_c`.
        caveat: Why the equations may not describe such networks, if there is a reason.
        mu_below: The share of A's nodes that work just below `q_c`.
    """

    status: str
    reason: str | None
    q_c: float | None
    mu_c: float | None
    caveat: str | None
    mu_below: float | None = None


class Ensemble:
    """All large random networks that have the given degree laws and correlations.

    The arguments are the keys of a spec's `[grid]`, with one value each.

    Args:
        degrees: The degree law of network A, such as `(4, 6)` or `"poisson(4)"`.
        degrees_b: The degree law of network B. The default is A's.
        c_a: The correlation between the degrees at the two ends of a link in A.
        c_b: The same in B. `"c_a"` makes the two equal.
        c_i: The correlation between a node's degree in A and its degree in B.
        model: `"interdependent"`, or `"single"` for network A alone.
        dependence: The share of A's nodes that need their partner in each other network.
        dependence_b: The share of each other network's nodes that need their partner in A.
        layers: How many networks there are: A, and the rest like B.
        sources: The share of each layer's nodes that have a supply of their own.

    Raises:
        InfeasibleError: If no network has these correlations.

    Examples:
        >>> ensemble = sweep.Ensemble(degrees=(4, 6), c_a=0.3, c_b=-0.3, c_i=0.5)
        >>> round(ensemble.threshold("targeted").q_c, 6)
        0.561669
    """

    _caveat: str | None = None  # that of the measured network which it stands for

    def __init__(
        self,
        degrees: Degrees,
        *,
        degrees_b: Degrees | None = None,
        c_a: float = 0,
        c_b: float | str = 0,
        c_i: float = 0,
        model: str = "interdependent",
        dependence: float = 1,
        dependence_b: float | str = "dependence",
        layers: int = 2,
        sources: float = 0,
    ) -> None:
        values = axis_values(
            c_a=c_a,
            c_b=c_b,
            c_i=c_i,
            dependence=dependence,
            dependence_b=dependence_b,
            sources=sources,
        )
        law_a = parse_law(degrees)
        law_b = law_a if degrees_b is None else parse_law(degrees_b, "degrees_b")
        count = PARAMETERS["layers"].number(layers)
        laws = Laws(law_a, None if parse_model(model) == "single" else law_b, count)
        correlations = np.array([[values.pop(name) for name in WIRING]])
        if reason := laws.reasons(correlations)[0]:
            raise InfeasibleError(f"{reason}.")
        self._ensemble = laws.ensembles(correlations, **values)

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
        """Return the ensemble with your own joint laws, which must agree with each other to 1e-8.

        Args:
            k_a: The degrees that occur in A.
            k_b: The degrees that occur in B.
            p: A matrix of the share of nodes that have each degree in A and each degree in B.
            r_a: A matrix of the share of A's links that join each two degrees. Its rows add up
                to k p(k) divided by the mean degree. Without it, A is uncorrelated.
            r_b: The same for B.

        Examples:
            >>> p = [[0.4, 0.1], [0.1, 0.4]]
            >>> sweep.Ensemble.from_joint([4, 6], [3, 5], p=p).threshold().status
            'ok'
        """
        return cls._of(ensemble_from(k_a, k_b, p, r_a, r_b))

    @classmethod
    def _of(cls, ensemble: Ensembles, caveat: str | None = None) -> "Ensemble":
        made = cls.__new__(cls)
        made._ensemble, made._caveat = ensemble, caveat
        return made

    def __repr__(self) -> str:
        counts = (str(len(layer.classes.degrees)) for layer in self._ensemble.layers)
        return f"<Ensemble with {' and '.join(counts)} distinct degrees>"

    def threshold(self, attack: str = "random", *, target: str = "a") -> Threshold:
        """Return the surviving share at which the networks collapse, and what works there.

        Args:
            attack: Any attack that has a theory, such as `"targeted"` or `"weighted(1)"`.
            target: `"a"` strikes network A, and `"all"` strikes the same nodes in every network.

        Examples:
            >>> found = sweep.Ensemble("poisson(4)").threshold()
            >>> round(found.q_c, 4), round(found.mu_c, 4)
            (0.6139, 0.3141)
        """
        found = theory.thresholds(self._ensemble, self._attack(attack, target))
        if not found[0][0]:
            return Threshold("no_giant", theory.NO_GIANT_REASON, None, None, None)
        caveat = self._caveat or theory.CAVEATS[found.caveat[0]]
        return Threshold("ok", None, float(found.q_c[0]), float(found.mu_c[0]), caveat)

    def curve(self, q: ArrayLike, attack: str = "random", *, target: str = "a") -> np.ndarray:
        """Return mu, the share of A's nodes that work, when the attack leaves a share `q`.

        The result has the shape of `q`. `attack` and `target` are as for `threshold`.

        Examples:
            >>> sweep.Ensemble("poisson(4)").curve([0.5, 0.7, 1]).round(3)
            array([0.   , 0.558, 0.957])
        """
        left = shares(q, "q")
        aimed = self._attack(attack, target)
        found = theory.curves(self._ensemble, aimed, left.ravel(), area=False)
        return found.mu.reshape(left.shape)[()]

    def cascade(
        self, q: float, attack: str = "random", *, stages: int | None = None, target: str = "a"
    ) -> np.ndarray:
        """Return mu after stages 2, 4, ... of the cascade that an attack sets off.

        In each stage the failures pass from one network to the other. The cascade is followed
        until it settles, or for so many `stages`.

        Examples:
            >>> sweep.Ensemble("poisson(4)").cascade(0.6, stages=6).round(3)
            array([0.437, 0.384, 0.351])
        """
        count = None if stages is None else whole(stages, "stages", 2, theory.MAX_STAGES)
        aimed = self._attack(attack, target)
        return theory.cascade(self._ensemble, aimed, real(q, "q", 0, 1), count)

    def giant(self, survival: Callable[[Any, Any], ArrayLike], *, target: str = "a") -> float:
        """Return mu when a share `survival(k_a, k_b)` of the nodes with those degrees is left.

        The function may take arrays or single numbers. For a single network, `k_b` is 0.

        Examples:
            >>> round(sweep.Ensemble((4, 6)).giant(lambda k_a, k_b: 0.95**k_a), 3)
            0.772
        """
        a, b = self._ensemble.a, self._ensemble.b
        k_b = b.classes.degrees if b else np.zeros(1, int)
        table = survival_table(survival, a.classes.degrees, k_b)
        return theory.giant(self._ensemble, table, parse_target(target))

    def sample(
        self, nodes: int = 10_000, *, seed: int | None = None, generator: str = "stubs"
    ) -> Network:
        """Return a random network of this ensemble, with its layers and its share of sources.

        Every node of the sample needs its partners. `Network.with_dependence` loosens that.

        Args:
            nodes: How many nodes each layer has.
            seed: The same seed gives the same network. Without one, each call differs.
            generator: `"stubs"`, or `"metropolis"` for the paper's slower method.

        Raises:
            InfeasibleError: If no network of that size has these degrees and correlations.

        Examples:
            >>> sweep.Ensemble((4, 6)).sample(1_000, seed=1)
            <Network of 1,000 nodes, with 2,500 and 2,500 links>
        """
        count, rng = whole(nodes, "nodes", 1, MAX_NODES), random_source(seed)
        method = parse_generator(generator)
        check_size(self._mean_degrees(), count, machine.memory())
        self._warn_of_partial_dependence()
        return Network._of(generate(blueprint(self._ensemble, count), method, rng))

    def _mean_degrees(self) -> list[float]:
        mean_a, *mean_b = (float(np.vdot(*layer.classes)) for layer in self._ensemble.layers)
        return [mean_a, *mean_b * (self._ensemble.count - 1)]

    def _warn_of_partial_dependence(self) -> None:
        of_a, of_b = float(self._ensemble.dependence), float(self._ensemble.dependence_b)
        if self._ensemble.b is not None and min(of_a, of_b) < 1:
            warnings.warn(
                "A sampled network has full dependence. For this ensemble's, call its "
                f"with_dependence({of_a:g}, {of_b:g}).",
                stacklevel=3,
            )

    def _attack(self, attack: object, target: object) -> Attack:
        """Return the attack in the form that the theory takes for this ensemble."""
        parsed = parse_attack(attack).aimed_at(parse_target(target))
        if not parsed.form.has_theory:
            raise InputError(
                f"There is no theory for attack = {shown(parsed.label)}. Simulate it: sample() a "
                "network, and pass its attack_order() to its removal_curve()."
            )
        if self._ensemble.b is None:
            return parsed.on_one_network()
        parsed.check_layers(self._ensemble.count)
        return parsed.with_full_dependence() if self._ensemble.dependence_b == 1 else parsed
