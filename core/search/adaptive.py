"""The adaptive attack: the highest degree goes next, counting only links that still work.

Degrees only fall, so a heap holds upper bounds, and a node is counted again when it comes to the
top.
"""

from typing import NamedTuple

import numpy as np

from core.jit.compiled import inline, inner, kernel
from core.jit.pointers import reference
from core.network import System
from core.search.components import WORK_PER_CALL, Components, component, components_of, remove
from core.search.graphs import Graph, graph_of_layers, slots
from core.search.heaps import heap_of, pop, push
from core.simulation.trials import Trial

# The states of a node in a cascade. One that is cut off has left its network's main component, and
# fails unless its own turns out to be the larger.
_FAILED, _CUT_OFF, _WORKING = range(3)


class _Cascade(NamedTuple):
    """A system under attack.

    Each network that has sources gets one more node, its *hub*, which is linked to them all and
    outweighs all its other nodes. Its largest component is then all that the sources reach.
    """

    components: Components  # of all the networks, as one layer
    victims: np.ndarray
    is_source: np.ndarray
    network: np.ndarray  # the one that each node belongs to
    members: np.ndarray  # the nodes, network by network
    first_member: np.ndarray  # where each network begins in `members`
    # A need is one node's need of one network, which any of its supporters there can meet.
    needs_met: np.ndarray  # the needs that each node helps to meet, node by node
    first_need: np.ndarray  # where each node begins in `needs_met`
    dependent: np.ndarray  # the node that has each need
    supporters: np.ndarray  # how many working nodes meet each need
    state: np.ndarray
    weight_in_state: np.ndarray  # a row for each network
    failed: np.ndarray  # the nodes whose failure has yet to be passed on
    cut_off: np.ndarray


def adaptive_order(trial: Trial, ties: np.ndarray) -> np.ndarray:
    """Return the adaptive attack on a trial's victims. Of equals, the first in `ties` goes first.

    A victim that is several nodes, or is in several layers, has the highest of their degrees.
    """
    network = trial.network
    candidates = ties[::-1]  # of equal entries, a heap gives the highest number first
    if network.runs_cascade:
        system, victims = network.as_system(), trial.victims[candidates]
        if system.nodes > network.nodes:  # a node of a multiplex goes with all its replicas
            victims = victims + np.arange(0, system.nodes, network.nodes, dtype=np.int32)
        steps = _steps_in_system(system, victims)
    else:
        steps = _steps_in_multiplex(
            graph_of_layers(network.nodes, network.links).subgraph(candidates)
        )
    return ties[np.argsort(steps[::-1], kind="stable")]


def _steps_in_multiplex(graph: Graph) -> np.ndarray:
    """Return the step at which each node is struck. Those left alone share a last one."""
    components, heap = components_of(graph), heap_of(graph.degrees.max(axis=1))
    steps, done = np.full(graph.nodes, graph.nodes), 0
    while heap[0]:
        done = _strike_in_multiplex(components, heap, steps, done)
    return steps


def _steps_in_system(system: System, victims: np.ndarray) -> np.ndarray:
    """Return the step at which each victim is struck. Those that fail first share a last one."""
    cascade = _cascade_of(system, victims)
    heap = heap_of(cascade.components.graph.degrees[victims, 0].max(axis=1) + 1)
    steps, done = np.full(len(victims), len(victims)), -1
    while heap[0]:
        done = _strike_in_system(cascade, heap, steps, done)
    return steps


def _cascade_of(system: System, victims: np.ndarray) -> _Cascade:
    """Return the state before the first cascade, in which every node counts as cut off."""
    count, sources = len(system.sizes), system.sources_by_layer
    supplied = np.flatnonzero([len(each) for each in sources])
    n = system.nodes + len(supplied)
    network = np.append(np.repeat(np.arange(count), system.sizes), supplied)
    weight = np.append(np.ones(system.nodes), np.array(system.sizes)[supplied] + 1).astype(np.int32)
    to_hubs = [
        np.column_stack((sources[layer], np.full(len(sources[layer]), hub)))
        for hub, layer in enumerate(supplied, system.nodes)
    ]
    graph = graph_of_layers(n, (np.concatenate((*system.links, *to_hubs)),))._replace(weight=weight)
    members = np.argsort(network, kind="stable")
    weight_in_state = np.zeros((count, 3), np.int64)
    weight_in_state[:, _CUT_OFF] = np.bincount(network, weight, count)

    by_supporter = system.dependencies[np.argsort(system.dependencies[:, 1], kind="stable")]
    dependent, supporter = by_supporter.astype(np.int64).T
    need, needs_met, supporters = np.unique(
        dependent * count + network[supporter], return_inverse=True, return_counts=True
    )
    return _Cascade(
        components_of(graph),
        np.ascontiguousarray(victims, np.int32),
        is_source=np.bincount(np.concatenate(sources), minlength=n),
        network=network,
        members=members,
        first_member=np.searchsorted(network[members], np.arange(count + 1)),
        needs_met=needs_met,
        first_need=np.searchsorted(supporter, np.arange(n + 1)),
        dependent=need // count,
        supporters=supporters,
        state=np.full(n, _CUT_OFF, np.int8),
        weight_in_state=weight_in_state,
        failed=np.empty(n, np.int64),
        cut_off=np.arange(n),
    )


@inner
def _degree(components: Components, v: int) -> int:
    """Return the most neighbours that v has, in any layer, inside its mutual component."""
    group, degree = component(components, v), 0
    for layer in range(components.graph.layers):
        row, inside = slots(components.graph, v, layer), 0
        for slot in row:
            inside += components.node[components.graph.neighbour[slot]].group == group
        degree = max(degree, inside)
        components.counters[0].work += len(row) + 20
    return degree


@kernel
def _strike_in_multiplex(given: Components, heap: np.ndarray, steps: np.ndarray, done: int) -> int:
    """Go on with the attack for one call's work, and return the number of steps done."""
    components = reference(given)
    limit = components.counters[0].work + WORK_PER_CALL
    while heap[0] and components.counters[0].work < limit:
        recorded, v = pop(heap)
        degree = _degree(components, v)
        if 0 < degree < recorded:
            push(heap, degree, v)
        elif degree:
            remove(components, v)
            steps[v] = done
            done += 1
    return done


@kernel
def _strike_in_system(given: _Cascade, heap: np.ndarray, steps: np.ndarray, done: int) -> int:
    """As `_strike_in_multiplex`. If `done` is negative, run the intact system's cascade first."""
    cascade = reference(given)
    limit = cascade.components.counters[0].work + WORK_PER_CALL
    if done < 0:
        _spread(cascade, _fail_cut_off(cascade, len(cascade.cut_off)))
        done = 0
    while heap[0] and cascade.components.counters[0].work < limit:
        recorded, victim = pop(heap)
        priority = end = 0  # the priority is 1 + the degree, or 0 if nothing of the victim works
        for v in cascade.victims[victim]:
            if cascade.state[v] == _WORKING:
                degree = _degree(cascade.components, v) - cascade.is_source[v]  # less the hub
                priority = max(priority, degree + 1)
        if 0 < priority < recorded:
            push(heap, priority, victim)
        elif priority:
            for v in cascade.victims[victim]:
                end = _fail(cascade, v, end)
            _spread(cascade, end)
            steps[victim] = done
            done += 1
    return done


@inline
def _set_state(cascade: _Cascade, v: int, state: int) -> None:
    weights, weight = (
        cascade.weight_in_state[cascade.network[v]],
        cascade.components.graph.weight[v],
    )
    weights[cascade.state[v]] -= weight
    weights[state] += weight
    cascade.state[v] = state


@inner
def _fail(cascade: _Cascade, v: int, end: int) -> int:
    """Add v to `failed[:end]`, unless it has failed already. Return the new end."""
    if cascade.state[v] == _FAILED:
        return end
    _set_state(cascade, v, _FAILED)
    cascade.failed[end] = v
    return end + 1


@inner
def _spread(cascade: _Cascade, end: int) -> None:
    """Pass on the failure of `failed[:end]`, until no more nodes fail.

    This is the cascade of `core.simulation`, which must know the whole order beforehand.
    """
    components = cascade.components
    while end:
        i = cut_off = 0
        while i < end:
            v = cascade.failed[i]
            i += 1
            component(components, v)
            for w in components.departed[1 : remove(components, v)]:
                if cascade.state[w] == _WORKING:
                    _set_state(cascade, w, _CUT_OFF)
                    cascade.cut_off[cut_off] = w
                    cut_off += 1
            for need in cascade.needs_met[cascade.first_need[v] : cascade.first_need[v + 1]]:
                cascade.supporters[need] -= 1
                if cascade.supporters[need] == 0:
                    end = _fail(cascade, cascade.dependent[need], end)
        end = _fail_cut_off(cascade, cut_off)


@inner
def _fail_cut_off(cascade: _Cascade, count: int) -> int:
    """Fail all but each network's largest component, when `count` nodes have been cut off.

    Return how many have failed.
    """
    end = 0
    for network in range(len(cascade.weight_in_state) if count else 0):
        weights = cascade.weight_in_state[network]
        if weights[_CUT_OFF] >= max(weights[_WORKING], 1):  # the largest may be one that came off
            end = _keep_largest(cascade, network, end)
    for v in cascade.cut_off[:count]:
        if cascade.state[v] == _CUT_OFF:
            end = _fail(cascade, v, end)
    return end


@inner
def _keep_largest(cascade: _Cascade, network: int, end: int) -> int:
    """Let a network's largest component work, and fail the rest. Return the end of `failed`."""
    components, largest = cascade.components, cascade.components.none
    members = cascade.members[cascade.first_member[network] : cascade.first_member[network + 1]]
    for v in members:
        if cascade.state[v] != _FAILED:
            group = component(components, v)
            is_larger = components.node[group].size > components.node[largest].size
            largest = group if is_larger else largest
    for v in members:
        if cascade.state[v] != _FAILED and components.node[v].group == largest:
            _set_state(cascade, v, _WORKING)
        else:
            end = _fail(cascade, v, end)
    return end
