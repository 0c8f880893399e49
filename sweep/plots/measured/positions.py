"""Where a map puts each node: at its own position, or else in a computed layout."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sweep.messages import counted
from sweep.plots.measured.stored_network import StoredNetwork

_KM_PER_DEGREE = 111.195  # along a meridian of a sphere with the Earth's mean radius
_DISTANCES = 400_000  # a layout keeps about this many distances, or _LEAST_PIVOTS for each node
_LEAST_PIVOTS = 20
_ITERATIONS = 60


class Positions(NamedTuple):
    """The nodes' places on a flat map, on which both axes have the same scale."""

    xy: np.ndarray  # a row for each node
    in_km: bool  # whether the unit is known to be the kilometre
    note: str  # what a reader must be told about places that are made up, or nothing


def map_positions(stored: StoredNetwork) -> Positions:
    """Return a place for every node of a network. It is the same each time."""
    network, given = stored.network, stored.inventory.positions
    pairs = np.concatenate([stored.links.ends, network.dependencies])
    neighbours = adjacency(network.nodes, pairs)
    known = np.zeros(network.nodes, bool) if given is None else np.isfinite(given).all(axis=1)
    if given is None or not known.any() or not np.ptp(given[known], axis=0).any():
        note = "The files give no positions, so the layout is computed and shows no distances."
        return Positions(stress_layout(neighbours), False, note)

    xy = np.zeros((network.nodes, 2))
    xy[known] = _in_km(given[known]) if stored.inventory.geographic else given[known]
    xy[known] -= xy[known].mean(axis=0)  # large coordinates would lose digits in the page
    note = ""
    if not known.all():
        _place_near_neighbours(xy, known, neighbours)
        note = (
            f"{counted(int((~known).sum()), 'node')} had no position, and stand in made-up places."
        )
    return Positions(_moved_apart(xy), stored.inventory.geographic, note)


def adjacency(nodes: int, pairs: np.ndarray) -> sparse.csr_array:
    """Return the symmetric matrix that has a 1 for each of these pairs of nodes."""
    both_ways = np.concatenate([pairs, pairs[:, ::-1]]).reshape(-1, 2)
    matrix = sparse.csr_array((np.ones(len(both_ways)), tuple(both_ways.T)), shape=(nodes, nodes))
    matrix.data[:] = 1
    return matrix


def stress_layout(neighbours: sparse.csr_array) -> np.ndarray:
    """Return places whose distances are near the numbers of links between the nodes.

    This is stress majorization. Each node keeps its distance only to its neighbours and to a sample
    of *pivot* nodes, so the time grows in proportion to the size of the network. NetworkX's layouts
    take time in proportion to its square.
    """
    rng, nodes = np.random.default_rng(0), neighbours.shape[0]
    pivots = rng.permutation(nodes)[: max(_DISTANCES // nodes, _LEAST_PIVOTS)]
    hops = csgraph.shortest_path(neighbours, unweighted=True, indices=pivots)
    apart = np.isinf(hops)
    hops[apart] = 0.7 * hops[~apart].max() + 1  # separate parts settle around the rest

    pivot, node = np.nonzero(hops)
    links = neighbours.tocoo()
    moved, fixed = np.concatenate([node, links.row]), np.concatenate([pivots[pivot], links.col])
    length = np.concatenate([hops[pivot, node], np.ones(links.nnz)])
    weight = 1 / length**2
    # A pivot stands for all the nodes near it, which count for more the farther off they are.
    weight[: len(node)] *= np.minimum(nodes / len(pivots), length[: len(node)] ** 2)
    total = np.maximum(np.bincount(moved, weight, nodes), 1e-12)

    places = _classical_scaling(hops) + rng.normal(0, 0.3, (nodes, 2)) @ [1, 1j]
    for _ in range(_ITERATIONS):
        anchors = places[fixed]
        offset = places[moved] - anchors
        wanted = weight * (anchors + offset * (length / np.maximum(abs(offset), 1e-9)))
        sums = np.bincount(moved, wanted.real, nodes) + 1j * np.bincount(moved, wanted.imag, nodes)
        places = (places + 3 * sums / total) / 4  # a whole step would make pairs swap for ever
    xy = np.column_stack([places.real, places.imag])
    # Two leaves on one node are alike in every distance, and would cover each other.
    return xy + rng.normal(0, 0.15 * (len(pivots) < nodes), xy.shape)


def _classical_scaling(hops: np.ndarray) -> np.ndarray:
    """Return rough places, as complex numbers, from the distances of the pivots to all nodes."""
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, vectors = np.linalg.eigh(centred @ centred.T)
    if len(vectors) < 2:
        return np.zeros(hops.shape[1], complex)
    places = centred.T @ vectors[:, [-1, -2]] @ [1, 1j]
    return places * hops.max() / max(np.ptp(places.real), 1e-9)


def _moved_apart(xy: np.ndarray) -> np.ndarray:
    """Return the places with nodes that share a site set on a small circle, so that all show."""
    size = np.ptp(xy, axis=0).max()
    _, site, counts = np.unique(
        np.rint(xy / size * 1e5), axis=0, return_inverse=True, return_counts=True
    )
    site = site.ravel()
    order = np.argsort(site, kind="stable")
    place_at_site = np.empty(len(xy))
    place_at_site[order] = np.arange(len(xy)) - (np.cumsum(counts) - counts)[site[order]]
    angle = 2 * np.pi * place_at_site / counts[site]
    radius = size * min(0.01, 0.12 / np.sqrt(len(xy))) * (counts[site] > 1)
    return xy + (radius * [np.cos(angle), np.sin(angle)]).T


def _in_km(degrees: np.ndarray) -> np.ndarray:
    """Return longitudes and latitudes as kilometres, true to scale at the mean latitude."""
    longitude, latitude = degrees.T
    if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # the network crosses the date line
        longitude = longitude % 360
    east = longitude * np.cos(np.radians(latitude.mean()))
    return _KM_PER_DEGREE * np.column_stack([east, latitude])


def _place_near_neighbours(xy: np.ndarray, known: np.ndarray, neighbours: sparse.csr_array) -> None:
    """Fill in the rows of `xy` that are not known, beside the nearest node that is.

    Nodes with no path to a known one stand in a row under the map.
    """
    low, size = xy[known].min(axis=0), np.ptp(xy[known], axis=0).max()
    hops, _, nearest = csgraph.dijkstra(
        neighbours,
        unweighted=True,
        indices=np.flatnonzero(known),
        min_only=True,
        return_predecessors=True,
    )
    near, lost = ~known & np.isfinite(hops), np.isinf(hops)
    angle = np.random.default_rng(0).uniform(0, 2 * np.pi, near.sum())
    distance = 0.02 * size * np.sqrt(hops[near])
    xy[near] = xy[nearest[near]] + (distance * [np.cos(angle), np.sin(angle)]).T
    xy[lost] = low + size * np.linspace([0, -0.08], [1, -0.08], lost.sum())
