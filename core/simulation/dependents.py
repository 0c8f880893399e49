"""A table of dependencies, arranged to tell quickly who fails when a supporter does."""

from typing import NamedTuple

import numpy as np

from core.network import Network


class Needs(NamedTuple):
    """A *need* is one node's dependence on one network. Any of its supporters there meets it."""

    node: np.ndarray  # for each need, the node that has it
    supporter: np.ndarray  # for each dependency, its supporter
    meets: np.ndarray  # and the need that it meets

    def limit_to_supporters(self, last_step: np.ndarray) -> None:
        """Lower each node's last step to that at which one of its needs loses all supporters."""
        last_support = np.zeros(len(self.node), last_step.dtype)
        np.maximum.at(last_support, self.meets, last_step.take(self.supporter))
        np.minimum.at(last_step, self.node, last_support)


class Dependents(NamedTuple):
    """The needs that node v meets are meets[first[v] : first[v + 1]]."""

    first: np.ndarray  # empty if there are no dependencies
    meets: np.ndarray  # a node that has no other supporter there, or else ~i for need i
    node: np.ndarray  # for each need, the node that has it
    supporters: np.ndarray  # and how many of its supporters still work


_NONE = np.empty(0, np.int32)


def homes_of(network: Network) -> np.ndarray:
    """Return the number of each node's own network. That is empty unless there are several."""
    if len(network.link_sets) == len(network.links):
        return _NONE
    sizes = [len(nodes) for nodes in network.layer_nodes]
    return np.arange(len(sizes), dtype=np.int32).repeat(sizes)


def needs_of(network: Network) -> Needs:
    """Group a network's dependencies into needs."""
    if not len(network.dependencies):
        return Needs(_NONE, _NONE, _NONE)
    node, supporter = sorted_pairs(*network.dependencies.T)
    starts_a_need = np.ones(len(node), bool)
    starts_a_need[1:] = node[1:] != node[:-1]
    if len(homes := homes_of(network)):
        home = homes.take(supporter)
        starts_a_need[1:] |= home[1:] != home[:-1]
    return Needs(node[starts_a_need], supporter, np.cumsum(starts_a_need, dtype=np.int32) - 1)


def dependents_of(needs: Needs, renumbered: np.ndarray) -> Dependents:
    """Arrange the needs by supporter, with node v under the number renumbered[v]."""
    if not len(needs.node):
        return Dependents(np.empty(0, np.uint32), _NONE, _NONE, _NONE)
    node = renumbered.take(needs.node)
    supporters = np.bincount(needs.meets).astype(np.int32)
    entries = np.where(supporters > 1, ~np.arange(len(node), dtype=np.int32), node)
    supporter, meets = sorted_pairs(renumbered.take(needs.supporter), entries.take(needs.meets))
    first = np.zeros(len(renumbered) + 1, np.uint32)
    first[1:] = np.cumsum(np.bincount(supporter, minlength=len(renumbered)))
    return Dependents(first, meets, node, supporters)


def sorted_pairs(major: np.ndarray, minor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort pairs of 32-bit numbers by `major`, and then by `minor`, and return both columns.

    Sorting one 64-bit integer for each pair is many times faster than an argsort.
    """
    pairs = np.empty((len(major), 2), "<i4")
    pairs[:, 1], pairs[:, 0] = major, minor
    pairs.view("<i8").sort(axis=0)
    return pairs[:, 1].copy(), pairs[:, 0].copy()
