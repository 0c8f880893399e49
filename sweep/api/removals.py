"""Orders of removal, between the form that callers use and the form that the simulator takes.

Callers name a node by its number, and a link by a row of its layer and its two nodes. The
simulator numbers the victims of a trial.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from core.attacks import COSTS, Attack, NodeValues, parse_target
from core.ensemble.own_matrices import number_array
from core.errors import InputError, shown
from core.generation.sizes import MAX_SEED
from core.links import link_keys
from core.network import Network, System
from core.simulation.trials import Trial, trial_of
from core.values import choice
from jobs.points.inventory import Inventory
from sweep.api.arguments import axis_values, distinct_nodes, node_array, node_set, random_source


class Dependence(NamedTuple):
    """The shares of nodes that need their partners, and the seed that picks those nodes."""

    of_a: float = 1.0
    of_b: float = 1.0
    seed: int = 0

    @classmethod
    def of(cls, network: Network, of_a: object, of_b: object, seed: object) -> "Dependence":
        """Return the dependence that a caller asks of this network, checked."""
        if isinstance(network, System) or len(network.links) < 2:
            raise InputError(
                f"dependence = {shown(of_a)} is for two or more layers on the same nodes. A single "
                "network has no partners, and a system's dependencies say which node needs which."
            )
        shares = axis_values(dependence=of_a, dependence_b=of_b)
        drawn = int(random_source(seed).integers(MAX_SEED))
        return cls(shares["dependence"], shares["dependence_b"], drawn)

    @property
    def is_partial(self) -> bool:
        return min(self.of_a, self.of_b) < 1

    def trial(self, network: Network, attack: Attack) -> Trial:
        """Return the trial of an attack. The same nodes need their partners in every trial."""
        return trial_of(network, attack, np.random.default_rng(self.seed), self.of_a, self.of_b)


def costs(value: Any, network: Network, inventory: Callable[[], Inventory]) -> str | NodeValues:
    """Return what a caller gave as `cost`, in the form that an attack holds."""
    if not isinstance(value, str):
        cost = number_array(value, "cost")
        usable = cost.shape == (network.nodes,) and np.all((cost >= 0) & (cost < np.inf))
        if not (usable and cost.any()):
            raise InputError(
                f"cost = {shown(value)} is not allowed: expected {network.nodes:,} finite numbers, "
                "one for each node, none negative and not all 0."
            )
        return NodeValues.of("array", cost)
    if value.strip().lower() in COSTS or inventory().node_table is None:
        return choice(value, "cost", {name: name for name in COSTS})
    from sweep.reading.expressions import amounts

    return NodeValues.of(value, amounts(value, "cost", network, inventory()))


def protection(
    value: Any,
    network: Network,
    inventory: Callable[[], Inventory],
    numbered: Callable[[Any, str], Any],
) -> NodeValues | None:
    """Return what a caller gave as `protected`, in the form that an attack holds."""
    if value is None:
        return None
    if isinstance(value, str):
        from sweep.reading.expressions import chosen

        return NodeValues.of(value, chosen(value, "protected", network, inventory()))
    marked = np.zeros(network.nodes, bool)
    marked[node_set(numbered(value, "protected"), "protected", network.nodes)] = True
    return NodeValues.of("nodes", marked)


def attack_order(
    network: Network, dependence: Dependence, attack: Attack, rng: np.random.Generator
) -> np.ndarray:
    """Return the nodes that an attack strikes in turn, or its links as rows."""
    from core.search import orders  # the search is slow to import

    trial = dependence.trial(network, attack)
    order = orders.attack_order(trial, attack, rng)
    if attack.until is not None:
        enough = orders.goal_reached(trial, attack, order, required=True)
        assert enough is not None  # a goal that is out of reach has raised an error
        order = order[: enough.size]
    struck = trial.victims[order, 0].astype(np.int64)
    return _link_rows(network)[struck] if trial.of_links else struck


def steps_of(
    network: Network, dependence: Dependence, order: Any, target: object
) -> tuple[Trial, np.ndarray]:
    """Return a trial that can strike all that `order` names, and the order in its numbers."""
    aim = parse_target(target)
    if _has_rows(order):
        trial = dependence.trial(network, Attack("links", target="all"))
        return trial, _link_numbers(network, order)
    attack = Attack("random", target=aim if dependence.is_partial else "all")
    return dependence.trial(network, attack), distinct_nodes(order, "order", network.nodes)


def _has_rows(order: Any) -> bool:
    try:
        return np.ndim(order) == 2
    except ValueError:  # a ragged list, which is refused as a list of nodes
        return False


def _link_rows(network: Network) -> np.ndarray:
    """Return a row of a layer and two nodes for every link, in the order of their numbers."""
    rows = [np.insert(links, 0, layer, axis=1) for layer, links in enumerate(network.links)]
    return np.concatenate(rows).astype(np.int64)


def _link_numbers(network: Network, order: Any) -> np.ndarray:
    """Return the numbers of links that were given as rows of a layer and two nodes."""
    if np.shape(order)[1] != 3:
        raise InputError(
            f"order = {shown(order)} is not allowed: expected a list of nodes, or for links, rows "
            "of a layer and two nodes, such as [(0, 4, 7)]."
        )
    rows = node_array(order, "order", max(network.nodes, len(network.links)), (-1, 3))
    numbers, first = np.full(len(rows), -1), 0
    for layer, links in enumerate(network.links):
        own = (rows[:, 0] == layer) & (rows[:, 1] != rows[:, 2])
        numbers[own] = _places(link_keys(rows[own, 1:]), link_keys(links), first)
        first += len(links)
    if (numbers < 0).any():
        raise InputError(
            f"order has {tuple(rows[numbers < 0][0].tolist())}, which is no link. A row is a "
            "layer, counted from 0, and two nodes that are linked in it."
        )
    repeated = np.bincount(numbers)[numbers] > 1
    if repeated.any():
        raise InputError(
            f"order has the link {tuple(rows[repeated][0].tolist())} more than once. "
            "Give each link once."
        )
    return numbers


def _places(wanted: np.ndarray, keys: np.ndarray, first: int) -> np.ndarray:
    """Return the place of each wanted key, counting from `first`; or -1 if it is absent."""
    if not len(keys):
        return np.full(len(wanted), -1)
    by_size = np.argsort(keys)
    nearest = by_size[np.searchsorted(keys, wanted, sorter=by_size).clip(max=len(keys) - 1)]
    return np.where(keys[nearest] == wanted, first + nearest, -1)
