"""The definitions, written slowly on NetworkX: the simulator's slow twin."""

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
    starts = np.cumsum([0, *network.sizes])
    return [
        graph(links, range(*starts[i : i + 2]) if network.sizes else network.nodes)
        for i, links in enumerate(network.links)
    ]


def listed(network):
    """Every link, as (layer, node, node)."""
    return [(i, u, v) for i, links in enumerate(network.links) for u, v in links.tolist()]


def largest_mutual(graphs, nodes):
    """Split the nodes by each layer's components in turn, until no part splits."""
    largest, parts = 0, [set(nodes)]
    while parts:
        part = parts.pop()
        if len(part) <= largest:
            continue
        for layer in graphs:
            pieces = list(nx.connected_components(layer.subgraph(part)))
            if len(pieces) > 1:
                parts += pieces
                break
        else:
            largest = len(part)
    return largest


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


def cascade(graphs, needs, working):
    """What goes on working in a system, whose graphs have no node in common."""
    home = {v: i for i, layer in enumerate(graphs) for v in layer}
    supporters = {}
    for v, supporter in needs:
        supporters.setdefault((v, home[supporter]), set()).add(supporter)
    while True:
        while failing := {v for (v, _), some in supporters.items() if not some & working} & working:
            working = working - failing
        kept = set()
        for layer in graphs:
            parts = nx.connected_components(layer.subgraph(working))
            kept |= max(parts, key=lambda part: (len(part), -min(part)), default=set())
        if kept == working:
            return working
        working = kept


def cascade_curve(system, steps):
    """Each network's working nodes. A step is a set of nodes, or (layer, node, node)."""
    layers, working, rows = graphs(system), set(range(system.nodes)), []
    for step in [set(), *steps]:
        if isinstance(step, set):
            working = working - step
        else:
            layers[step[0]].remove_edge(*step[1:])
        working = cascade(layers, system.needs.tolist(), working)
        rows.append([len(working & set(layer)) for layer in layers])
    return rows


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


def any_multiplex(rng, most, layers=(1, 2, 2, 2, 3, 5)):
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


def samples(degrees, c, layers, nodes, rng, count):
    ensemble = Laws(*map(parse_law, degrees), layers).ensembles(np.array([c], float))
    plan = blueprint(ensemble, nodes)
    return (generate(plan, "stubs", rng) for _ in range(count))
