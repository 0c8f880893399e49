"""The definitions, written slowly on NetworkX: the simulator's slow twin."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np

from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.network import Multiplex, System


def graph(links, nodes):
    result = nx.empty_graph(nodes)
    result.add_edges_from(np.asarray(links).tolist())
    return result


def graphs(network):
    """A graph for each layer of a multiplex, or network of a system."""
    return list(map(graph, network.links, network.layer_nodes))


def listed(network):
    """Every link, as (layer, node, node)."""
    return [(i, u, v) for i, links in enumerate(network.links) for u, v in links.tolist()]


def _rank(component):
    """The largest component wins. Of two equal ones, that with the lowest-numbered node does."""
    return len(component), -min(component, default=0)


def mutual_component(graphs, nodes):
    """Split the nodes by each layer's components in turn, until no part splits."""
    largest, parts = set(), [set(nodes)]
    while parts:
        part = parts.pop()
        if _rank(part) <= _rank(largest):
            continue
        for layer in graphs:
            pieces = list(nx.connected_components(layer.subgraph(part)))
            if len(pieces) > 1:
                parts += pieces
                break
        else:
            largest = part
    return largest


def largest_mutual(graphs, nodes):
    return len(mutual_component(graphs, nodes))


def removal_curve(graphs, order):
    nodes = set(graphs[0])
    return [largest_mutual(graphs, nodes - set(order[:t])) for t in range(len(order) + 1)]


def cutting_curve(graphs, cuts):
    """`cuts` are (layer, node, node)."""
    graphs = [layer.copy() for layer in graphs]
    sizes = [largest_mutual(graphs, graphs[0])]
    for layer, u, v in cuts:
        graphs[layer].remove_edge(u, v)
        sizes.append(largest_mutual(graphs, graphs[0]))
    return sizes


def cascade_rounds(graphs, needs, working, sources=()):
    """Who goes on working, and how many times step 2 made nodes fail.

    The graphs are a system's networks, or a multiplex's layers, where a node must stay in all.
    """
    home = {v: i for i, layer in enumerate(graphs) for v in layer}
    supporters = {}
    for v, supporter in needs:
        supporters.setdefault((v, home[supporter]), set()).add(supporter)
    for rounds in itertools.count():
        while failing := {v for (v, _), some in supporters.items() if not some & working} & working:
            working = working - failing
        dropped = set()
        for layer, own in itertools.zip_longest(graphs, sources, fillvalue=()):
            parts = list(nx.connected_components(layer.subgraph(working)))
            if len(own):
                dropped.update(*(part for part in parts if part.isdisjoint(own)))
            else:
                dropped.update(*sorted(parts, key=_rank)[:-1])
        if not dropped:
            return working, rounds
        working = working - dropped


def cascade(graphs, needs, working, sources=()):
    return cascade_rounds(graphs, needs, working, sources)[0]


def _settled(network, layers, left, working):
    """Who works among the nodes that are `left`, where `working` did before."""
    if isinstance(network, System) or any(map(len, network.sources)):
        return cascade(layers, network.dependencies.tolist(), working & left, network.sources)
    return mutual_component(layers, left)


def working_sets(network, steps):
    """The working nodes after 0, 1, ... steps. A step is a set of nodes, or (layer, node, node)."""
    layers, left = graphs(network), set(range(network.nodes))
    sets = [left]
    for step in [set(), *steps]:
        if isinstance(step, set):
            left = left - step
        else:
            layers[step[0]].remove_edge(*step[1:])
        sets.append(_settled(network, layers, left, sets[-1]))
    return sets[1:]


def rounds(network, steps, sets):
    """The rounds of the cascade that each step sets off, where `sets` worked before each."""
    layers, needs, found = graphs(network), network.dependencies.tolist(), []
    for step, before in zip(steps, sets, strict=False):
        if isinstance(step, set):
            before = before - step
        else:
            layers[step[0]].remove_edge(*step[1:])
        found.append(cascade_rounds(layers, needs, before, network.sources)[1])
    return found


def working(network, nodes=(), links=()):
    """The working nodes after these are lost at once. A link is (layer, node, node)."""
    layers, left = graphs(network), set(range(network.nodes)) - set(nodes)
    for layer, u, v in links:
        layers[layer].remove_edges_from([(u, v)])
    return _settled(network, layers, left, left)


def served(network, working):
    """The share of the demand that is at working nodes, averaged over the layers that have any."""
    demand = [1.0] * network.nodes if network.demand is None else network.demand.tolist()
    shares = [
        sum(demand[v] for v in nodes if v in working) / total
        for nodes in network.layer_nodes
        if (total := sum(demand[v] for v in nodes))
    ]
    return sum(shares) / max(len(shares), 1)


def cascade_curve(system, steps):
    """Each network's count of working nodes, after 0, 1, ... steps."""
    return [
        [len(working.intersection(nodes)) for nodes in system.layer_nodes]
        for working in working_sets(system, steps)
    ]


def reached(layer, active):
    """The nodes with sigma = 0, by iterating Eqs. 15-17 from M = 0."""
    message = {(i, j): 0 for i in layer for j in layer[i]}
    while True:
        new = {
            (i, j): int(i not in active or all(message[h, i] for h in layer[i] if h != j))
            for i, j in message
        }
        if new == message:
            return {i for i in layer if not all(message[j, i] for j in layer[i])}
        message = new


def message_passing(a, b, removed, stages):
    """Eq. 29 after stages 2, 4, ..."""
    spared, in_b, sizes = set(a) - set(removed), set(a), []
    for _ in range(stages // 2):
        in_a = reached(a, spared & in_b)
        in_b = reached(b, spared & in_a)
        sizes.append(len(spared & in_a & in_b))
    return sizes


def any_shape(rng, nodes):
    """A random graph from a zoo: sparse, dense, chains, grids, trees, or several islands."""
    seed, shape = int(rng.integers(2**31)), rng.integers(7)
    if shape == 0:
        made = nx.gnm_random_graph(nodes, int(nodes * rng.uniform(0, 1.5)), seed=seed)
    elif shape <= 2:
        made = nx.gnm_random_graph(nodes, int(nodes * rng.uniform(1.5, 4)), seed=seed)
    elif shape == 3:
        made = nx.circulant_graph(nodes, [1, 2][: rng.integers(1, 3)])
    elif shape == 4:
        made = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, nodes // 4))
    elif shape == 5:
        made = nx.random_labeled_tree(nodes, seed=seed)
    else:
        made = nx.random_partition_graph([nodes // 3] * 3, 0.4, 0.005, seed=seed)
    return np.array([edge for edge in made.edges if edge[0] != edge[1]], np.int32).reshape(-1, 2)


def any_multiplex(rng, most, layers=(1, 2, 2, 2, 3, 5, 9)):
    nodes = int(rng.integers(1, most))
    names = (rng.permutation(nodes) if rng.random() < 0.3 else np.arange(nodes) for _ in range(9))
    links = [next(names)[any_shape(rng, nodes)].astype(np.int32) for _ in range(rng.choice(layers))]
    return Multiplex(nodes, tuple(links))


def any_system(rng, most):
    """Its needs are few or many, and may repeat, or lie within a network."""
    sizes = rng.integers(1, most, rng.integers(1, 5)).tolist()
    links = [any_shape(rng, size) + sum(sizes[:i]) for i, size in enumerate(sizes)]
    nodes = sum(sizes)
    needy = rng.integers(nodes, size=rng.integers(nodes // 2 + 1))
    needy = needy.repeat(rng.integers(1, 6, len(needy)))
    needs = np.column_stack([needy, rng.integers(nodes, size=len(needy))])
    return System(nodes, tuple(links), tuple(sizes), rng.permutation(needs).astype(np.int32))


def any_service(rng, network):
    """The network with sources in all, some or none of its layers, and perhaps with demand."""
    supplied = rng.random(len(network.links)) < rng.choice([0, 0.6, 1, 1])
    sources = tuple(
        np.unique(rng.choice(nodes, has * rng.choice([1, 2, 1 + len(nodes) // 4]))).astype(np.int32)
        for nodes, has in zip(network.layer_nodes, supplied, strict=True)
    )
    demand = rng.random(network.nodes) * (rng.random(network.nodes) < 0.7)
    keeps_demand = rng.random() < 0.6 or not supplied.any()
    return replace(network, sources=sources, demand=demand if keeps_demand else None)


def samples(degrees, c, layers, nodes, rng, count):
    ensemble = Laws(*map(parse_law, degrees), layers).ensembles(np.array([c], float))
    plan = blueprint(ensemble, nodes)
    return (generate(plan, "stubs", rng) for _ in range(count))
