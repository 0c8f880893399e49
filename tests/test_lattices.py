"""The packaged model of two lattices, against Li, Bashan, Buldyrev, Stanley and Havlin (2012)."""

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import sweep
from sweep.examples import lattices
from tests.commands import ROOT


@pytest.mark.parametrize("reach", [0, 1, 3])
def test_partners_are_distinct_and_spread_evenly_within_reach(reach):
    partner = lattices.nearby_partners(60, reach, np.random.default_rng(0))
    assert sorted(partner) == list(range(3600))
    for steps in np.subtract(np.divmod(partner, 60), np.divmod(np.arange(3600), 60)):
        shares = np.bincount((steps + reach) % 60) / 3600
        assert shares == pytest.approx([1 / (2 * reach + 1)] * (2 * reach + 1), abs=0.04)


def mean_thresholds(side, reach, replicates):
    network = {"function": f"{lattices.__file__}:coupled_lattices", "reach": reach}
    spec = {
        "grid": {"network": network},
        "simulation": {"nodes": side**2, "replicates": replicates},
    }
    results = sweep.run(spec, store=f"side-{side}", engine="inline")
    return results.simulations.groupby("reach")[["q_c", "q_jump"]].mean()


@pytest.mark.long
def test_the_threshold_peaks_at_a_middling_reach():
    found = mean_thresholds(300, [0, 4, 8, 16, 150], 12)
    assert found["q_jump"].idxmax() == 8
    assert found["q_jump"][[0, 150]].tolist() == pytest.approx([0.593, 0.683], abs=0.008)
    assert found["q_c"][0] == pytest.approx(0.55, abs=0.01)  # its rule is made for random graphs


@pytest.mark.long
def test_the_peak_has_its_published_height_at_the_published_size():
    assert mean_thresholds(1000, 8, 3)["q_jump"][8] == pytest.approx(0.74, abs=0.01)


@pytest.mark.long
def test_the_tutorial_runs_as_a_notebook():
    notebook = nbformat.read(ROOT / "docs/tutorials/lattices.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any(
        "q_jump_infinite" in output.get("data", {}).get("text/plain", "") for output in outputs
    )
