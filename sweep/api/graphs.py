"""A network as NetworkX graphs."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from core.network import Network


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
