"""A measured network's components, with the names that rows and messages give them."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from xxhash import xxh3_64_hexdigest

from core.network import Network, System
from core.scenarios.components import Components
from jobs.points.inventory import Inventory, Lines

if TYPE_CHECKING:
    from core.scenarios.repair import Repairer
    from core.scenarios.state import State


def components_of(network: Network, inventory: Inventory) -> "NamedComponents":
    """Return the components of a network. Without names in the inventory, numbers stand in."""
    labels = inventory.labels or [str(node) for node in range(network.nodes)]
    layers = inventory.layers or [str(layer + 1) for layer in range(len(network.links))]
    return NamedComponents(network, inventory.lines(network), labels, layers)


class NamedComponents(Components):
    """The components, their names, and what assesses their loss, which is built on first use."""

    def __init__(
        self, network: Network, lines: Lines, labels: Sequence[str], layers: Sequence[str]
    ) -> None:
        super().__init__(network, lines.layer, lines.ends)
        self.given_lines, self._labels, self._layers = lines, labels, layers

    def __reduce__(self) -> tuple:
        """Leave out all that is cached: a state holds addresses, which no other process can use."""
        given = replace(self.network), self.given_lines, list(self._labels), self._layers
        return NamedComponents, given

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the lines and the names, which the network's own digest does not cover."""
        layers = self._layers if self._shows_layers else ()
        text = "\0".join([self.given_lines.digest, *layers, *self._labels])
        return xxh3_64_hexdigest(text.encode(errors="replace"))

    @functools.cached_property
    def names(self) -> list[str]:
        """The name of each component, such as `Water:0` or `Water:0 -- Water:16 (link 7)`."""
        ids = self.given_lines.ids or [None] * len(self.layer)
        lines = map(self._link_name, self.ends.tolist(), self.layer.tolist(), ids)
        bundles = (self._bundle_name(*span) for span in self.spans[len(self.layer) :].tolist())
        return [*self._labels, *lines, *bundles]

    @functools.cached_property
    def state(self) -> "State":
        """The intact network, which says what works after any damage."""
        from core.scenarios.graph import graph_of
        from core.scenarios.state import State

        return State(graph_of(self))

    @functools.cached_property
    def repairer(self) -> "Repairer":
        """What finds orders of repair on this network."""
        from core.scenarios.repair import Repairer

        return Repairer(self.state.graph)

    @property
    def _shows_layers(self) -> bool:
        """Whether a link's name needs its layer, because its nodes lie in several."""
        return len(self._layers) > 1 and not isinstance(self.network, System)

    def _bundle_name(self, start: int, stop: int) -> str:
        first, last = self.by_ends[start], self.by_ends[stop - 1]
        layer = int(self.layer[first]) if self.layer[first] == self.layer[last] else None
        return self._link_name(self.ends[first].tolist(), layer)

    def _link_name(self, ends: list[int], layer: int | None, link_id: str | None = None) -> str:
        name = f"{self._labels[ends[0]]} -- {self._labels[ends[1]]}"
        if layer is not None and self._shows_layers:
            name = f"{self._layers[layer]}: {name}"
        return f"{name} (link {link_id})" if link_id else name
