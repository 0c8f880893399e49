"""What reading gives."""

from dataclasses import dataclass, replace

import numpy as np

from core.network import Network
from jobs.points.inventory import Inventory, Lines


@dataclass(frozen=True)
class NetworkFile:
    """A network as it was read, and what the user should know about that.

    Nodes are numbered in the natural order of their names. A system's are numbered on from one
    network to the next, and labelled as `Power:13`.
    """

    network: Network
    inventory: Inventory
    name: str  # what a store calls it
    notes: tuple[str, ...]  # on what was assumed or dropped
    formats: tuple[str, ...] = ()  # each file of links, and what it was read as

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.inventory.labels)

    @property
    def layers(self) -> tuple[str, ...]:
        return tuple(self.inventory.layers)

    @property
    def edges(self) -> tuple[np.ndarray, ...]:
        return self.network.links

    def first_layer(self) -> "NetworkFile":
        """Return a multiplex without its other layers, but with all its nodes."""
        network, inventory = self.network, self.inventory
        sources = network.sources[:1] if any(map(len, network.sources[:1])) else ()
        lines, table = inventory.given_lines, inventory.link_table
        count = int(np.count_nonzero(inventory.lines(network).layer == 0))
        if lines is not None:
            lines = Lines(lines.layer[:count], lines.ends[:count], lines.ids and lines.ids[:count])
        file = self.name.removesuffix(f"[{','.join(self.layers)}]")
        return replace(
            self,
            name=f"{file}[{self.layers[0]}]" if file != self.name else file.partition("+")[0],
            network=replace(network, links=network.links[:1], sources=sources),
            inventory=replace(
                inventory,
                layers=self.layers[:1],
                link_table=None if table is None else table[:count],
                given_lines=lines,
            ),
        )
