"""Axes that the store spells in labels, and the pictures of the wider model."""

from contextlib import closing

import numpy as np
import pytest
from matplotlib.collections import QuadMesh

from core.errors import InputError
from sweep.answers import finite_size
from sweep.answers.query import Database
from sweep.store import Store
from tests.sweep.plots.stores import (
    ATTACKS,
    SIMULATION,
    bare,
    defended,
    legend,
    own_models,
    panels,
    run,
    span,
)
from tests.sweep.plots.stores import titles as titles_of

POISSON = {"law": "poisson", "mean": [3, 4, 6]}


def power_law(**keys):
    return {"law": "power_law", "exponent": 2.5, "least": 2, "greatest": 20} | keys


def mesh_of(panel):
    (mesh,) = [each for each in panel.collections if isinstance(each, QuadMesh)]
    return mesh.get_array().filled(np.nan)


def test_a_poisson_mean_is_an_axis():
    figure = run(degrees=POISSON).plot()
    mean, q_c = figure.axes[0].lines[0].get_xydata().T
    assert (
        list(mean) == [3, 4, 6]
        and bare(figure.get_suptitle()) == "Poisson, random failure, C_A = C_B = C_I = 0"
    )
    np.testing.assert_allclose(mean * q_c, 2.45540748)


@pytest.mark.parametrize(
    ("grid", "label", "x"),
    [
        ({"degrees": {"law": "regular", "k": [3, 4, 10]}}, "mean degree", [3, 4, 10]),
        ({"degrees": power_law(exponent=[2.1, 2.3, 2.5])}, "degree exponent", [2.1, 2.3, 2.5]),
        ({"degrees": power_law(greatest=[10, 20, 100])}, "greatest degree", [10, 20, 100]),
        ({"degrees_b": POISSON}, "mean degree of B", [3, 4, 6]),
        ({"degrees_b": power_law(least=[2, 3, 4])}, "least degree of B", [2, 3, 4]),
        ({"degrees": {"law": "two_peak", "k1": 4, "k2": [4, 5, 9]}}, "higher degree", [4, 5, 9]),
        ({"attack": {"name": "weighted", "alpha": [-1, 0, 2]}}, "attack exponent", [-1, 0, 2]),
        ({"layers": [2, 3, 5]}, "layers", [2, 3, 5]),
    ],
)
def test_what_varies_becomes_one_line(grid, label, x):
    results = run(**grid)
    (panel,) = results.plot().axes
    assert panel.get_xlabel().startswith(f"{label} $")
    assert list(panel.lines[0].get_xdata()) == x
    assert sorted(panel.lines[0].get_ydata()) == sorted(results.thresholds.q_c)


def test_families_share_the_mean_as_their_axis():
    figure = run(degrees=[POISSON, {"law": "regular", "k": [3, 4, 6]}]).plot()
    assert legend(figure) == ["Poisson", "regular"]
    assert [list(line.get_xdata()) for line in figure.axes[0].lines] == [[3, 4, 6]] * 2


def test_laws_that_only_tell_lines_apart_keep_their_labels():
    results = run(degrees=POISSON, c_i=span(4, 0, 0.3))
    assert legend(results.plot()) == ["poisson(3)", "poisson(4)", "poisson(6)"]


def test_the_plane_of_two_peaks_has_its_diagonal():
    degrees = list(range(3, 11))
    results = run(degrees={"law": "two_peak", "k1": degrees, "k2": degrees})
    grid, q_c = mesh_of(panels(results.plot())[0]), results.thresholds.set_index("degrees").q_c
    assert list(np.diag(grid)) == [q_c[f"regular({k})"] for k in degrees]
    assert grid[4, 1] == q_c["4,7"] and np.isnan(grid[1, 4])


def test_the_two_means_make_a_plane():
    means = {"law": "poisson", "mean": span(8, 3, 10)}
    results = run(degrees=means, degrees_b=means)
    expected = results.thresholds.pivot(index="mean_degree_b", columns="mean_degree", values="q_c")
    np.testing.assert_array_equal(mesh_of(panels(results.plot())[0]), expected)


def test_a_filter_can_name_what_only_a_label_says():
    results = run(degrees=power_law(exponent=[2.1, 2.3, 2.5], greatest=[10, 20]))
    assert legend(results.plot()) == ["k_max = 10", "k_max = 20"]
    (line,) = results.plot(where="greatest = 20").axes[0].lines
    assert list(line.get_ydata()) == list(
        results.thresholds.query("degrees.str.endswith('20)')").q_c
    )


@pytest.mark.parametrize("target", ["all", ["a", "all"]])
def test_the_phase_diagram_tells_a_jump_from_a_fade(target):
    figure = run(degrees="poisson(4)", dependence=span(11, 0, 1), target=target).plot()
    (panel,) = figure.axes
    assert bare(panel.get_xlabel()) == "dependence d_A = d_B"
    drawn = {line.get_label(): line for line in panel.lines}  # the last line's: target all
    jump, fade = (drawn[label].get_xydata() for label in ("jump", "continuous"))
    assert drawn["jump"].get_linestyle() != drawn["continuous"].get_linestyle()
    # Tricritical at 1/3. Full dependence is stored under target a, and still ends the line.
    np.testing.assert_allclose(fade[:4], [(d, 1 / (4 - 4 * d)) for d in (0, 0.1, 0.2, 0.3)])
    assert np.isnan(jump[:4, 1]).all() and np.isnan(fade[5:, 1]).all()
    np.testing.assert_allclose(jump[-1], [1, 2.45540748 / 4])


def test_layers_are_lines_with_simulation_on_top():
    figure = run(layers=[2, 3], curve=span(21, 0), simulation=SIMULATION).plot()
    assert legend(figure) == ["2 layers", "3 layers", "theory", "simulation, N = 400"]


def test_b_has_a_curve_where_it_differs_and_links_name_their_axis():
    results = run(dependence=0.5, attack="links", curve=span(21, 0))
    figure = results.plot()
    assert legend(figure) == ["giant of B"] and "of links" in figure.axes[0].get_xlabel()
    mu_b = figure.axes[0].lines[1].get_ydata()
    assert list(mu_b[~np.isnan(mu_b)]) == list(results.curves.mu_b[0])


def test_robustness_is_an_answer():
    results = run(degrees=POISSON, curve=[1], simulation=SIMULATION)
    (panel,) = results.plot(y="robustness").axes
    np.testing.assert_allclose(panel.lines[0].get_ydata()[1:], [0.2711704, 0.3937656], atol=2e-6)
    simulated = results.simulations.groupby("mean_degree").robustness.mean()
    np.testing.assert_allclose(panel.containers[0].lines[0].get_xydata()[:, 1], simulated)
    with pytest.raises(InputError, match=r"no robustness.*\[curve\]"):
        run("bare", attack=ATTACKS).plot(y="robustness")


def test_a_heat_map_of_points_with_no_theory_shows_their_simulations():
    results = run(c_a=[0, 0.3], c_i=[0, 0.5], attack="localized", simulation=SIMULATION)
    expected = results.simulations.pivot_table(index="c_i", columns="c_a", values="q_c")
    np.testing.assert_allclose(mesh_of(panels(results.plot(kind="heatmap"))[0]), expected)


def test_a_measured_network_shows_its_attacks_and_its_hardening(tmp_path):
    results = defended(tmp_path)
    figure = results.plot(x="q")
    assert titles_of(figure) == ["(a) under attack", "(b) hardened with 3 links"]
    assert legend(figure) == ["random failure", "adaptive attack", "dismantling search (0.01)"]
    adaptive = results.sql("FROM simulated_curves WHERE attack = 'adaptive' ORDER BY q")
    np.testing.assert_allclose(figure.axes[0].lines[1].get_ydata(), adaptive.mu)
    stored = results.sql("SELECT mu_before, mu_random, mu_after FROM hardenings").iloc[0]
    for panel in figure.axes[1], *results.plot(kind="hardening", x="q").axes:
        np.testing.assert_array_equal([line.get_ydata() for line in panel.lines], list(stored))


def test_the_line_of_jumps_ends_at_the_share_of_sources_that_the_closed_form_gives():
    results = run(degrees="poisson(4)", sources=[0, 0.05, 0.1, 0.15, 0.2, 0.25])
    (panel,) = results.plot().axes
    drawn = {line.get_label(): list(line.get_xdata()) for line in panel.lines}
    assert drawn["where the jumps end"] == [pytest.approx(1 - np.sqrt(np.e) / 2, abs=1e-6)]
    assert drawn["no jump"] == [0.2, 0.25]


def test_a_curve_with_sources_jumps_down_to_what_is_left_and_not_to_nothing():
    results = run(degrees="poisson(4)", sources=0.1, curve=span(51, 0))
    mu, point = results.plot().axes[0].lines[0].get_ydata(), results.thresholds.iloc[0]
    (gap,) = np.flatnonzero(np.isnan(mu))
    assert 0 < mu[gap - 1] == point.mu_below and mu[gap + 1] == point.mu_c


def test_a_parameter_of_the_users_function_is_an_axis_with_a_line_for_infinite_size():
    results = own_models()
    figure = results.plot(y="q_jump")
    assert figure.axes[0].get_xlabel() == "m"
    assert legend(figure) == ["simulation, N = 100", "simulation, N = 200", "infinite size"]
    small, _, infinite = (bars.lines[0].get_xydata() for bars in figure.axes[0].containers)
    means = results.simulations.query("nodes == 100").groupby("m").q_jump.mean()
    np.testing.assert_allclose(small, means.reset_index())
    with closing(Database(Store("store"))) as database:
        expected = finite_size.limits(database, None).sort_values("m")
    np.testing.assert_allclose(infinite, expected[["m", "q_jump_infinite"]].astype(float))

    (panel,) = results.plot(where="m = 2").axes
    value, error = expected[["q_c_infinite", "q_c_infinite_se"]].iloc[0]
    assert [text.get_text() for text in panel.texts] == [f"{value:.4f} ± {error:.4f}"]
