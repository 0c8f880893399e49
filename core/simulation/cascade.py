"""The cascade of failures, followed through a whole attack.

At the start, and after each removal:

1. A node fails if, in some network where it has supporters, none of them works.
2. In every layer at once, components fail. Where the layer has sources, those fail that hold no
   working source. Where it has none, all but the largest fail. Of two equal ones, that with the
   lowest-numbered node stays.
3. If any node failed in step 2, both steps are done again.

Each time that step 2 makes nodes fail is a *round*. A node of a multiplex fails in all its layers.

A layer's sources are the roots of its forest. A layer without sources has one root, in its largest
component. That is compared with the others only when it loses half of its nodes in one round.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, kernel, rolled
from core.jit.pointers import prefetch, reference
from core.network import Network
from core.simulation.dependents import Dependents, Needs, dependents_of, homes_of
from core.simulation.forest import (
    FAILED,
    WAITING,
    Forest,
    Members,
    choose_root,
    component,
    forest_of,
    grow,
    orphan_by_cut,
    orphan_children,
    prefetch_children,
    reattach,
    vertex_at,
)
from core.simulation.graph import signed, unsigned
from core.simulation.schedule import Schedule

# A network of a system, or a whole multiplex. It has `listed` entries of `members` from `first` on,
# and `working` of those work.
_GROUP = np.dtype([(name, np.int64) for name in ("first", "listed", "working")])
# A layer: its entries in `sources`, and how many vertices this round has cut off from its roots.
_LAYER = np.dtype([(name, np.int64) for name in ("first_source", "source_stop", "cut_off")])


class Failures(NamedTuple):
    """The nodes that have failed, in turn, each with its step and its round within that step."""

    node: np.ndarray
    step: np.ndarray
    round: np.ndarray  # 0 for what fails before the first round


class Cascade(NamedTuple):
    """The state of a cascade. Nodes have the numbers that the schedule gives them."""

    schedule: Schedule
    forest: Forest
    dependents: Dependents
    home: np.ndarray  # each node's group; empty if there is only one
    group: np.ndarray
    members: np.ndarray  # group by group, nodes among which are all that work
    layer: np.ndarray  # layer l of group g is at g * schedule.layers + l
    sources: np.ndarray  # vertices, layer by layer
    root: np.ndarray  # room for the one root of a layer without sources
    failures: Failures
    failed: np.ndarray  # its one entry counts the failures


def cascade_of(network: Network, schedule: Schedule, needs: Needs) -> Cascade:
    """Return the state of a cascade that has not yet begun."""
    nodes = network.nodes
    renumbered = np.empty(nodes, np.int32)  # each node's number in the schedule
    if len(needs.node) or network.has_sources:
        renumbered[schedule.original] = np.arange(nodes, dtype=np.int32)
    return Cascade(
        schedule,
        forest_of(schedule.graph),
        dependents_of(needs, renumbered),
        *_groups(network, schedule),
        *_layers(network, schedule, renumbered),
        root=np.empty(1, np.int32),
        failures=Failures(*np.empty((3, nodes), np.int32)),
        failed=np.zeros(1, np.int64),
    )


def _groups(network: Network, schedule: Schedule) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a cascade's `home`, `group` and `members`."""
    own_nodes = network.layer_nodes[:: schedule.layers]
    group = np.array([(own.start, len(own), 0) for own in own_nodes], _GROUP)
    home = homes_of(network)
    if not len(home):
        return home, group, np.arange(network.nodes, dtype=np.int32)
    home = home.take(schedule.original)
    small = home.astype(np.min_scalar_type(len(group)))  # NumPy sorts these by radix
    return home, group, np.argsort(small, kind="stable").astype(np.int32)


def _layers(
    network: Network, schedule: Schedule, renumbered: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return a cascade's `layer` and `sources`."""
    layer, vertices, listed = np.zeros(len(network.links), _LAYER), [np.empty(0, np.int32)], 0
    for i, nodes in enumerate(network.sources):
        vertices.append(np.sort(renumbered.take(nodes)) * schedule.layers + i % schedule.layers)
        layer[i] = listed, listed + len(nodes), 0
        listed += len(nodes)
    return layer, np.concatenate(vertices)


def run_cascade(cascade: Cascade) -> Failures:
    """Follow the cascade through every step, and return the failures by the network's numbers."""
    _run(cascade)
    node, step, rounds = (column[: cascade.failed[0]] for column in cascade.failures)
    return Failures(cascade.schedule.original.take(node), step, rounds)


@kernel
def _run(whole: Cascade) -> None:
    cascade = reference(whole)
    begin(cascade, 0)
    for step in range(1, len(cascade.schedule.left)):
        strike(cascade, step)


@inline
def horizon_at(cascade: Cascade, step: int) -> int:
    """Return the graph's horizon after this step."""
    schedule = cascade.schedule
    return schedule.left[step] * (1 if len(schedule.ends) else schedule.layers)


@inline
def works(cascade: Cascade, node: int) -> bool:
    """Say whether a node has not failed so far."""
    return cascade.forest.label[unsigned(node * cascade.schedule.layers)] != FAILED


@inline
def fail(cascade: Cascade, node: int, step: int, rounds: int) -> None:
    """Let a node fail, and record that, unless it has failed before."""
    if not works(cascade, node):
        return
    layers, failures, i = cascade.schedule.layers, cascade.failures, unsigned(cascade.failed[0])
    for v in range(node * layers, (node + 1) * layers):
        cascade.forest.label[unsigned(v)] = FAILED
    cascade.group[cascade.home[node] if len(cascade.home) else 0].working -= 1
    failures.node[i], failures.step[i], failures.round[i] = node, step, rounds
    cascade.failed[0] += 1


@rolled
def begin(cascade: Cascade, step: int) -> None:
    """Let all the listed members work, and run the cascade on them as they are at this step."""
    layers, label = cascade.schedule.layers, cascade.forest.label
    for g in range(len(cascade.group)):
        group = cascade.group[g]
        group.working = group.listed
        for node in cascade.members[group.first : group.first + group.listed]:
            for v in range(node * layers, (node + 1) * layers):
                label[unsigned(v)] = WAITING
    for layer in range(len(cascade.layer)):
        cascade.layer[layer].cut_off = 1  # asks for new trees
    cascade.failed[0] = 0
    _replant(cascade, step, 1)
    _settle(cascade, step, 0, 0, 1)


@inline
def strike(cascade: Cascade, step: int) -> None:
    """Remove what the attack takes at this step, and run the cascade that follows."""
    schedule, forest = cascade.schedule, cascade.forest
    first, orphans = cascade.failed[0], 0
    if len(schedule.ends):
        ends, link = schedule.ends, schedule.left[step]
        if link >= 16:
            prefetch(forest.parent, ends[link - 16, 0])
            prefetch(forest.parent, ends[link - 16, 1])
        orphans = orphan_by_cut(forest, ends[link, 0], ends[link, 1])
    else:
        for node in range(schedule.left[step], schedule.left[step - 1]):
            fail(cascade, node, step, 0)
            for v in range(max(node - 4, 0) * schedule.layers, max(node - 3, 0) * schedule.layers):
                prefetch_children(forest, v, horizon_at(cascade, step))
    if orphans or cascade.failed[0] > first:
        _settle(cascade, step, first, orphans, 0)


@rolled
def _settle(cascade: Cascade, step: int, first: int, orphans: int, rounds: int) -> None:
    """Run the cascade to its end, from the failures from `first` on, and any orphans."""
    forest, layers, failed = cascade.forest, cascade.schedule.layers, cascade.failures.node
    horizon = horizon_at(cascade, step)
    while True:
        if len(cascade.dependents.first):
            _fail_dependents(cascade, first, step, rounds)
        end = cascade.failed[0]
        for i in range(first, end):
            if i + 8 < end:
                prefetch(forest.graph.neighbour, forest.graph.first[failed[i + 8] * layers])
            if i + 3 < end:
                for v in range(failed[i + 3] * layers, (failed[i + 3] + 1) * layers):
                    prefetch_children(forest, v, horizon)
            for v in range(failed[i] * layers, (failed[i] + 1) * layers):
                orphans = orphan_children(forest, v, orphans, horizon)
        cut_off = reattach(forest, orphans, horizon) if orphans else 0
        if not cut_off:
            return
        first, orphans, rounds = end, 0, rounds + 1
        _fail_cut_off(cascade, cut_off, step, rounds)


@inline
def _fail_dependents(cascade: Cascade, first: int, step: int, rounds: int) -> None:
    """Do step 1, for the failures from `first` on and those that it adds."""
    dependents, failed, i = cascade.dependents, cascade.failures.node, first
    while i < cascade.failed[0]:
        if i + 8 < cascade.failed[0]:
            prefetch(dependents.meets, dependents.first[failed[i + 8]])
        for entry in range(dependents.first[failed[i]], dependents.first[failed[i] + 1]):
            node = dependents.meets[entry]
            if node < 0:
                need = ~node
                dependents.supporters[need] -= 1
                if dependents.supporters[need]:
                    continue
                node = dependents.node[need]
            fail(cascade, node, step, rounds)
        i += 1


@inline
def _layer_of(cascade: Cascade, v: int) -> int:
    """Return the place of a vertex's layer in `cascade.layer`."""
    if len(cascade.home):
        return signed(cascade.home[v])
    return signed(np.uint32(v) % np.uint32(cascade.schedule.layers))


@inline
def _fail_cut_off(cascade: Cascade, count: int, step: int, rounds: int) -> None:
    """Do step 2, once `reattach` has cut off this many vertices from the roots."""
    forest, layers = cascade.forest, cascade.schedule.layers
    for i in range(count):
        cascade.layer[_layer_of(cascade, forest.met[i])].cut_off += 1
        forest.has_child[forest.met[i]] = False  # its children are cut off with it
    in_doubt = False
    for i in range(len(cascade.layer)):
        layer = cascade.layer[i]
        has_sources = layer.source_stop > layer.first_source
        if has_sources or 2 * layer.cut_off < cascade.group[i if layers == 1 else 0].working:
            layer.cut_off = 0
        in_doubt |= layer.cut_off > 0
    if in_doubt:
        _replant(cascade, step, rounds)
    for i in range(count):
        if forest.label[forest.met[i]] > FAILED:  # it has not been planted again
            node = forest.met[i] // np.uint32(layers)
            prefetch(forest.graph.neighbour, forest.graph.first[node * layers])
            fail(cascade, node, step, rounds)


@rolled
def _replant(cascade: Cascade, step: int, rounds: int) -> None:
    """Do step 2 from its definition, with new trees, in each layer whose `cut_off` is set."""
    layers, label = cascade.schedule.layers, cascade.forest.label
    for i in range(len(cascade.layer)):
        if cascade.layer[i].cut_off:
            _plant(cascade, i, horizon_at(cascade, step))
    # No node may fail before every layer has been searched, since step 2 is done in all at once.
    for i in range(len(cascade.layer)):
        if cascade.layer[i].cut_off:
            cascade.layer[i].cut_off, group = 0, cascade.group[i // layers]
            for node in cascade.members[group.first : group.first + group.listed]:
                if label[node * layers + i % layers] > FAILED:
                    fail(cascade, node, step, rounds)


@rolled
def _plant(cascade: Cascade, i: int, horizon: int) -> None:
    """Grow new trees in layer i, from its sources, or else over its largest component."""
    forest, layers, root = cascade.forest, cascade.schedule.layers, cascade.root
    group, layer = cascade.group[i // layers], i % layers
    members, count = cascade.members[group.first :], 0
    for j in range(group.listed):
        node = members[count] = members[j]
        count += works(cascade, node)
    group.listed = count
    working = Members(members[:count], layers, layer)
    sources = cascade.sources[cascade.layer[i].first_source : cascade.layer[i].source_stop]
    if len(sources):
        grow(forest, working, sources, horizon)
    elif count:
        root[0] = choose_root(forest, members, count, layers, horizon) * layers + layer
        if 2 * grow(forest, working, root, horizon) <= count:
            root[0] = _root_in_largest(cascade, working, horizon) * layers + layer
            grow(forest, working, root, horizon)


@rolled
def _root_in_largest(cascade: Cascade, members: Members, horizon: int) -> int:
    """Return a node to be the root of the members' largest component."""
    forest, layers, found = cascade.forest, members.layers, cascade.forest.queue
    for i in range(len(members.nodes)):
        forest.label[vertex_at(members, i)] = WAITING
    end, best_start, best_size, best_lowest = 0, 0, 0, 0
    for i in range(len(members.nodes)):
        if forest.label[vertex_at(members, i)] != WAITING:
            continue
        start, end = end, component(forest, vertex_at(members, i), found, end, horizon)
        lowest = FAILED
        for j in range(start, end):
            found[j] //= layers
            lowest = min(lowest, cascade.schedule.original[found[j]])
        if end - start > best_size or (end - start == best_size and lowest < best_lowest):
            best_start, best_size, best_lowest = start, end - start, lowest
    for node in found[best_start : best_start + best_size]:  # they work, though they were searched
        forest.label[node * layers + members.layer] = WAITING
    return choose_root(forest, found[best_start:], best_size, layers, horizon)
