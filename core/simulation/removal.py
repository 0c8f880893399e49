"""What is left of a network after each removal, found in one pass.

Every function takes an order that has been checked, and that may stop short. Its entries are nodes,
or with `of_links` they are links, numbered on from one layer to the next. In a system, a step may
also be a row of nodes that go together.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.network import Network
from core.simulation.cascade import Cascade, Failures, cascade_of, run_cascade
from core.simulation.dependents import needs_of
from core.simulation.mutual import largest_components
from core.simulation.schedule import link_schedule, node_schedule


class History(ABC):
    """What an attack did to a network. Each curve has an entry after 0, 1, ... steps."""

    @property
    @abstractmethod
    def sizes(self) -> np.ndarray:
        """The number of working nodes."""

    @property
    @abstractmethod
    def by_layer(self) -> np.ndarray:
        """The number of working nodes, with a column for each layer."""

    @property
    @abstractmethod
    def served(self) -> np.ndarray:
        """The share of the demand that is at working nodes."""

    @abstractmethod
    def rounds(self, step: int) -> int:
        """Return the number of rounds in the cascade that a step set off. The first step is 1."""


@dataclass(frozen=True, eq=False)
class _CascadeHistory(History):
    network: Network
    steps: int
    failures: Failures

    def _working(self, chosen: np.ndarray | slice, count: int) -> np.ndarray:
        """Return the curve of `count` nodes, whose failures are those chosen."""
        return count - np.cumsum(np.bincount(self.failures.step[chosen], minlength=self.steps + 1))

    @functools.cached_property
    def sizes(self) -> np.ndarray:
        return self._working(slice(None), self.network.nodes)

    @functools.cached_property
    def by_layer(self) -> np.ndarray:
        node = self.failures.node
        curves = {
            own: self._working((node >= own.start) & (node < own.stop), len(own))
            for own in set(self.network.layer_nodes)
        }
        return np.column_stack([curves[own] for own in self.network.layer_nodes])

    @functools.cached_property
    def served(self) -> np.ndarray:
        if self.network.demand is None and len(set(self.network.layer_nodes)) == 1:
            return self.sizes / self.network.nodes
        # Summing from the end gives exactly 0 where nothing is served.
        lost = np.bincount(self.failure_steps, self.network.demand_shares, self.steps + 2)
        return np.minimum(np.cumsum(lost[:0:-1])[::-1], 1.0)

    @functools.cached_property
    def failure_steps(self) -> np.ndarray:
        steps = np.full(self.network.nodes, self.steps + 1)
        steps[self.failures.node] = self.failures.step
        return steps

    def rounds(self, step: int) -> int:
        first, stop = np.searchsorted(self.failures.step, np.array([step, step + 1], np.int32))
        return int(self.failures.round[stop - 1]) if stop > first else 0


@dataclass(frozen=True, eq=False)
class _MutualHistory(History):
    network: Network
    largest: np.ndarray
    demand_held: np.ndarray

    @functools.cached_property
    def sizes(self) -> np.ndarray:
        return self.largest["size"].astype(np.int64)

    @property
    def by_layer(self) -> np.ndarray:
        return self.sizes[:, None].repeat(len(self.network.links), axis=1)

    @property
    def served(self) -> np.ndarray:
        if self.network.demand is None:
            return self.sizes / self.network.nodes
        return np.minimum(self.demand_held, 1.0)

    def rounds(self, step: int) -> int:
        return int(self.largest["rounds"][step - 1])


def history_of(network: Network, order: np.ndarray, of_links: bool = False) -> History:
    """Carry out an attack, and return all that it did."""
    if network.runs_cascade:
        return _cascade_history(network, order, of_links)
    return _mutual_history(network, order, of_links)


def removal_curve(
    network: Network, order: np.ndarray, by_layer: bool = False, of_links: bool = False
) -> np.ndarray:
    """Return the number of working nodes after 0, 1, ..., len(order) removals."""
    history = history_of(network, order, of_links)
    return history.by_layer if by_layer else history.sizes


def served_curve(network: Network, order: np.ndarray, of_links: bool = False) -> np.ndarray:
    """Return the share of the demand that is served after 0, 1, ..., len(order) removals."""
    return history_of(network, order, of_links).served


def failure_steps(network: Network, order: np.ndarray, of_links: bool = False) -> np.ndarray:
    """Return the step at which the cascade makes each node fail.

    That is 0 for a node that fails without any damage, and len(order) + 1 for one that never does.
    """
    return _cascade_history(network, order, of_links).failure_steps


def working_after(
    network: Network, order: np.ndarray, steps: Iterable[int]
) -> Iterator[np.ndarray]:
    """Yield, for each of the ascending `steps`, whether each node works after so many removals."""
    if network.runs_cascade:
        failed_at = failure_steps(network, order)
        yield from (failed_at > step for step in steps)
        return
    largest, working = _mutual_history(network, order, False).largest, np.zeros(network.nodes, bool)
    for step in steps:
        size, lowest = largest["size"][step], largest["lowest"][step]
        working = working.copy() if working[lowest] else np.ones(network.nodes, bool)
        working[order[:step]] = False
        while np.count_nonzero(working) > size:
            for links in network.links:
                working &= _connected_to(lowest, links, working)
        yield working


def _connected_to(node: int, links: np.ndarray, working: np.ndarray) -> np.ndarray:
    """Return whether each node is connected to this one by links between working nodes."""
    u, v = links[working[links[:, 0]] & working[links[:, 1]]].T
    matrix = coo_array((np.ones(len(u), bool), (u, v)), (len(working), len(working)))
    components = connected_components(matrix, directed=False)[1]
    return components == components[node]


def _prepared(network: Network, order: np.ndarray, of_links: bool) -> Cascade:
    needs = needs_of(network)
    schedule = link_schedule(network, order) if of_links else node_schedule(network, order, needs)
    return cascade_of(network, schedule, needs)


def _cascade_history(network: Network, order: np.ndarray, of_links: bool) -> _CascadeHistory:
    return _CascadeHistory(network, len(order), run_cascade(_prepared(network, order, of_links)))


def _mutual_history(network: Network, order: np.ndarray, of_links: bool) -> _MutualHistory:
    shares = np.empty(0) if network.demand is None else network.demand_shares
    return _MutualHistory(network, *largest_components(_prepared(network, order, of_links), shares))
