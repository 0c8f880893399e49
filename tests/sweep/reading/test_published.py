"""Published networks, against values computed with NetworkX."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from sweep.reading import read_network

FOLDER = Path(__file__).parents[3].parent / "shared" / "networks"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the published networks are absent")

TWO_FILES = "london_tube.edgelist london_overground.edgelist"
# Files, layers; nodes, links in A and B, the largest mutual component; C_A, C_B, C_I.
EXPECTED = [
    ("london.edges", "1 2", (369, 312, 83, 10), (0.138028, -0.127061, -0.444478)),
    (
        "london_named.edges",
        "district piccadilly",
        (369, 59, 53, 3),
        (-0.136802, -0.029126, 0.040804),
    ),
    (TWO_FILES, "", (330, 312, 83, 10), (0.138028, -0.127061, -0.591702)),
    ("rattus.edges", "1 2", (2640, 2772, 982, 158), (-0.232030, -0.116169, 0.148715)),
    ("aucs.mpx", "work lunch", (61, 194, 193, 58), (-0.213324, 0.004624, 0.286568)),
    ("florentine.mpx", "marriage business", (15, 20, 15, 10), (-0.374838, -0.666667, 0.236113)),
]


def test_shelby_county():
    names = ("Power", "Water", "Gas", "Telecommunication")
    files, folder = {name: f"{name}Arcs.csv" for name in names}, FOLDER / "shelby"
    system = read_network(files, dependencies="Interdep.csv", folder=folder)
    assert (system.network.sizes, len(system.network.needs)) == ((75, 49, 16, 27), 73)
    assert list(map(len, system.edges)) == [92, 71, 17, 36]
    assert [
        system.labels.index(x) for x in ("Water:0", "Power:13")
    ] in system.network.needs.tolist()
    paired = read_network(["PowerArcs.csv", "WaterArcs.csv"], folder=folder)
    assert "mutual component has 2 nodes" in paired.notes[-1]


def largest_mutual_component(graphs, nodes):
    for graph in graphs:
        parts = list(nx.connected_components(graph.subgraph(nodes)))
        if len(parts) != 1:
            return max((largest_mutual_component(graphs, p) for p in parts if p), default=1)
    return len(nodes)


@pytest.mark.parametrize(("files", "layers", "counts", "coefficients"), EXPECTED)
def test_published_networks(files, layers, counts, coefficients):
    network = read_network([FOLDER / name for name in files.split()], layers=layers.split() or None)
    nodes = len(network.labels)
    graphs = [nx.Graph(edges.tolist()) for edges in network.edges]
    mutual = largest_mutual_component(graphs, set(graphs[0]) & set(graphs[1]))
    assert (nodes, *map(len, network.edges), mutual) == counts
    degrees = [np.bincount(edges.ravel(), minlength=nodes) for edges in network.edges]
    within = map(nx.degree_assortativity_coefficient, graphs)
    assert (*within, np.corrcoef(degrees)[0, 1]) == pytest.approx(coefficients, abs=1e-6)
