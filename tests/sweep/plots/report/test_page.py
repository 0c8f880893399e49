"""The page in a real browser, against the store's values."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

import sweep
from sweep.plots.labels import COLOURS, LOSS_COLOURS
from tests.browser import CHROMIUM, PHONE, chromium, opened
from tests.sweep.plots.stores import ATTACKS, CUT_OFF, SIMULATION, defended, own_models, run, span

pytestmark = [pytest.mark.long, pytest.mark.skipif(not CHROMIUM, reason="needs chromium")]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    store = tmp_path_factory.mktemp("report") / "cube"
    return run(store, degrees=[1, 4], c_a=span(9), c_b=[0, 0.5, 0.9], c_i=span(11), attack=ATTACKS)


def report(results, **options):
    results.report("report.html", **options)
    return "report.html"


def traces(page, figure="#figure"):
    return page.eval_on_selector(
        figure,
        """e => e.data.map(t => ({name: t.name, x: t.x, y: t.y, mode: t.mode,
            symbol: t.marker?.symbol, z: t.z?.map(row => [...row])}))""",
    )


def heat(page):
    return np.array([trace["z"] for trace in traces(page) if trace["z"]][-1], float)


def point_at(page, x, y):
    """Move the mouse to these values of the figure's axes."""
    page.locator("#figure").scroll_into_view_if_needed()
    area = page.locator("#figure .nsewdrag").first.bounding_box()
    (x0, x1), (y0, y1) = page.eval_on_selector(
        "#figure", "e => [e.layout.xaxis.range, e.layout.yaxis.range]"
    )
    spot = area["x"] + area["width"] * (x - x0) / (x1 - x0)
    spot = spot, area["y"] + area["height"] * (y1 - y) / (y1 - y0)
    page.mouse.move(*spot)
    page.wait_for_selector("#tooltip:visible")
    return spot


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def drawn_by_command(page, results):
    words = shlex.split(page.inner_text("#command"))
    assert words[:2] == ["sweep", "plot"]
    return results.plot(**{flag[2:]: v for flag, v in zip(words[3::2], words[4::2], strict=True)})


def test_a_slider_a_hover_and_the_keys_show_the_stored_values(browser, cube):
    with opened(browser, report(cube)) as page:
        assert "594 of 594 jobs done" in page.inner_text("#progress")
        assert f"{cube.best().q_c[0]:.6f}" in page.inner_text("#wirings")
        page.focus("input[name=c_b]")
        page.keyboard.press("ArrowRight")
        rows = cube.thresholds.query("c_b == 0.5 and attack == 'random'")
        expected = rows.pivot(index="c_i", columns="c_a", values="q_c")
        np.testing.assert_array_equal(heat(page), expected)
        (mesh, *_) = drawn_by_command(page, cube).axes[0].collections
        np.testing.assert_array_equal(mesh.get_array().filled(np.nan), expected)

        spot = point_at(page, 0.5, 0.8)
        assert f"{expected[0.5][0.8]:.6f}" in page.inner_text("#tooltip")
        page.mouse.click(*spot)
        page.wait_for_selector(f"#facts :text('{expected[0.5][0.8]:.6f}')")
        page.focus("#figure")
        page.keyboard.press("ArrowRight")
        assert f"{expected[0.75][0.8]:.6f}" in page.inner_text("#facts")

        table = pd.read_csv(saved(page, "#save-csv"), engine="pyarrow")
        np.testing.assert_array_equal(
            table.pivot(index="c_i", columns="c_a", values="q_c"), expected
        )
        assert sorted(table.status) == sorted(rows.status)
        assert saved(page, "#save-png").read_bytes().startswith(b"\x89PNG")

        page.select_option("[name=kind]", "thresholds")
        page.select_option("[name=answer]", "mu_c")
        page.select_option("[name=hue]", "c_b")
        page.fill("input[name=c_i]", "10")
        line = cube.thresholds.query("c_b == 0.9 and c_i == 1 and attack == 'random'").mu_c
        np.testing.assert_array_equal(np.array(traces(page)[2]["y"], float), line)


def test_a_click_shows_theory_and_simulation(browser):
    results = run(c_a=[0, 0.3, 0.6], curve=span(21, 0), simulation=SIMULATION)
    with opened(browser, report(results)) as page:
        assert page.input_value("[name=kind]") == "curves"
        page.select_option("[name=kind]", "thresholds")
        point = results.thresholds.iloc[2]
        page.mouse.click(*point_at(page, 0.6, point.q_c))
        page.wait_for_selector(f"#facts :text('{point.q_c:.6f}')")
        theory, simulated, *_ = traces(page, "#curve")
        assert {*results.curves.mu[2], point.mu_c} <= set(theory["y"])
        stored = results.sql("FROM simulated_curves WHERE c_a = 0.6").set_index("q").mu
        np.testing.assert_allclose(simulated["y"], stored[simulated["x"]])


def test_a_store_in_mid_run_tells_three_kinds_of_blank_apart(browser):
    run(degrees=[1, 4], c_a=span(9), c_b="c_a", c_i=span(11))
    for part in Path("store/thresholds").glob("*.parquet"):
        rows = pq.read_table(part)
        pq.write_table(rows.filter(pc.field("c_a") < 0.9), part)
    with opened(browser, report(sweep.load("store"))) as page:
        assert "88 of 99 jobs done" in page.inner_text("#progress")
        marks = {trace["name"]: trace for trace in traces(page)}
        names = "infeasible", "no giant component", "not yet computed"
        assert len({marks[name]["symbol"] for name in names}) == 3
        assert marks["not yet computed"]["x"] == [1] * 11
        point_at(page, 1, 0)
        assert "not yet computed" in page.inner_text("#tooltip")


@pytest.mark.parametrize(
    "grid",
    [
        {},
        {"c_a": -1},
        {"degrees": {"law": "two_peak", "k1": [3, 4, 5], "k2": [3, 4, 5]}, "attack": ATTACKS},
        {"dependence": [0, 0.5, 1], "target": ["a", "all"], "model": ["interdependent", "single"]},
        {"attack": ["random", "weighted(1)", "weighted(2)", "links"], "simulation": SIMULATION},
        {"c_a": [0, 0.5], "simulation": SIMULATION | {"nodes": [200, 400]}},
    ],
)
def test_every_choice_draws_at_a_phones_width_and_its_command_runs(browser, grid):
    results = run(**grid)
    with opened(browser, report(results), PHONE) as page:
        for name in "kind", "x", "hue":
            options = page.locator(f"#choices [name={name}] option")
            for value in options.evaluate_all("all => all.map(option => option.value)"):
                page.select_option(f"#choices [name={name}]", value)
                assert drawn_by_command(page, results).axes
            if name == "kind" and options.count():
                page.select_option("#choices [name=kind]", "thresholds")
        assert traces(page) and page.inner_text("#facts")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_own_parameters_and_sources_are_axes_whose_commands_run(browser):
    results = own_models()
    with opened(browser, report(results)) as page:
        assert page.input_value("[name=x]") == "m"
        page.select_option("[name=answer]", "q_jump")
        means = results.simulations.query("nodes == 100").groupby("m").q_jump.mean()
        np.testing.assert_allclose(traces(page)[1]["y"], means)
        assert (
            "infinite size" in page.inner_text("#figure") and drawn_by_command(page, results).axes
        )
        page.select_option("[name=kind]", "scaling")
        assert "∞" in page.inner_text("#figure") and drawn_by_command(page, results).axes
    results = run("supply", degrees="poisson(4)", sources=[0, 0.1, 0.15, 0.2])
    with opened(browser, report(results)) as page:
        drawn = traces(page)
        assert drawn[-2]["x"] == [0.15, pytest.approx(1 - np.sqrt(np.e) / 2, abs=1e-6)]
        assert {trace["name"]: trace["x"] for trace in drawn}["no jump"] == [0.2]


def test_a_curve_with_two_jumps_is_broken_at_both(browser):
    results = run(degrees=[3, 8], c_a=0.99, c_b=0.99, c_i=1, curve=span(101, 0))
    with opened(browser, report(results)) as page:
        assert np.isnan(np.array(traces(page)[0]["y"], float)).sum() == 2
        assert len(pd.read_csv(saved(page, "#save-csv"))) == 101


def test_a_measured_networks_names_stay_text_and_its_curves_are_drawn_once(browser, tmp_path):
    name, layers = "<b>$x$&amp;.csv", ("<i>a</i>", "=1+1")
    results = defended(tmp_path, name, layers, "=</script><img src=x>{}")
    with opened(browser, report(results)) as page:
        assert results.simulations.network[0] in page.inner_text("#facts")
        assert "<img src=x>" in page.inner_text("#findings")
        page.click("[data-view=critical_nodes] tbody tr")
        for place in "#part", "#step-words":
            assert "=</script><img src=x>" in page.inner_text(place)
        assert not page.locator("img").count() and "<i>a</i>" in page.inner_text("#map-controls")
        for view, columns in ("critical_nodes", "step, node"), ("advised_links", "layer, node_1"):
            stored = results.sql(f"SELECT {columns} FROM {view}").astype(str).to_numpy().tolist()
            assert [row[:2] for row in rows_of(page, view)] == stored
            file = pd.read_csv(saved(page, f"section:has([data-view={view}]) button"))
            assert list(file.iloc[:, 1]) == [f"'{row[1]}" for row in stored]
        after = traces(page, "section:has([data-view=advised_links]) .figure")[2]["y"]
        assert set(after) == set(results.sql("FROM hardenings").mu_after[0])
        assert (
            page.locator(".js-plotly-plot:visible").count() == 3
        )  # attacks, hardening, thresholds
        assert "curves" not in page.inner_text("#choices")


def rows_of(page, view, chosen=""):
    texts = page.locator(f"[data-view={view}] tbody tr{chosen}").all_inner_texts()
    return [text.split("\t") for text in texts]


def chosen_name(page):
    (row,) = rows_of(page, "single_losses", "[aria-selected=true]")
    return row[1]


def on_the_map(page, lon, lat):
    """Return where a place of the village is in the window, from the map's size alone."""
    page.locator("#map").scroll_into_view_if_needed()
    box, squeeze = page.locator("#map").bounding_box(), np.cos(np.radians(50))
    scale = min((box["width"] - 56) / (0.02 * squeeze), (box["height"] - 56) / 0.015)
    x = box["x"] + box["width"] / 2 + (lon - 10.01) * squeeze * scale
    return x, box["y"] + box["height"] / 2 - (lat - 50.0075) * scale


def colour_at(page, lon, lat):
    page.mouse.move(0, 0)
    x, y = on_the_map(page, lon, lat)
    picture = page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
    return to_hex(imread(io.BytesIO(picture))[0, 0, :3]).upper()


def test_the_map_names_hides_and_selects_its_parts(browser, studied_village):
    with opened(browser, report(studied_village)) as page:
        assert page.is_hidden("#explorer")
        shown = {row[1]: row[2] for row in rows_of(page, "single_losses")}
        assert {name: shown[name] for name in CUT_OFF} == {
            name: f"{100 * share:g}%" for name, share in CUT_OFF.items()
        }
        page.mouse.move(*on_the_map(page, 10.01, 50))
        assert "Power:hub" in page.inner_text("#tooltip") and "70%" in page.inner_text("#tooltip")
        page.mouse.click(*on_the_map(page, 10.01, 50))
        assert chosen_name(page) == "Power:hub"
        page.mouse.click(*on_the_map(page, 10.005, 50))  # a link whose loss cuts nothing off
        assert "(link a)" in chosen_name(page)
        page.click("[data-view=single_losses] td:text-is('Water:homes')")
        assert "Water:homes" in page.inner_text("#part")
        page.click("#findings a:text-is('Power:hub')")
        assert chosen_name(page) == "Power:hub"

        assert (colour_at(page, 10, 50.01), colour_at(page, 10.02, 50.01)) == COLOURS[:2]
        page.uncheck("label:has-text('Water') input")
        assert colour_at(page, 10.02, 50.01) == "#FFFFFF"
        page.select_option("[name=colour]", "loss")
        assert colour_at(page, 10, 50) == LOSS_COLOURS[-1]
        page.check("label:has-text('Water') input")
        before = page.locator("#map").screenshot()
        page.check("[name=needs]")
        assert page.locator("#map").screenshot() != before


def test_the_keys_step_through_a_scenario_and_its_repair(browser, studied_village):
    with opened(browser, report(studied_village)) as page:
        page.focus("#map")
        for key, name in ("ArrowUp", "plant"), ("ArrowRight", "hub"), ("ArrowRight", "east"):
            page.keyboard.press(key)
            assert chosen_name(page) == f"Power:{name}"
        page.focus(".scroll:has([data-view=scenarios])")
        page.keyboard.press("Home")
        assert page.inner_text("#served b") == "5%"
        assert "stops 4 other nodes. 2 of 7 nodes work" in page.inner_text("#step-words")
        assert colour_at(page, 10.02, 50.01) == "#FFFFFF"  # out of service, and so hollow
        page.focus("#step")
        for served, words in ("70%", "brings back 4 nodes"), ("100%", "Power:west is repaired"):
            page.keyboard.press("ArrowRight")
            assert page.inner_text("#served b") == served and words in page.inner_text(
                "#step-words"
            )
        assert colour_at(page, 10.02, 50.01) == COLOURS[1]

        page.select_option("[name=play]", "0")
        page.focus("#play")
        page.keyboard.press("Enter")
        page.wait_for_selector("#step-words :text('Power:plant')")
        assert page.inner_text("#served b") == "0%"


def test_a_phone_needs_no_sideways_scrolling_and_a_wide_table_says_that_it_does(
    browser, studied_village
):
    with opened(browser, report(studied_village), PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        page.wait_for_selector(".more-right:has([data-view=pairs]) + :text('more columns')")
        page.click("[data-view=critical_nodes] tbody tr")
        assert 0 <= page.locator("#map").bounding_box()["y"] < PHONE["height"]
