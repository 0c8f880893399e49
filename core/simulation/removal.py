"""What is left of a network after each removal, in one pass."""

import itertools

import numpy as np

from core.network import Network
from core.simulation.cascade import failures_as_links_go, failures_as_nodes_go
from core.simulation.mutual import sizes_as_links_go, sizes_as_nodes_go


def removal_curve(
    network: Network, order: np.ndarray, by_layer: bool = False, of_links: bool = False
) -> np.ndarray:
    """The size after 0, 1, ..., len(order) removals. `order` must have been checked.

    That is the largest mutual component of a multiplex, and the working nodes of a system. Links
    are numbered on from one layer to the next.
    """
    if network.sizes:
        parts = network.sizes if by_layer else (network.nodes,)
        columns = working_nodes(network, order, parts, of_links)
        return np.column_stack(columns) if by_layer else columns[0]
    if of_links:
        sizes = sizes_as_links_go(network, _completed(network, order), len(order))
    else:
        sizes = sizes_as_nodes_go(network, order)
    return sizes[:, None].repeat(len(network.links), axis=1) if by_layer else sizes


def working_nodes(
    system: Network, order: np.ndarray, parts: tuple[int, ...], of_links: bool
) -> list[np.ndarray]:
    """A curve for each run of nodes, of the lengths in `parts`. A step may be a row of nodes."""
    if of_links:
        failures = failures_as_links_go(system, _completed(system, order), len(order))
    else:
        failures = failures_as_nodes_go(system, order)
    return [
        stop - first - np.cumsum(np.bincount(failures[first:stop], minlength=len(order) + 2)[:-1])
        for first, stop in itertools.pairwise(np.cumsum((0, *parts)))
    ]


def _completed(network: Network, order: np.ndarray) -> np.ndarray:
    """The links that go, and then those that stay."""
    stays = np.ones(sum(map(len, network.links)), bool)
    stays[order] = False
    return np.concatenate([order, np.flatnonzero(stays)])
