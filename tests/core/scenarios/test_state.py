import networkx as nx
import numpy as np
import pytest

from core.jit.compiled import kernel
from core.jit.structs import unpack
from core.network import Multiplex, System
from core.scenarios.components import ANY_LAYER, Components
from core.scenarios.damages import Damages
from core.scenarios.graph import graph_of
from core.scenarios.state import State
from tests import plain_networks as plain
from tests.core.scenarios.samples import any_components, plain_working


def components_of(network):
    lines = np.array(plain.listed(network))
    return Components(network, lines[:, 0], np.sort(lines[:, 1:]))


@pytest.mark.parametrize("networks", [120, pytest.param(1000, marks=pytest.mark.long)])
def test_every_scenario_has_the_state_that_the_definition_gives(networks):
    rng = np.random.default_rng(networks)
    followed = []
    for _ in range(networks):
        components = any_components(rng, 30)
        network, state = components.network, State(graph_of(components))
        sizes = [0, 1, 1, 2, 3, components.count // 10, components.count // 3]
        losses = [rng.permutation(components.count)[:size] for size in sizes]
        outcomes = state.outcomes(Damages.of(losses))
        for i, lost in enumerate(losses):
            expected = plain_working(components, set(lost))
            works, was_followed = state.survivors(lost)
            assert set(np.flatnonzero(works)) == expected
            assert outcomes.working[i] == len(expected)
            assert outcomes.served[i] == pytest.approx(plain.served(network, expected), abs=1e-14)
            followed.append(was_followed)
    assert 0.2 < np.mean(followed) < 0.9  # both ways of finding the state were tried


def test_a_smaller_component_takes_over_when_the_largest_breaks():
    links = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [5, 6], [6, 7]], np.int32)
    state = State(graph_of(components_of(Multiplex(8, (links,)))))
    assert np.flatnonzero(state.working([])).tolist() == [0, 1, 2, 3, 4]
    assert np.flatnonzero(state.working([2])).tolist() == [5, 6, 7]


def test_each_network_has_its_own_share_unless_it_has_no_demand():
    links = tuple(np.array([[v, v + 1]], np.int32) for v in (0, 2, 4))
    sources = tuple(np.array([v], np.int32) for v in (0, 2, 4))
    demand = np.array([1.0, 3, 0, 0, 5, 5])
    system = System(6, links, (2, 2, 2), sources=sources, demand=demand)
    outcomes = State(graph_of(components_of(system))).outcomes(Damages.of([[], [1]]))
    np.testing.assert_equal(outcomes.served_by_network, [[1, np.nan, 1], [0.25, np.nan, 1]])
    assert outcomes.served.tolist() == [1, 0.625]


def test_two_ends_name_every_line_between_them():
    link = np.array([[0, 1]], np.int32)
    network = Multiplex(3, (link, link), sources=(np.array([0], np.int32),) * 2)
    components = Components(network, np.array([0, 1, 0]), link.repeat(3, axis=0))
    ends = np.array([[1, 0], [0, 1], [0, 1], [0, 2]])
    pair, single, every, none = components.between(ends, np.array([0, 1, ANY_LAYER, ANY_LAYER]))
    assert (single, none) == (4, -1)
    assert np.diff(components.spans[[pair - 3, every - 3]]).tolist() == [[2], [3]]
    losses = [[3], [5], [3, 5], [pair], [single], [every], [pair, 3]]
    working = State(graph_of(components)).outcomes(Damages.of(losses)).working
    assert working.tolist() == [2, 2, 1, 1, 1, 1, 1]


@kernel
def steps_taken(packed):
    return unpack(packed, 0).search.steps


def test_a_single_loss_takes_few_steps_however_large_the_network():
    layers = (np.array(nx.gnm_random_graph(5000, 10_000, seed).edges, np.int32) for seed in (1, 2))
    components = components_of(Multiplex(5000, tuple(layers)))
    state = State(graph_of(components))
    before = steps_taken(state.packed)
    state.outcomes(Damages.singly(np.arange(components.count)))
    assert (steps_taken(state.packed) - before) / components.count < 30


@pytest.mark.parametrize("lost", [[-1], [3], [0, 0, 0, 0]])
def test_numbers_that_are_no_components_are_refused(lost):
    state = State(graph_of(components_of(Multiplex(2, (np.array([[0, 1]], np.int32),)))))
    with pytest.raises(ValueError, match="distinct components"):
        state.working(lost)
