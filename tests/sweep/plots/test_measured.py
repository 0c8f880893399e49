"""The figures and the GeoJSON of measured networks, against values worked out by hand."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from core.errors import InputError
from sweep.plots.labels import percent
from sweep.plots.measured.attacks import AttackCurve, last_removal_to_show
from sweep.plots.measured.positions import adjacency, stress_layout
from sweep.plots.output import check_geojson_options
from tests.sweep.plots.stores import CUT_OFF, legend, run, village


def drawn(figure, label):
    return [each for each in figure.axes[0].collections if each.get_label() == label]


def features(results, **options):
    text = results.geojson("village.geojson", **options).read_text()
    return {each["properties"]["name"]: each for each in json.loads(text)["features"][::-1]}


def test_an_attack_reads_as_what_is_served_after_each_removal(studied_village):
    panel, hardened = studied_village.plot().axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("nodes removed", "demand served")
    at_random, aimed = (line.get_xydata() for line in panel.lines)
    np.testing.assert_allclose(aimed, [(0, 1), (1, 0)], atol=1e-12)  # the plant goes first
    assert list(at_random[:, 0]) == list(range(8)) and at_random[0, 1] == pytest.approx(1)
    assert panel.get_xlim()[0] == 0 and panel.get_xlim()[1] < 7
    np.testing.assert_allclose(hardened.lines[0].get_xydata()[:2], aimed, atol=1e-12)


def test_served_can_be_drawn_against_q(studied_village):
    line = studied_village.plot(x="q", y="served").axes[0].lines[0]
    stored = studied_village.sql("FROM simulated_curves WHERE attack = 'random' ORDER BY q")
    np.testing.assert_allclose(line.get_xydata(), stored[["q", "served"]])


def test_aimed_attacks_decide_where_the_axis_ends():
    steps = np.arange(1001)
    slow = AttackCurve(steps, 1 - steps / 1000)
    quick = AttackCurve(steps[:101], np.maximum(1 - steps[:101] / 20, 0), order=steps[:100])
    assert 19 < last_removal_to_show([slow, quick]) < 25
    assert last_removal_to_show([slow]) == 1000


def test_the_map_has_every_part_in_its_place_and_names_the_worst(studied_village):
    figure = studied_village.plot(kind="map")
    assert len(drawn(figure, "links")[0].get_segments()) == 7
    assert len(drawn(figure, "advised")[0].get_segments()) == 1
    power, _ = drawn(figure, "nodes")
    west, east, hub, plant = power.get_offsets()  # the worst is drawn last
    np.testing.assert_allclose(west - plant, [0, 1.112], atol=1e-3)  # 0.01 degrees, in km
    np.testing.assert_allclose(east - hub, [1.112 * np.cos(np.radians(50)), 0], atol=1e-3)
    brightness = power.get_facecolors()[:, :3] @ [0.2, 0.7, 0.1]
    assert (np.diff(brightness) < 0).all()
    assert {"Power:plant, 100%", "Power:hub, 70%", "Power:east, 65%", "source"} <= {*legend(figure)}


def test_the_map_of_a_scenario_crosses_out_parallel_links_together(studied_village):
    figure = studied_village.plot(kind="map", where="scenario = 'storm'")
    assert figure.get_suptitle().endswith("storm: 5% served")
    assert len(figure.axes[0].lines[0].get_xdata()) == 3


def test_scenarios_alone_are_drawn_as_chances_and_repairs(tmp_path):
    results = village(tmp_path / "village", placed=False)
    chances, repairs = results.plot().axes
    expected = [(0, 2 / 3), (0.375, 1 / 3), (0.95, 0)]
    np.testing.assert_allclose(chances.lines[0].get_xydata(), expected)
    np.testing.assert_allclose(repairs.lines[0].get_ydata(), [0.05, 0.7, 1])
    (panel,) = results.plot(kind="repair", where="scenario = 'storm'").axes
    assert [tick.get_text() for tick in panel.get_xticklabels()][2] == "Power:west"
    assert "layout is computed" in results.plot(kind="map").get_supxlabel()
    assert {each["geometry"] for each in features(results).values()} == {None}


def test_the_chances_of_outages_are_those_of_the_stored_rows(studied_village):
    (panel,) = studied_village.plot(where="outages = 2").axes
    lost = 1 - studied_village.sql("FROM scenarios WHERE outages = 2").served
    for share, chance in panel.lines[0].get_xydata():
        assert chance == pytest.approx((lost > share + 1e-9).mean())


def test_geojson_has_each_node_and_link_with_its_loss(studied_village):
    found = features(studied_village)
    assert {name: found[name]["properties"]["cut_off"] for name in CUT_OFF} == CUT_OFF
    plant = found["Power:plant"]
    assert plant["geometry"] == {"type": "Point", "coordinates": [10, 50]}
    assert plant["properties"]["source"] and plant["properties"]["attack_step"] == 1
    stored = studied_village.sql("FROM critical_components")
    assert len(stored) == 14
    for row in stored.itertuples():
        own = found[row.component]["properties"]
        assert (own["type"], own["working"]) == (row.type, row.working)
        assert own["served"] == pytest.approx(row.served)
    links = [each for each in found.values() if each["properties"].get("link") in ("b", "c")]
    assert [sorted(each["geometry"]["coordinates"]) for each in links] == [
        [[10.01, 50], [10.02, 50]]
    ] * 2
    assert Path("village.geojson").read_text().count('"advised link"') == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "map", "x": "q"}, "map takes no --x"),
        ({"kind": "map", "hue": "attack"}, "expected one of loss, network"),
        ({"kind": "risk", "where": "hazard = 'flood'"}, "no scenario passes"),
        ({"kind": "risk", "where": "q_c < 1"}, "cannot be used.*hazard, scenario"),
        ({"kind": "repair", "where": "outages = 2"}, "no repairs that pass.*repair = true"),
    ],
)
def test_bad_options_are_explained(studied_village, options, message):
    with pytest.raises(InputError, match=message):
        studied_village.plot(**options)


def test_what_needs_a_measured_network_says_so():
    results = run(curve=[0.5])
    for options, message in [
        ({"kind": "map"}, "shows a measured network"),
        ({"kind": "risk"}, r"no scenarios.*\[scenarios\]"),
        ({"x": "removed"}, "Use --x 1-q"),
        ({"y": "served"}, "sources or demand"),
    ]:
        with pytest.raises(InputError, match=message):
            results.plot(**options)
    with pytest.raises(InputError, match="--kind 'curves' does not apply"):
        check_geojson_options("curves", None, None, None)


@pytest.mark.parametrize("side", [6, 40])
def test_a_computed_layout_unfolds_a_lattice(side):
    lattice = nx.grid_2d_graph(side, side)
    pairs = np.array(nx.convert_node_labels_to_integers(lattice).edges)
    places = stress_layout(adjacency(side**2, pairs))
    assert np.corrcoef(pdist(places), pdist(list(lattice)))[0, 1] > 0.97


@pytest.mark.parametrize(
    ("nodes", "pairs"), [(1, []), (2, [(0, 1)]), (3, []), (5, [(0, 1), (2, 3)])]
)
def test_a_computed_layout_keeps_all_nodes_apart(nodes, pairs):
    places = stress_layout(adjacency(nodes, np.array(pairs, int).reshape(-1, 2)))
    assert np.isfinite(places).all() and (pdist(places) > 0.3).all()


def test_a_percentage_never_rounds_to_nothing_or_to_all():
    shares = 0, 1, 0.5, 0.1234, 0.00123, 2e-6, 0.99996, 1 - 1e-15
    words = "0%", "100%", "50%", "12.3%", "0.12%", "0.0002%", "99.996%", "100%"
    assert tuple(map(percent, shares)) == words
