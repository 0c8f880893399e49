"""`replicates = { error, most }`."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import sweep
from core.errors import InputError
from sweep.planning.status import status_of
from sweep.store import Store
from tests.commands import rows

GRID = {"degrees": [4, 6], "attack": ["random", "targeted"]}


def run(replicates, store="store", grid=GRID, engine="inline"):
    spec = {"grid": grid, "simulation": {"nodes": [100, 1600], "replicates": replicates}}
    return sweep.run(spec, store=store, engine=engine)


def test_replicates_go_where_the_noise_is():
    found = run({"error": 0.003, "most": 1000}).sql("FROM comparison ORDER BY attack, nodes")
    assert (found["simulated_se"] <= 0.003).all()
    small, large = found["replicates"][::2].to_numpy(), found["replicates"][1::2].to_numpy()
    assert (small > 3 * large).all()
    assert (found["simulated_se"][::2] > 0.002).all()  # so few were wasted
    status = status_of(Store("store"))
    assert status["planned"] == status["done"] == found["replicates"].sum() + 2


def test_the_most_is_kept_and_told(capsys):
    assert set(run({"error": 1e-6, "most": 20}).sql("FROM comparison")["replicates"]) == {20}
    assert "still above 1e-06 at 4 points" in capsys.readouterr().err


def test_the_rows_do_not_depend_on_what_ran_before():
    run({"error": 0.004})
    run(5, "other")
    run({"error": 0.004, "most": 16}, "other")
    run({"error": 0.004}, "other")
    pd.testing.assert_frame_equal(rows("store", "simulations"), rows("other", "simulations"))
    for file in Path("other/simulations").iterdir():
        file.unlink()
    assert status_of(Store("other"))["remaining"] == 4 * 16


def test_a_point_with_failures_gets_no_more_replicates():
    def flaky(nodes, seed):
        assert seed % 3
        return nx.gnm_random_graph(20, 40, seed)

    results = run({"error": 1e-6}, grid={"network": flaky})
    assert len(results.failures)
    assert len(results.failures) + len(results.simulations) == 2 * 16


@pytest.mark.long
def test_the_rows_do_not_depend_on_the_engine():
    for engine in "inline", "ray":
        run({"error": 0.003}, engine, engine=engine)
    pd.testing.assert_frame_equal(rows("inline", "simulations"), rows("ray", "simulations"))


@pytest.mark.parametrize(
    ("replicates", "message"),
    [
        ({"most": 10}, "needs the standard error"),
        ({"error": 0}, "can never be reached"),
        ({"error": -1}, "out of range"),
        ({"error": 0.1, "most": 1}, "whole number from 2"),
        ({"error": 0.1, "max": 10}, "'max' is not a key of replicates"),
    ],
)
def test_a_bad_precision_is_refused(replicates, message):
    with pytest.raises(InputError, match=message):
        run(replicates)
