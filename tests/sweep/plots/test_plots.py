"""What the figures hold: their lines' data, their labels and their panels."""

import io
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import QuadMesh

import sweep
from core.errors import InputError
from sweep.plots.drawing import save
from sweep.plots.output import output_path
from tests.commands import cli
from tests.sweep.plots.stores import ATTACKS, SIMULATION, bare, legend, panels, run, span, titles

NAMES = ["_a $x$ [1]*", "=b 'q' \\$^"]


def marked(panel, label):
    return [x for line in panel.lines if line.get_label() == label for x in line.get_xdata()]


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    grid = {"c_a": span(9), "c_b": "c_a", "c_i": [0, 0.5], "attack": ATTACKS}
    return run(tmp_path_factory.mktemp("plots") / "lines", **grid)


@pytest.fixture(scope="module")
def curves(tmp_path_factory):
    options = {"curve": span(71, 0.3), "simulation": SIMULATION | {"nodes": [200, 400]}}
    return run(tmp_path_factory.mktemp("plots") / "curves", c_a=[0, 0.5], **options)


def test_thresholds_have_lines_and_panels_and_a_tie_is_one_axis(lines):
    figure = lines.plot()
    assert titles(figure) == ["(a) random failure", "(b) targeted attack"]
    assert legend(figure) == ["C_I = 0.5", "C_I = 0", "caveat: split", "infeasible"]
    assert figure.get_suptitle() == "degrees 4,6"
    assert bare(figure.axes[0].get_xlabel()).endswith("C_A = C_B")
    rows = lines.thresholds.query("attack == 'targeted' and c_i == 0.5")
    np.testing.assert_array_equal(figure.axes[1].lines[0].get_xydata(), rows[["c_a", "q_c"]])
    assert set(marked(figure.axes[1], "infeasible")) == {-1, -0.75}
    assert set(marked(figure.axes[1], "caveat: split")) == {1}


def test_flags_choose_the_axes_and_the_rows(lines):
    figure = lines.plot(x="C_I", y="mu_c", hue="attack", where="c_a = 0 AND q_c < 1 -- why")
    assert legend(figure) == ["random failure", "targeted attack"]
    rows = lines.thresholds.query("attack == 'random' and c_a == 0")
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_xydata(), rows[["c_i", "mu_c"]])


def test_two_dense_parameters_make_a_heat_map_with_its_regions():
    results = run(degrees=[1, 4], c_a=span(9), c_b="c_a", c_i=span(11))
    figure, rows = results.plot(), results.thresholds
    (panel,) = panels(figure)
    (mesh,) = [each for each in panel.collections if isinstance(each, QuadMesh)]
    expected = rows.pivot(index="c_i", columns="c_a", values="q_c")
    np.testing.assert_array_equal(mesh.get_array().filled(np.nan), expected)
    assert legend(figure) == ["infeasible", "no giant component", "caveat: split"]
    inside = [rows.status == "infeasible", rows.status == "no_giant", rows.caveat == "split"]
    for patch, cells in zip(panel.patches, inside, strict=True):
        assert list(patch.get_path().contains_points(rows[["c_a", "c_i"]])) == list(cells)


def test_sweeps_that_only_cross_make_no_heat_map():
    blocks = [{"degrees": [4, 6], name: span(9, 0, 0.8)} for name in ("c_a", "c_i")]
    assert bare(run(blocks=blocks).plot().axes[0].get_ylabel()) == "threshold q_c"


def test_too_much_is_sliced_and_says_so(capsys):
    results = run(c_a=span(9), c_b=span(9), c_i=span(9), attack=ATTACKS)
    figure = results.plot()
    assert [title.split(" = ")[1] for title in titles(figure)] == ["1", "0", "-1"] * 2
    for said in figure.get_supxlabel(), capsys.readouterr().err:
        assert "3 of 9 values of c_i" in said and "--where" in said
    figure = results.plot(kind="thresholds", x="c_a", hue="c_i", where="c_b = 0")
    assert legend(figure)[:5] == [f"C_I = {c}" for c in (1, 0.5, 0, -0.5, -1)]


def test_a_curve_is_broken_at_its_threshold_and_simulations_have_error_bars(curves):
    (panel,) = curves.plot(where="c_a = 0 AND nodes = 400").axes
    point = curves.thresholds.iloc[0]
    q, mu = panel.lines[0].get_xydata().T
    (gap,) = np.flatnonzero(np.isnan(mu))
    assert [*q[[gap - 1, gap + 1]], *mu[[gap - 1, gap + 1]]] == [point.q_c] * 2 + [0, point.mu_c]
    (bars,) = panel.containers
    x, y = bars.lines[0].get_xydata().T
    rows = curves.sql("FROM simulated_curves WHERE c_a = 0 AND nodes = 400").set_index("q").loc[x]
    np.testing.assert_allclose(y, rows.mu)
    heights = [np.ptp(bar[:, 1]) for bar in bars.lines[2][0].get_segments()]
    np.testing.assert_allclose(heights, 2 * rows.mu_se, atol=1e-12)


def test_curves_against_the_failed_share_filtered_by_q(curves):
    figure = curves.plot(x="1 - q", hue="nodes", where="q >= 0.6")
    assert titles(figure) == ["(a) C_A = 0.5", "(b) C_A = 0"]
    assert legend(figure) == ["theory", "simulation, N = 200", "simulation, N = 400"]
    assert max(max(line.get_xdata()) for line in figure.axes[0].lines) == pytest.approx(0.4)


@pytest.mark.parametrize(("model", "jumps"), [("interdependent", 2), ("single", 0)])
def test_a_curve_has_a_gap_for_every_jump(model, jumps):
    results = run(degrees=[3, 8], c_a=0.99, c_b=0.99, c_i=1, model=model, curve=span(101, 0))
    assert np.isnan(results.plot().axes[0].lines[0].get_ydata()).sum() == jumps


def test_scaling_and_thresholds_show_the_simulated_threshold(curves):
    rows = curves.sql("FROM comparison WHERE c_a = 0.5 ORDER BY nodes")
    (panel,) = curves.plot(x="nodes", where="c_a = 0.5").axes
    assert panel.get_xscale() == "log" and panel.lines[0].get_ydata()[0] == rows.q_c[0]
    drawn = panel.containers[0].lines[0].get_xydata()
    np.testing.assert_allclose(drawn, rows[["nodes", "simulated_q_c"]])
    (bars,) = curves.plot(kind="thresholds", where="nodes = 400").axes[0].containers
    assert bars.has_yerr
    np.testing.assert_allclose(bars.lines[0].get_xydata()[1], [0.5, rows.simulated_q_c[1]])


@pytest.mark.parametrize(
    ("options", "x"),
    [
        ({}, "degree law"),
        ({"degrees": "regular(2)"}, "degree law"),
        ({"model": "single", "c_a": [0, 0.5]}, "C_A"),
        ({"simulation": SIMULATION | {"replicates": 1}}, "surviving share q"),
        ({"simulation": SIMULATION | {"nodes": [200, 400]}}, "nodes N"),
        ({"simulation": SIMULATION, "c_i": [0, 1]}, "C_I"),
        ({"curve": [0.7]}, "surviving share q"),
        ({"degrees_b": [[4, 6], [3, 8]]}, "degree law of B"),
    ],
)
def test_the_picture_follows_from_the_store(options, x):
    assert bare(run(**options).plot().axes[0].get_xlabel()).endswith(x)


def test_simulations_are_drawn_before_their_thresholds_are_stored():
    run(simulation=SIMULATION)
    for part in Path("store/thresholds").glob("*.parquet"):
        part.unlink()
    assert legend(sweep.load("store").plot()) == ["simulation, N = 400"]


def test_degree_laws_are_categories_in_natural_order():
    (panel,) = run(degrees=["poisson(10)", "poisson(4)", "regular(2)"]).plot().axes
    ticks = [tick.get_text() for tick in panel.get_xticklabels()]
    assert ticks == ["poisson(4)", "poisson(10)", "regular(2)"]
    assert panel.lines[0].get_linestyle() == "None"
    assert panel.lines[0].get_ydata()[0] == pytest.approx(2.45540748 / 4)
    assert marked(panel, "no giant component") == [2]


def test_peaks_that_move_together_make_one_line():
    (panel,) = run(degrees=[[3, 8], [4, 7], [5, 6]]).plot(x="k1").axes
    assert list(panel.lines[0].get_xdata()) == [3, 4, 5]


def test_a_single_network_is_level_along_c_i():
    results = run(model=["interdependent", "single"], c_i=span(3))
    figure = results.plot()
    assert legend(figure) == ["interdependent", "single network"]
    assert list(figure.axes[0].lines[1].get_ydata()) == [results.thresholds.q_c.min()] * 2


def test_names_are_drawn_as_they_are_written():
    for seed, name in enumerate(NAMES):
        np.savetxt(name, np.random.default_rng(seed).integers(60, size=(200, 2)), fmt="%d")
    blocks = [{"network": {"files": [name, name]}, "attack": ATTACKS} for name in NAMES]
    results = run(blocks=blocks, simulation=SIMULATION)
    for options in {}, {"hue": "network"}, {"kind": "curves", "hue": "attack"}:
        drawn = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            results.plot(**options).savefig(drawn, format="svg")
        assert all(name in drawn.getvalue() for name in NAMES)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "heatmpa"}, "'heatmpa'.*Did you mean 'heatmap'"),
        ({"x": "colour"}, "'colour'.*expected one of c_a"),
        ({"kind": "curves", "x": "c_a"}, "'c_a'.*expected one of q, 1-q"),
        ({"x": "q", "y": "c_a"}, "--x q with --y c_a"),
        ({"x": "c_a", "y": "c_b"}, "tied"),
        ({"kind": "curves"}, r"no curves or simulations.*\[curve\]"),
        ({"kind": "scaling"}, r"no simulations.*\[simulation\]"),
        ({"kind": "heatmap", "where": "c_a = 0 AND c_i = 0"}, "What varies: attack"),
        ({"where": "c_a >"}, "'c_a >' cannot be used.*Expected a condition"),
        ({"where": "cost = 1"}, "cost.*c_a, c_b"),
        ({"where": "c_a = 7"}, "no point passes --where 'c_a = 7'"),
        ({"where": "c_a = -1"}, "every point is infeasible.*must lie in"),
        ({"where": 3}, "where = 3"),
    ],
)
def test_bad_options_are_explained(lines, options, message):
    with pytest.raises(InputError, match=message):
        lines.plot(**options)


def test_output_paths():
    for store in "results/a.b", "results/a.b/", "s3://bucket/runs/a.b/":
        assert output_path(None, store) == Path("a.b.png")
    assert output_path(None, ".") == Path(f"{Path.cwd().name}.png")
    for output in "figure.jpg", "figure", "", "s3://bucket/a.png":
        with pytest.raises(InputError, match="--output"):
            output_path(output, "store")


def test_every_format_is_written_and_no_setting_changes(lines):
    before = repr(dict.items(matplotlib.rcParams))
    figure = lines.plot(where="attack = 'random'")
    for suffix, start in ("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml"):
        save(figure, path := Path(f"new folder/$a [1].{suffix}"))
        assert path.read_bytes().startswith(start)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert before == repr(dict.items(matplotlib.rcParams))
    with pytest.raises(InputError, match="Cannot write"):
        save(figure, path / "below a file.png")


def test_the_command_names_its_file_after_the_store():
    run("results/my study")
    cli("plot", "results/my study")
    assert Path("my study.png").read_bytes().startswith(b"\x89PNG")


def test_simulations_that_are_all_infeasible_give_their_reason():
    results = sweep.run(
        {"grid": {"degrees": 3}, "simulation": {"nodes": [11, 21], "replicates": 1}}
    )
    with pytest.raises(sweep.SweepError, match="use an even number"):
        results.plot(kind="scaling")
