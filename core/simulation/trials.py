"""What a simulation breaks, and how: a network, its dependencies, and what goes at each step."""

from dataclasses import dataclass

import numpy as np

from core.attacks import Attack
from core.network import Network, System
from core.simulation.removal import removal_curve, working_nodes


@dataclass(frozen=True, eq=False)
class Trial:
    """An order is of victims, which are numbered from 0 to len(trial) - 1."""

    given: Network
    network: Network  # `given`, or a system in which node v of layer l is l * given.nodes + v
    struck: range  # the layers of `given` that the attack strikes
    of_links: bool
    victims: np.ndarray  # a row for each: the nodes of `network` that go together, or one link

    def __len__(self) -> int:
        return len(self.victims)

    @property
    def counted(self) -> int:
        """mu counts this many of the first nodes of `network`: A's, or a measured system's all."""
        return self.given.nodes

    def curve(self, order: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The counted nodes that work after 0, 1, ..., len(order) steps.

        Then the mean of the other layers, or None where that is the same.
        """
        going = self.victims.take(order, axis=0)
        if self.network is self.given:
            return removal_curve(self.network, going[:, 0], of_links=self.of_links), None
        parts = self.counted, self.network.nodes - self.counted
        going = going[:, 0] if self.of_links else going
        sizes, others = working_nodes(self.network, going, parts, self.of_links)
        sizes_b = others / (len(self.given.links) - 1)
        return sizes, None if np.array_equal(sizes, sizes_b) else sizes_b


def trial_of(
    network: Network,
    attack: Attack,
    rng: np.random.Generator,
    dependence: float = 1.0,
    dependence_b: float = 1.0,
    sources: float = 0.0,
) -> Trial:
    """Only a multiplex with partial dependence draws from `rng`."""
    struck = _struck(network, attack.target)
    partial = not network.sizes and len(network.links) > 1 and min(dependence, dependence_b) < 1
    simulated = _as_system(network, dependence, dependence_b, rng) if partial else network
    of_links = attack.name == "links"
    if of_links or network.sizes:
        starts = np.cumsum([0, *(map(len, network.links) if of_links else network.sizes)])
        victims = np.arange(starts[struck.start], starts[struck.stop], dtype=np.int32)[:, None]
    else:
        layers = np.array(struck if partial else [0], np.int32)
        victims = np.arange(network.nodes, dtype=np.int32)[:, None] + network.nodes * layers
    return Trial(network, simulated, struck, of_links, victims)


def _struck(network: Network, target: str) -> range:
    """A system's own names come first. Otherwise its target "a", the default, means all."""
    if target in network.names and target != "all":
        first = network.names.index(target)
        return range(first, first + 1)
    return range(len(network.links) if network.sizes or target == "all" else 1)


def _as_system(
    network: Network, dependence: float, dependence_b: float, rng: np.random.Generator
) -> Network:
    n, count, needs = network.nodes, len(network.links), []
    for first in range(n, count * n, n):
        for share, offsets in (dependence, (0, first)), (dependence_b, (first, 0)):
            nodes = np.flatnonzero(rng.random(n) < share).astype(np.int32)
            needs.append(np.column_stack([nodes + offset for offset in offsets]))
    links = tuple(links + layer * n for layer, links in enumerate(network.links))
    return System(count * n, links, (n,) * count, np.concatenate(needs))
