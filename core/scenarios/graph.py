"""A network laid out for the kernels that find who works.

All layers lie in one graph. A vertex is a node of a system, or one replica of a node of a
multiplex: node v has the vertex l * nodes + v in layer l. A need is what one vertex requires of one
layer, and is met while any of its supporters there works.
"""

from dataclasses import dataclass

import numpy as np

from core.scenarios.components import Components

# Demand is counted in whole units, so that a sum does not depend on the order of its terms.
_UNITS = 2**61


@dataclass(eq=False)
class Lists:
    """List i is items[first[i] : first[i + 1]]."""

    first: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, count: int, owners: np.ndarray, items: np.ndarray) -> "Lists":
        """Return `count` lists, with each item in the list of its owner."""
        first = np.append(0, np.cumsum(np.bincount(owners, minlength=count)))
        return cls(first, items[np.argsort(owners, kind="stable")].astype(np.int64))


@dataclass(eq=False)
class Graph:
    """What never changes. Lines are numbered here by their places in `Components.by_ends`."""

    nodes: int
    replicas: int  # how many vertices each node has
    mutual: bool  # whether the largest mutual component works, and no cascade is run
    layer_starts: np.ndarray  # the first vertex of each layer, and then the number of vertices
    layer: np.ndarray  # of each vertex
    is_source: np.ndarray  # 1 or 0 for each vertex
    has_sources: np.ndarray  # 1 or 0 for each layer
    demand: np.ndarray  # of each vertex, in units
    total_demand: int
    neighbours: Lists  # of each vertex
    lines: np.ndarray  # the line that leads to each item of `neighbours`
    ends: np.ndarray  # the two vertices of each line
    spans: np.ndarray  # the lines of each component that is not a node: a start and a stop
    needy: np.ndarray  # the vertex that has each need
    supporters: Lists  # of each need
    supported: Lists  # the needs that each vertex helps to meet


def graph_of(components: Components) -> Graph:
    """Return the graph of a network and its lines."""
    network = components.network
    system = network.as_system()
    vertices, replicas = system.nodes, system.nodes // network.nodes
    layer = np.repeat(np.arange(len(system.sizes)), system.sizes)

    is_source = np.zeros(vertices, np.int64)
    is_source[np.concatenate(system.sources_by_layer)] = 1
    demand = np.rint(system.demand_shares * _UNITS).astype(np.int64)

    shift = components.layer * network.nodes * (replicas > 1)
    ends = (components.ends + shift[:, None])[components.by_ends]
    slots = Lists.of(vertices, ends.ravel(), np.arange(ends.size))

    dependent, supporter = system.dependencies.astype(np.int64).T
    keys, need = np.unique(dependent * len(system.sizes) + layer[supporter], return_inverse=True)
    return Graph(
        nodes=network.nodes,
        replicas=replicas,
        mutual=not network.runs_cascade,
        layer_starts=np.cumsum([0, *system.sizes]),
        layer=layer,
        is_source=is_source,
        has_sources=np.array([len(own) > 0 for own in system.sources_by_layer], np.int64),
        demand=demand,
        total_demand=max(int(demand.sum()), 1),
        neighbours=Lists(slots.first, ends.ravel()[slots.items ^ 1]),
        lines=slots.items // 2,
        ends=ends,
        spans=np.ascontiguousarray(components.spans),
        needy=keys // len(system.sizes),
        supporters=Lists.of(len(keys), need, supporter),
        supported=Lists.of(vertices, supporter, need),
    )
