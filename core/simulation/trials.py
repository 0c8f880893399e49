"""What a simulation attacks: a network, its sources and dependencies, and what each step takes."""

from dataclasses import dataclass, replace

import numpy as np

from core.attacks import Attack
from core.network import Multiplex, Network
from core.simulation.removal import History, failure_steps, history_of


@dataclass(frozen=True, eq=False)
class Trial:
    """A network that is ready to be attacked.

    A *victim* is what one step of the attack takes: a node, its replicas, or a link. An order lists
    victims by their numbers, from 0 to len(trial) - 1, and may stop short. Every curve has an entry
    after 0, 1, ..., len(order) steps.
    """

    given: Network
    network: Network  # `given`, or a system in which node v of layer l is l * given.nodes + v
    struck: range  # the layers of `given` that the attack strikes
    of_links: bool
    victims: np.ndarray  # a row for each: the nodes of `network` that go together, or one link

    def __len__(self) -> int:
        return len(self.victims)

    @property
    def counted(self) -> int:
        """The number of nodes of which mu is a share: those of A, or all of a measured system."""
        return self.given.nodes

    def history(self, order: np.ndarray) -> History:
        """Carry out the attack on `network`, and return all that it did."""
        return history_of(self.network, self._removals(order), self.of_links)

    def counts(self, history: History) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the curve of the counted nodes that work, and the mean curve of the other layers.

        The second is None where it would equal the first.
        """
        if self.network is self.given:
            return history.sizes, None
        sizes = history.by_layer[:, 0]
        sizes_b = (history.sizes - sizes) / (len(self.given.links) - 1)
        return sizes, None if np.array_equal(sizes, sizes_b) else sizes_b

    def curve(self, order: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """Return the two curves of `counts` for this order."""
        return self.counts(self.history(order))

    def by_layer(self, order: np.ndarray) -> np.ndarray:
        """Return the curves of the working nodes, with a column for each layer."""
        return self.history(order).by_layer

    def served(self, order: np.ndarray) -> np.ndarray:
        """Return the curve of the share of the demand that is served."""
        return self.history(order).served

    def failure_steps(self, order: np.ndarray) -> np.ndarray:
        """Return the step at which the cascade makes each node of `network` fail."""
        return failure_steps(self.network, self._removals(order), self.of_links)

    def _removals(self, order: np.ndarray) -> np.ndarray:
        victims = self.victims[:, 0] if self.victims.shape[1] == 1 else self.victims
        return victims.take(order, axis=0)


def trial_of(
    network: Network,
    attack: Attack,
    rng: np.random.Generator,
    dependence: float = 1.0,
    dependence_b: float = 1.0,
    sources: float = 0.0,
) -> Trial:
    """Return the trial of an attack on a network.

    `rng` is used only to draw a share of `sources`, and who needs whom under partial dependence.
    """
    given = simulated = with_sources(network, sources, rng)
    if isinstance(given, Multiplex) and len(given.links) > 1 and min(dependence, dependence_b) < 1:
        simulated = given.with_needs(_drawn_needs(given, dependence, dependence_b, rng))
    struck, of_links = given.struck_layers(attack.target), attack.name == "links"
    if of_links:
        starts = np.cumsum([0, *map(len, given.links)])
        victims = np.arange(starts[struck.start], starts[struck.stop], dtype=np.int32)[:, None]
    else:
        nodes = given.layer_nodes[struck[0]].start, given.layer_nodes[struck[-1]].stop
        victims = np.arange(*nodes, dtype=np.int32)[:, None]
        if simulated is not given:
            victims = victims + given.nodes * np.array(struck, np.int32)
    return Trial(given, simulated, struck, of_links, victims)


def with_sources(network: Network, share: float, rng: np.random.Generator) -> Network:
    """Return the network with each node of each layer a source by this chance, if it is above 0."""
    if not share:
        return network
    sources = tuple(
        nodes.start + np.flatnonzero(rng.random(len(nodes)) < share).astype(np.int32)
        for nodes in network.layer_nodes
    )
    return replace(network, sources=sources)


def _drawn_needs(
    network: Multiplex, dependence: float, dependence_b: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw which nodes of A need their replica in each other layer, and which replicas need A's."""
    needs = []
    for layer in range(1, len(network.links)):
        offset = layer * network.nodes
        nodes = np.flatnonzero(rng.random(network.nodes) < dependence).astype(np.int32)
        needs.append(np.column_stack([nodes, nodes + offset]))
        nodes = np.flatnonzero(rng.random(network.nodes) < dependence_b).astype(np.int32)
        needs.append(np.column_stack([nodes + offset, nodes]))
    return np.concatenate(needs)
