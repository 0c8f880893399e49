"""What the paper says of its figures and tables, checked on ours. A lower q_c is more robust."""

import importlib
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sweep
from sweep.examples import example
from tests.commands import ROOT


def near(value):
    return pytest.approx(value, abs=5e-5)


@pytest.fixture(scope="module")
def scripts():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "paper")
        return importlib.import_module("tables"), importlib.import_module("figures")


def theory_of(name):
    spec = tomllib.loads(example(name))
    return {key: value for key, value in spec.items() if key != "simulation"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("paper")


@pytest.fixture(scope="module")
def stores(folder):
    return {
        name: sweep.run(theory_of(f"paper-{name}"), store=folder / f"paper-{name}", engine="inline")
        for name in ("curves", "thresholds", "tables")
    }


@pytest.fixture(scope="module")
def table(scripts, stores):
    return scripts[0].compared(stores["tables"])


def panel(stores, attack, c_i):
    rows = stores["thresholds"].thresholds
    rows = rows[(rows.attack == attack) & (rows.c_i == c_i)]
    return rows.pivot(index="c_a", columns="c_b", values="q_c")


def against(table, attack, column, values="theory"):
    rest = [name for name in ("degrees", "c_a", "c_i") if name != column]
    return table[table.attack == attack].pivot(index=rest, columns=column, values=values)


def test_every_collapse_is_discontinuous(stores):
    assert stores["curves"].thresholds.mu_c.min() == near(0.2787)
    assert stores["thresholds"].thresholds.mu_c.min() == near(0.1942)


@pytest.mark.parametrize(
    ("c_i", "c_b", "q_c"), [(0.5, 0.7, 0.3892), (0, -0.5, 0.3819), (-0.5, 0.7, 0.3285)]
)
def test_under_attack_a_should_be_assortative_and_b_too_unless_c_i_is_0(stores, c_i, c_b, q_c):
    lines = panel(stores, "targeted", c_i)
    assert (lines.diff().dropna() < 0).all(axis=None)
    assert lines.stack().idxmin() == (0.99, c_b) and lines.min(axis=None) == near(q_c)


def test_but_at_negative_c_i_an_assortative_b_helps_only_beside_an_assortative_a(stores):
    best = panel(stores, "targeted", -0.5).idxmin(axis=1)
    assert best[best != best.shift()].to_dict() == {-0.66: -0.5, -0.21: 0, 0.43: 0.7}
    assert set(panel(stores, "targeted", 0.5).idxmin(axis=1)) == {0.7}
    assert set(panel(stores, "targeted", 0).idxmin(axis=1)) == {-0.5}


@pytest.mark.parametrize(("c_i", "q_c"), [(0.5, 0.4709), (0, 0.4748), (-0.5, 0.4799)])
def test_under_random_failure_both_should_be_disassortative(stores, c_i, q_c):
    lines = panel(stores, "random", c_i)
    assert lines.stack().idxmin() == (-0.66, -0.5) and lines.min(axis=None) == near(q_c)
    assert set(lines.idxmin(axis=1)) == {-0.5}


def test_correlations_matter_five_times_more_under_attack(stores):
    ranges = stores["thresholds"].thresholds.groupby("attack").q_c.agg(np.ptp)
    assert ranges.to_dict() == {"random": near(0.0615), "targeted": near(0.3165)}


def test_26_printed_values_agree_and_the_other_ten_have_c_i_0(table):
    assert len(table) == 36 and table.agrees.sum() == 26
    assert set(table.c_i[~table.agrees]) == {0}
    assert (table.theory - table.printed).abs().max() == near(0.0098)


def test_c_i_always_helps_under_random_failure_and_the_exception_is_a_printed_value(table):
    ours, printed = (against(table, "random", "c_i", values) for values in ("theory", "printed"))
    assert ((ours[1] < ours[0]) & (ours[0] < ours[-1])).all()
    assert list(printed.index[printed.idxmin(axis=1) != 1]) == [("5,6", -0.3)]
    assert list(ours.loc["5,6", -0.3]) == near([0.4357, 0.4334, 0.4317])


def test_the_effect_of_c_i_fades_as_the_degrees_draw_together(table):
    ours = against(table, "random", "c_i")
    gain = (ours[-1] - ours[1]).unstack()
    assert list(gain[0.3]) == near([0.1815, 0.0533, 0.00455])
    assert list(gain[-0.3]) == near([0.12235, 0.0388, 0.0040])


def test_c_i_harms_under_attack_except_at_the_closest_degrees(table):
    ours = against(table, "targeted", "c_i")
    ordered = (ours[1] > ours[0]) & (ours[0] > ours[-1])
    assert list(ours.index[~ordered]) == [("5,6", -0.3), ("5,6", 0.3)]


def test_assortativity_matters_under_attack_where_it_helps_in_all_rows_but_one(table):
    random, targeted = (against(table, attack, "c_a") for attack in ("random", "targeted"))
    assert (random[0.3] - random[-0.3]).abs().max() == near(0.0311)
    gain = targeted[-0.3] - targeted[0.3]
    assert gain.max() == near(0.2107)
    assert gain[gain < 0].to_dict() == {("3,8", 1): near(-0.0014)}


def test_the_report_judges_each_row_by_comparison(scripts, table):
    lines = scripts[0].report(table.assign(nodes=10, replicates=2)).splitlines()
    assert sum(line.endswith("yes") for line in lines) == 26
    assert sum(line.endswith("NO") for line in lines) == 10
    assert lines[-1].startswith("26 of 36") and lines[-1].endswith("10 do not.")


def test_the_scripts_read_the_packaged_examples(scripts):
    assert scripts[0].example("paper-tables") == tomllib.loads(example("paper-tables"))


def test_the_figures_and_tables_are_written(scripts, stores, folder, monkeypatch):
    drawn = scripts[1].figures(stores["curves"], stores["thresholds"])
    for attack in "random", "targeted":
        (curves,) = drawn[f"curves-{attack}"].axes
        assert "1 - q" in curves.get_xlabel() and len(curves.lines) == 4
        for axes, c_i in zip(drawn[f"thresholds-{attack}"].axes, (0.5, 0, -0.5), strict=True):
            expected = panel(stores, attack, c_i)[[0.7, 0, -0.5]].T
            np.testing.assert_array_equal([line.get_ydata() for line in axes.lines], expected)

    monkeypatch.setattr(scripts[0], "example", theory_of)
    monkeypatch.setattr(scripts[1], "figures", lambda *_: {"one": drawn["curves-random"]})
    scripts[1].main(folder, engine="inline")
    expected = {"one.png", "one.pdf", "table-random.csv", "table-targeted.csv"}
    assert {path.name for path in Path(folder, "paper").iterdir()} == expected
    assert pd.read_csv(folder / "paper/table-random.csv").agrees.sum() == 12
