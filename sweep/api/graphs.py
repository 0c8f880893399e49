"""What `Network.from_networkx` takes from graphs, and what `to_networkx` puts into them."""

import numbers
import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from core.errors import InputError, shown, suggestion
from core.network import Network
from core.values import real

_LONGITUDES = ("lon", "lng", "long", "longitude")
_LATITUDES = ("lat", "latitude")


class Graphs:
    """NetworkX graphs as the layers of one network, with their nodes numbered from 0."""

    def __init__(self, graphs: Sequence[Any]) -> None:
        for graph in graphs:
            if not (hasattr(graph, "nodes") and hasattr(graph, "is_directed")):
                raise InputError(f"{shown(graph)} is not a NetworkX graph.")
            if graph.is_directed():
                warnings.warn("The directions of the links were dropped.", stacklevel=3)
        labels = list(dict.fromkeys(node for graph in graphs for node in graph.nodes))
        if not labels:
            raise InputError("The graphs have no nodes: a network needs at least one.")
        if len(labels) == sum(map(len, graphs)) > len(graphs[0]) > 0:
            warnings.warn("The graphs have no node name in common.", stacklevel=3)
        if set(labels) == set(range(len(labels))):
            labels.sort()  # so that each node's number is its name
        self.labels: list[Hashable] = labels
        self._graphs = graphs
        self._number = {label: i for i, label in enumerate(labels)}

    def edges(self) -> list[np.ndarray]:
        """Return each graph's links, as rows of two numbers."""
        layers = []
        for graph in self._graphs:
            ends = (self._number[node] for link in graph.edges() for node in link)
            layers.append(np.fromiter(ends, np.int64).reshape(-1, 2))
        return layers

    def sources(self, choice: Any) -> list[list[int]] | None:
        """Return each layer's sources, from the name of an attribute or from nodes' names."""
        if choice is None:
            return None
        if not isinstance(choice, str):
            return [self._numbers_of(choice)] * len(self._graphs)
        self._check_attribute(choice, "sources")
        layers = [self._flagged(graph, choice) for graph in self._graphs]
        if not any(layers):
            raise InputError(
                f"sources = {choice!r} picks no source: that attribute is true at no node."
            )
        return layers

    def demand(self, attribute: object) -> list[float] | None:
        """Return each node's value of an attribute, which must be a number and not negative."""
        if attribute is None:
            return None
        demand = []
        for label, value in zip(self.labels, self._values(attribute, "demand"), strict=True):
            if value is None:
                raise InputError(
                    f"demand = {attribute!r} is missing at node {shown(label)}. Give 0 to a node "
                    "that consumes nothing."
                )
            demand.append(real(value, f"{attribute} at node {shown(label)}", 0))
        return demand

    def positions(self, attributes: Any) -> tuple[list | None, bool]:
        """Return each node's x and y, and whether they are a longitude and a latitude."""
        if attributes is None:
            return None, False
        if not (isinstance(attributes, list | tuple) and len(attributes) == 2):
            places = self._values(attributes, "position")
            return [(np.nan, np.nan) if place is None else place for place in places], False
        x, y = attributes
        if str(x).lower() in _LATITUDES and str(y).lower() in _LONGITUDES:
            x, y = y, x
        geographic = str(x).lower() in _LONGITUDES and str(y).lower() in _LATITUDES
        columns = self._values(x, "position"), self._values(y, "position")
        return list(zip(*columns, strict=True)), geographic

    def _numbers_of(self, names: Any) -> list[int]:
        try:
            return [self._number[name] for name in dict.fromkeys(names)]
        except KeyError as error:
            raise InputError(f"sources has {shown(error.args[0])}, which is no node.") from None
        except TypeError:
            raise InputError(
                f"sources = {shown(names)} is not allowed: expected the name of an attribute, or a "
                "list of nodes."
            ) from None

    def _flagged(self, graph: Any, attribute: str) -> list[int]:
        flagged = []
        for node, value in graph.nodes(data=attribute, default=False):
            if not isinstance(value, numbers.Real | np.bool_) or np.isnan(float(value)):
                raise InputError(
                    f"sources = {attribute!r} is {shown(value)} at node {shown(node)}: expected "
                    "True or False. To choose by another rule, pass a list of the nodes."
                )
            if value:
                flagged.append(self._number[node])
        return flagged

    def _values(self, attribute: Any, option: str) -> list[Any]:
        """Return an attribute at each node, or None where no graph has it. Graphs must agree."""
        self._check_attribute(attribute, option)
        values: list[Any] = [None] * len(self.labels)
        for graph in self._graphs:
            for node, value in graph.nodes(data=attribute):
                earlier = values[self._number[node]]
                if earlier is None:
                    values[self._number[node]] = value
                elif value is not None and not np.array_equal(earlier, value):
                    raise InputError(
                        f"{option} = {attribute!r} is {shown(earlier)} at node {shown(node)} in "
                        f"one graph, and {shown(value)} in another. Keep it in one graph only."
                    )
        return values

    def _check_attribute(self, attribute: object, option: str) -> None:
        known = {key for graph in self._graphs for _, own in graph.nodes(data=True) for key in own}
        if not isinstance(attribute, str) or attribute not in known:
            names = sorted(map(str, known))
            raise InputError(
                f"{option} = {shown(attribute)} names no attribute of the nodes, which have "
                f"{', '.join(names) or 'none'}.{suggestion(attribute, names)}"
            )


def graphs_of(
    network: Network, labels: Sequence[Hashable], positions: np.ndarray | None
) -> list[Any]:
    """Return a graph for each layer, with `source`, `demand` and `pos` where they are known."""
    import networkx

    graphs = []
    for layer, nodes in enumerate(network.layer_nodes):
        graph = networkx.Graph()
        sources = set(network.sources[layer].tolist()) if network.sources else None
        for node in nodes:
            attributes: dict[str, Any] = {}
            if sources is not None:
                attributes["source"] = node in sources
            if network.demand is not None:
                attributes["demand"] = float(network.demand[node])
            if positions is not None:
                attributes["pos"] = tuple(positions[node].tolist())
            graph.add_node(labels[node], **attributes)
        graph.add_edges_from((labels[u], labels[v]) for u, v in network.links[layer].tolist())
        graphs.append(graph)
    return graphs
