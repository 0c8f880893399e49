"""A measured network as the store keeps it, and what the loss of each of its parts cuts off."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.errors import RunError
from core.scenarios.costs import search_seconds
from core.scenarios.damages import Damages
from jobs.kinds.scenario_components import NamedComponents, components_of
from jobs.points.origins import Measured
from sweep.answers.query import Database
from sweep.messages import tell
from sweep.store import Store, networks, records

LEAST_LOSS = 1e-12  # a smaller difference in what is served is rounding
_LONGEST_WAIT = 60  # seconds
_SAMPLED_LOSSES = 100


class SingleLosses(NamedTuple):
    """For each component, what happens when it alone is lost."""

    served: np.ndarray  # the share of the demand that is still served
    cut_off: np.ndarray  # the share that was served before, and now is not
    working: np.ndarray  # how many nodes still work

    @property
    def worst_first(self) -> np.ndarray:
        """The components whose loss cuts anything off, from the worst to the mildest."""
        order = np.argsort(-self.cut_off.round(12), kind="stable")
        return order[: np.count_nonzero(self.cut_off)]


class StoredNetwork:
    """One measured network of a store, by the name that its rows give in `network`.

    Its *components* are the parts that can be lost. They are numbered: first the nodes, and then
    the links, of which parallel ones count apart.
    """

    def __init__(self, database: Database, name: str) -> None:
        measured = _load(database.store, name)
        self.name, self.network, self.inventory = name, measured.network, measured.inventory
        self.links = self.inventory.lines(self.network)
        self.component_count = self.network.nodes + len(self.links.ends)

    @functools.cached_property
    def _components(self) -> NamedComponents:
        return components_of(self.network, self.inventory)

    @functools.cached_property
    def names(self) -> list[str]:
        """Each component's name, as the store's views spell it."""
        return self._components.names[: self.component_count]

    @functools.cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._components.names)}

    def numbers(self, names: Sequence[str]) -> np.ndarray | None:
        """Return the components that have these names, or None if a name has since changed.

        A link that is named by its two nodes alone stands for all the parallel links between them.
        """
        found, components, nodes = [], self._components, self.network.nodes
        for name in names:
            if name not in self._numbers:
                return None
            number = self._numbers[name]
            if number < self.component_count:
                found.append(number)
            else:
                first, stop = components.spans[number - nodes]
                found += (nodes + components.by_ends[first:stop]).tolist()
        return np.array(found, np.int32)

    def node_name(self, node: int) -> str:
        """Return a node's name. A store of format 1 has only its number."""
        return self.inventory.labels[node] if len(self.inventory.labels) else str(node)

    @property
    def layer_names(self) -> list[str]:
        """The name of each network of a system, or of each layer of a multiplex."""
        count = len(self.network.links)
        if len(self.inventory.layers) == count:
            return list(self.inventory.layers)
        return [self.name] if count == 1 else [f"layer {i + 1}" for i in range(count)]

    @functools.cached_property
    def node_layers(self) -> np.ndarray:
        """The layer of each node. A node that is in several has the number after the last."""
        ranges = self.network.layer_nodes
        layers = np.full(self.network.nodes, len(ranges))
        if sum(map(len, ranges)) == self.network.nodes:
            layers = np.repeat(np.arange(len(ranges)), [len(each) for each in ranges])
        return layers

    @functools.cached_property
    def is_source(self) -> np.ndarray:
        """Whether each node is a source, in any layer."""
        marked = np.zeros(self.network.nodes, bool)
        for sources in self.network.sources:
            marked[sources] = True
        return marked

    def working(self, lost: np.ndarray) -> np.ndarray:
        """Return whether each node works when these components are lost."""
        return np.array(self._components.state.working(np.asarray(lost, np.int32)))

    def served(self, working: np.ndarray) -> float:
        """Return the share of the demand that these working nodes have."""
        return min(float(self.network.demand_shares @ working), 1.0)

    @functools.cached_property
    def working_intact(self) -> np.ndarray:
        """Whether each node works when nothing is lost."""
        return self.working(np.empty(0, np.int32))

    @functools.cached_property
    def served_intact(self) -> float:
        """The share of the demand that is served when nothing is lost."""
        return round(self.served(self.working_intact), 12)

    def cut_off(self, served: float) -> float:
        """Return the share of the demand that is lost, if this share is still served."""
        return max(self.served_intact - served, 0.0)

    @functools.cached_property
    def single_losses_are_slow(self) -> bool:
        """Whether it would take over a minute to find `single_losses`.

        Most losses cost only what they damage. Where a network without sources has no dominant
        component, each takes a search of the whole network. A sample shows how often that happens.
        """
        count = self.component_count
        worst_case = count * search_seconds(count)
        if worst_case <= _LONGEST_WAIT:
            return False
        sample = np.linspace(0, count - 1, _SAMPLED_LOSSES).astype(int)
        searched = [not self._components.state.survivors(np.array([each]))[1] for each in sample]
        return bool(worst_case * np.mean(searched) > _LONGEST_WAIT)

    @functools.cached_property
    def single_losses(self) -> SingleLosses:
        """What happens when each component alone is lost. It needs no [scenarios] in the spec."""
        if self.single_losses_are_slow:
            tell(f"Finding what each single loss does to {self.name}, which will take minutes.")
        everything = Damages.singly(np.arange(self.component_count))
        working, served, _ = self._components.state.outcomes(everything)
        cut_off = self.served_intact - served
        return SingleLosses(served, np.where(cut_off > LEAST_LOSS, cut_off, 0.0), working)


def _load(store: Store, name: str) -> Measured:
    """Return the network of this name. A store of format 1 names it only in its runs' records."""
    if measured := networks.load_named(store.files, name):
        return measured
    for digest, recorded in records.network_names(store.records()).items():
        if recorded == name:
            return networks.load(store.files, {"name": name, "digest": digest})
    raise RunError(
        f"{store.label} has results for the network {name}, but not the network itself. "
        "`sweep run` with the spec and its network files restores it."
    )
