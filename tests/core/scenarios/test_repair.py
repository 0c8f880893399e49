import functools
import itertools

import numpy as np
import pytest

from core.network import Multiplex
from core.scenarios.components import Components
from core.scenarios.damages import Damages
from core.scenarios.graph import graph_of
from core.scenarios.repair import Repairer, _best_next, _exact_order, _judged, _searched
from core.scenarios.state import State
from tests.core.scenarios.samples import any_components, plain_served


def shortfall(served, order):
    """`served` is given what is still out."""
    return sum(served(frozenset()) - served(frozenset(order[t:])) for t in range(len(order)))


def cases(seed, count, lost):
    """Yield networks with so many components lost, where that loss matters."""
    rng = np.random.default_rng(seed)
    while count:
        components = any_components(rng, 25)
        damage = rng.permutation(components.count)[:lost]
        state = State(graph_of(components), levels=lost + 1)
        if len(damage) == lost and np.ptp(state.outcomes(Damages.of([[], damage])).served):
            count -= 1
            yield components, state, damage


def test_a_small_repair_has_the_least_shortfall_of_all_orders():
    for components, state, lost in cases(0, 20, 5):
        served = functools.cache(functools.partial(plain_served, components))
        repair = Repairer(state.graph).best(lost, 0)
        least = min(shortfall(served, order) for order in itertools.permutations(lost))
        assert sorted(repair.order) == sorted(lost)
        assert repair.shortfall == pytest.approx(least, abs=1e-12)
        expected = [served(frozenset(repair.order[t:])) for t in range(6)]
        assert repair.served == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("count", [17, 21, 32, 33])
def test_a_large_repair_is_no_worse_than_the_best_next_one_each_time(count):
    for _, state, lost in cases(count, 3, count):
        greedy, left = [], list(lost)
        while left:
            trials = Damages.of([left[:i] + left[i + 1 :] for i in range(len(left))])
            greedy.append(left.pop(int(np.argmax(state.outcomes(trials).served))))
        assert _best_next(state, lost).tolist() == greedy
        repair = Repairer(state.graph).best(lost, 1)
        assert sorted(repair.order) == sorted(lost)
        assert repair.shortfall <= _judged(state, np.array(greedy)).shortfall
        afresh = state.outcomes(Damages.of([repair.order[t:] for t in range(count + 1)])).served
        assert repair.served.tolist() == afresh.tolist()


def test_the_search_finds_the_best_order_where_that_is_known():
    for _, state, lost in cases(1, 10, 14):
        best = _judged(state, _exact_order(state, lost)).shortfall
        found = _searched(state, lost, np.random.default_rng(0)).shortfall
        assert found == pytest.approx(best, rel=0.01, abs=1e-12)


def test_repairs_that_pay_only_together_come_before_small_sure_gains():
    # A source feeds 18 houses of its own, and a town at the end of a line with three breaks.
    links = np.array([[0, v] for v in range(1, 20)] + [[19, 20], [20, 21]], np.int32)
    demand = np.array([0] + [1.0] * 18 + [0, 0, 30])
    network = Multiplex(22, (links,), sources=(np.zeros(1, np.int32),), demand=demand)
    components = Components(network, np.zeros(len(links)), links)
    repairer = Repairer(graph_of(components))
    repair = repairer.best(components.lines, 0)
    assert sorted(repair.order[:3]) == components.lines[-3:].tolist()
    assert repair.shortfall == pytest.approx(3 + sum(range(19)) / 48)
    assert repairer.best(components.lines, 0).order.tolist() == repair.order.tolist()
    assert repairer.best([], 0).shortfall == 0
