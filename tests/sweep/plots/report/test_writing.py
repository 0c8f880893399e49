"""The page as a file: what it says without a browser, and what it refuses."""

import base64
import json
import re
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

import sweep
from core.errors import InputError
from core.scenarios.costs import search_seconds
from sweep.plots import labels
from sweep.plots.measured import stored_network
from sweep.plots.quantities import BUILT_IN
from sweep.plots.report import explorer, markup, networks
from sweep.store import Store
from tests.commands import ROOT
from tests.sweep.plots.stores import ATTACKS, own_models, run, span


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    store = tmp_path_factory.mktemp("report") / "a <b> & $c"
    return run(store, c_a=span(9), c_b="c_a", c_i=[0, 0.5], attack=ATTACKS)


def written(results, **options):
    results.report("new/page.html", **options)
    page = Path("new/page.html").read_text(encoding="utf-8")
    data = re.search(r'id="data">(.*?)</script>', page)[1]
    return page[page.index("<body>") : page.index("</main>")], json.loads(data)


def unpacked(column):
    kind = np.dtype(column["type"])
    planes = np.frombuffer(zlib.decompress(base64.b64decode(column["data"])), np.uint8)
    return planes.reshape(kind.itemsize, -1).T.copy().view(kind).ravel()


def test_the_page_holds_the_points_that_pass_and_the_best_of_them(results):
    top, data = written(results, where="attack = 'targeted' -- why")
    rows = results.thresholds.query("attack == 'targeted'")
    np.testing.assert_array_equal(
        np.sort(unpacked(data["explorer"]["points"]["q_c"])), np.sort(rows.q_c)
    )
    assert "a &lt;b&gt; &amp; $c" in top and "36 of 36 jobs done" in top
    best = results.best(where="attack = 'targeted'")
    assert re.findall(r"<td>(0\.\d{6})</td>", top) == [f"{q_c:.6f}" for q_c in best.q_c]
    assert [data["explorer"]["opening"][key] for key in ("x", "hue")] == ["c_a", ["c_i"]]


def findings(results, **options):
    top, _ = written(results, **options)
    return [re.sub("<.*?>", "", each) for each in re.findall(r"</b><p>(.*?)</p></li>", top)]


def test_a_real_system_opens_with_its_findings(studied_village):
    single, pair, halving, hazard, repair, _ = findings(studied_village)
    assert "Power:plant. It cuts off 100% of the demand, and leaves 7 nodes" in single
    assert "Next is Power:hub, with 70%" in single
    assert (
        "(link a) and" in pair and "Losing both cuts off 100% of the demand, though neither" in pair
    )
    assert "Losing just 1 node halves the service: Power:plant." in halving
    assert "3 scenarios of storms.csv cut off 44.2% of the demand on average" in hazard
    assert "The worst, storm, cuts off 95%" in hazard
    assert "1 of the 2 repairs would raise what is served from 5% to 70%" in repair


def test_a_filter_on_scenarios_leaves_only_those(studied_village):
    said = " ".join(findings(studied_village, where="scenario = 'burst'"))
    assert "1 scenario of storms.csv cuts off 37.5%" in said and "together" not in said


def test_a_sweep_opens_with_its_best_and_worst_settings(results):
    at_random, targeted, sudden, infeasible = findings(results)
    rows = results.thresholds.query("caveat.isna()").groupby("attack").q_c
    for sentence, (_, q_c) in zip((at_random, targeted), rows, strict=True):
        assert re.findall(r"qc = ([\d.]+)", sentence) == [f"{q_c.min():.4f}", f"{q_c.max():.4f}"]
    assert f"up to {100 * results.thresholds.mu_c.max():.1f}%" in sudden
    assert infeasible == "No network can be built at 8 settings."


def test_findings_give_the_end_of_the_jumps_and_the_limit_of_size():
    said = findings(run("supply", degrees="poisson(4)", sources=[0, 0.1, 0.2]))
    assert "38.6% of its nodes are lost (qc = 0.6139)" in said[0]  # 2.4554 / 4
    assert said[1] == "The sudden collapse is gone once 17.6% of the nodes are sources."
    best, limits = findings(own_models())
    assert "most robust setting (m = 4)" in best and "least robust (m = 2)" in best
    assert "At infinite size" in limits


def test_the_page_has_a_gap_for_every_jump_of_a_curve():
    _, data = written(run(degrees=[3, 8], c_a=0.99, c_b=0.99, c_i=1, curve=span(101, 0)))
    assert unpacked(data["explorer"]["curves"]["gap"]).sum() == 2


def test_a_network_too_large_for_a_map_keeps_its_other_results(studied_village, monkeypatch):
    monkeypatch.setattr(networks, "MAX_MAPPED", 10)
    top, data = written(studied_village)
    (network,) = data["networks"]
    assert network["map"] is None and "halves the service" in top and "data-part" not in top
    assert {"Under attack", "Hazards", "Links to add"} <= {s["title"] for s in network["sections"]}


def test_single_losses_that_each_search_the_whole_network_are_not_waited_for(monkeypatch):
    rings = [(start + i, start + (i + 1) % 5) for start in (0, 5, 10) for i in range(5)]
    for name, links, has_map in ("one", rings[:5], True), ("three", rings, False):
        parts = 2 * len(links)  # the wait allows a search after half of their losses
        monkeypatch.setattr(stored_network, "_LONGEST_WAIT", parts / 2 * search_seconds(parts))
        np.savetxt(f"{name}.txt", links, fmt="%d")
        spec = {"grid": {"network": f"{name}.txt"}, "scenarios": {"outages": 1}}
        _, data = written(sweep.run(spec, store=name, engine="inline"))
        assert bool(data["networks"][0]["map"]) == has_map


@pytest.mark.parametrize("version", [1, 2])
def test_the_networks_of_an_earlier_store_have_maps(version):
    shutil.copytree(ROOT / "tests" / "stores" / f"format-{version}", "store")
    results = sweep.load("store")
    _, data = written(results)
    assert data["networks"] and all(network["map"]["names"] for network in data["networks"])
    (panel, *_) = results.plot(where="network NOTNULL", x="removed").axes
    assert panel.get_xlabel().endswith("removed") and panel.lines


def test_an_empty_store_says_so():
    with Store("store").writing():
        pass
    top, data = written(sweep.load("store"))
    assert data is None and "no results yet" in top


@pytest.mark.parametrize(
    ("path", "where", "message"),
    [
        ("page.png", None, "'page.png'.*.html"),
        ("s3://bucket/page.html", None, "is an address"),
        (3, None, "path = 3"),
        ("page.html", "c_a = 7", "no point passes"),
        ("page.html", "c_a >", "cannot be used"),
    ],
)
def test_bad_options_are_explained(results, path, where, message):
    with pytest.raises(InputError, match=message):
        results.report(path, where=where)
    assert not list(Path().iterdir())


def test_too_many_points_ask_for_a_filter(results, monkeypatch):
    monkeypatch.setattr(explorer, "MAX_POINTS", 20)
    with pytest.raises(InputError, match=r"36 points, and the limit is 20.*--where"):
        results.report("page.html")
    assert written(results, where="c_i = 0")[1]


def test_every_declared_symbol_can_be_shown():
    formulas = [f"${parameter.symbol}$" for parameter in BUILT_IN.values()]
    formulas += [labels.category("attack", name) for name in ("targeted_sum", "weighted(-1.5)")]
    assert not re.search(r"[\\{}$_^]", "".join(map(markup.from_label, formulas)))
    assert markup.from_label(formulas[-1]) == "weighted by k<sup>\N{MINUS SIGN}1.5</sup>"
