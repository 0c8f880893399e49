import pickle

import networkx as nx
import numpy as np
import pytest

import sweep
from core.errors import InputError
from tests.sweep.spec.test_scenarios import HAMLET, hamlet


def system():
    hamlet()
    options = {key: value for key, value in HAMLET.items() if key != "files"}
    return sweep.Network.read(HAMLET["files"], **options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damage_by_label_number_ends_or_id():
    network = system()
    farm = network.labels.index("Power:farm")
    for damage in (
        {"nodes": ["Power:farm"], "links": [("Power:yard", "Power:mill")]},
        {"nodes": np.array([farm]), "links": ["p3"]},
        {"nodes": "farm", "links": [("Power", "mill", "yard")]},
    ):
        working = np.array(network.labels)[network.working(**damage)]
        assert set(working) == {"Power:plant", "Power:mill"}
        assert network.served(**damage) == pytest.approx(0.05)
    assert network.served() == network.served(links=["p1"]) == 1
    assert pickle.loads(pickle.dumps(network)).served(links=[("plant", "mill")]) == 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_order_of_repair_has_the_components_as_they_were_given():
    order = system().repair_order(nodes=["farm", "farm"], links=["p3", ("mill", "plant")], seed=1)
    assert order == [("mill", "plant"), "p3", "farm"]


def test_a_link_of_a_multiplex_goes_in_one_layer_or_in_all():
    path = [[0, 1], [1, 2], [2, 3]]
    network = sweep.Network([*path, [0, 3]], path, sources=[0])
    assert network.working(links=[(0, 1, 2)]).all()
    assert network.served(links=[(1, 1, 2)]) == network.served(links=[(1, 2)]) == 0.5


def test_labels_may_be_anything_and_numbers_that_could_be_labels_are_noted():
    grid = sweep.Network.from_networkx(nx.grid_2d_graph(1, 5))
    assert grid.served(nodes=[(0, 1)], links=[((0, 3), (0, 4))]) == pytest.approx(0.4)
    path = sweep.Network.from_networkx(nx.path_graph([1, 2, 3, 4, 5]))
    with pytest.warns(UserWarning, match="read as labels"):
        assert path.served(nodes=[1]) == pytest.approx(0.8)
    with pytest.warns(UserWarning, match="read as numbers"):
        assert path.served(nodes=np.array([1])) == pytest.approx(0.6)
    assert path.served(nodes=["1"]) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"nodes": [3]}, "nodes: 3 is no node"),
        ({"nodes": [-1]}, "is no node"),
        ({"nodes": [True, False, False]}, "flatnonzero"),
        ({"nodes": 1.5}, "expected a list of nodes"),
        ({"links": (0, 1)}, "expected a list of links"),
        ({"links": [(0, 2)]}, "No link joins '0' and '2'"),
        ({"links": [(1, 0, 1)]}, "1 is no layer"),
    ],
)
def test_what_names_no_component_is_refused(damage, message):
    with pytest.raises(InputError, match=message):
        sweep.Network([[0, 1], [1, 2]]).working(**damage)
