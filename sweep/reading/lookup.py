"""Finding the nodes, links and layers of a network by the names that a user gives."""

import difflib
import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from core.errors import InputError, shown
from core.network import Network, System
from jobs.points.inventory import Inventory, Lines
from sweep.reading.wording import listed, spelt

_MOST_COMPARED = 20_000  # names among which the nearest to a wrong one is sought


class Lookup:
    """The numbers of a network's parts. A name that fits nothing raises an InputError.

    `network`, in each method, is the name of a layer or of one network of a system. A node of a
    system is `Power:13`, or `13` where the network is given or only one network has that name.
    """

    def __init__(self, network: Network, inventory: Inventory) -> None:
        self._network, self._inventory = network, inventory
        self._is_system = isinstance(network, System)
        self.labels = inventory.labels or [str(node) for node in range(network.nodes)]
        self.layers = inventory.layers or [str(at + 1) for at in range(len(network.links))]

    def layer(self, name: object) -> int:
        """Return the number of a layer. Those without names are 1, 2, ... or A, B, ...."""
        text = spelt(name)
        spellings = [list(self.layers), [layer.lower() for layer in self.layers]]
        if not self._inventory.layers:
            spellings.append(list("abcdefghijklmnopqrstuvwxyz"[: len(self.layers)]))
        for names, wanted in zip(spellings, (text, text.lower(), text.lower()), strict=False):
            if wanted in names:
                return names.index(wanted)
        raise InputError(
            f"{shown(name)} is no network here: expected one of {listed(self.layers)}."
            + nearest(text, self.layers)
        )

    def node(self, name: object, network: object = None) -> int:
        """Return the number of a node."""
        text, layers = spelt(name), self._layers(network)
        found = self._nodes_called(text, layers) or self._nodes_called(_unfloated(text), layers)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{shown(text)} is a node of several networks: say which, as in "
                f"{shown(self.labels[found[0]])}."
            )
        qualified = text.partition(":")[0] in self.layers
        known = (
            self.labels[node] if qualified else self.bare_name(node, layer)
            for layer in layers
            for node in self._network.layer_nodes[layer][:_MOST_COMPARED]
        )
        raise InputError(f"{shown(text)} is no node{self._of(network)}.{nearest(text, known)}")

    def bare_name(self, node: int, layer: int) -> str:
        """Return a node's name without that of its network: `13` for `Power:13`."""
        label = self.labels[node]
        return label.removeprefix(f"{self.layers[layer]}:") if self._is_system else label

    def link(self, name: object, network: object = None) -> int:
        """Return the place in `Inventory.lines` of the link with an id, `P1` or `Water:P1`."""
        text, layers = spelt(name), self._layers(network)
        if not self._lines_by_id:
            raise InputError(
                f"{shown(text)} is no link: the files give their links no ids, so name a link by "
                "its two nodes."
            )
        found = self._lines_called(text, layers) or self._lines_called(_unfloated(text), layers)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{shown(text)} is the id of {len(found)} links: name its network too, or name "
                "the link by its two nodes."
            )
        known = (link for layer, link in self._lines_by_id if layer in layers)
        raise InputError(f"{shown(text)} is no link{self._of(network)}.{nearest(text, known)}")

    def links_between(self, one: object, other: object, network: object = None) -> list[int]:
        """Return the places in `Inventory.lines` of every link between two nodes."""
        low, high = sorted((self.node(one, network), self.node(other, network)))
        layers, between = self._layers(network), self._lines_by_ends.get((low, high), [])
        if found := [line for line in between if self._lines.layer[line] in layers]:
            return found
        raise InputError(f"No link{self._of(network)} joins {shown(one)} and {shown(other)}.")

    def _layers(self, network: object) -> Sequence[int]:
        return range(len(self.layers)) if network in (None, "") else [self.layer(network)]

    def _of(self, network: object) -> str:
        return "" if network in (None, "") else f" of {shown(self.layers[self.layer(network)])}"

    def _nodes_called(self, text: str, layers: Sequence[int]) -> list[int]:
        if not self._is_system:
            return [self._nodes[text]] if text in self._nodes else []
        bare = [f"{self.layers[layer]}:{text}" for layer in layers]
        found = [self._nodes[label] for label in bare if label in self._nodes]
        whole = self._nodes.get(text, -1)
        if any(whole in self._network.layer_nodes[layer] for layer in layers):
            return found if found and len(layers) == 1 else [whole]
        return found

    def _lines_called(self, text: str, layers: Sequence[int]) -> list[int]:
        keys = [(layer, text) for layer in layers]
        if not any(key in self._lines_by_id for key in keys):
            keys = [(layer, text.removeprefix(f"{self.layers[layer]}:")) for layer in layers]
        return [line for key in keys for line in self._lines_by_id.get(key, [])]

    @functools.cached_property
    def _nodes(self) -> dict[str, int]:
        return {label: node for node, label in enumerate(self.labels)}

    @functools.cached_property
    def _lines(self) -> Lines:
        return self._inventory.lines(self._network)

    @functools.cached_property
    def _lines_by_id(self) -> dict[tuple[int, str], list[int]]:
        found = defaultdict(list)
        for line, name in enumerate(self._lines.ids or ()):
            if name:
                found[int(self._lines.layer[line]), name].append(line)
        return dict(found)

    @functools.cached_property
    def _lines_by_ends(self) -> dict[tuple[int, int], list[int]]:
        found = defaultdict(list)
        for line, (low, high) in enumerate(np.asarray(self._lines.ends).tolist()):
            found[low, high].append(line)
        return dict(found)


def nearest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known name nearest to a wrong one, or nothing."""
    by_lower_case = {
        each.lower(): each for each, _ in zip(known, range(_MOST_COMPARED), strict=False)
    }
    close = difflib.get_close_matches(name[:80].lower(), by_lower_case, n=1, cutoff=0.55)
    return f" Did you mean {shown(by_lower_case[close[0]])}?" if close else ""


def _unfloated(text: str) -> str:
    """Return `13` for `13.0`, which is how a column of numbers with a gap in it gets saved."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)
