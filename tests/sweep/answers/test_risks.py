from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.answers import risks
from sweep.answers.query import Database
from sweep.store import Store
from tests.commands import write
from tests.sweep.spec.test_scenarios import HAMLET, hamlet


def answers(where=None, network=HAMLET, **scenarios):
    if scenarios:
        sweep.run(
            {"grid": {"network": network}, "scenarios": scenarios}, store="s", engine="inline"
        )
    with closing(Database(Store("s"))) as database:
        return {finding.name: finding.table for finding in risks.findings(database, where)}


def test_the_worst_pair_is_one_that_is_harmless_apart():
    hamlet()
    found = answers(outages=2)
    assert list(found) == ["hazards", "pairs"]
    twins = [f"Power:mill -- Power:plant (link {name})" for name in ("p1", "p2")]
    assert found["pairs"].iloc[:, 1:].to_numpy().tolist() == [[*twins, 1, 1, 0, 1]]
    assert found["hazards"].served_se.isna().all()


def test_the_worst_losses_are_those_of_the_network_as_it_is_now():
    hamlet()
    answers(outages=1)
    found = answers(outages=1, of="nodes")["losses"]
    assert found.component[:3].tolist() == ["Power:plant", "Power:mill", "Power:yard"]
    assert found.component.is_unique
    assert found.served[:3].tolist() == pytest.approx([0, 0, 0.35])
    assert list(answers("type = 'link'")) == ["losses"]
    assert answers("q_c < 1") == {}
    write(Path("power.csv").read_text().replace("plant,mill,p2,0.1\n", ""), "power.csv")
    found = answers(outages=1)["losses"].set_index("component")
    assert found.served["Power:mill -- Power:plant (link p1)"] == 0


def test_a_hazards_mean_and_tail_and_their_errors():
    """Each of 30 houses has a line of its own, so what is served is a sum of independent terms."""
    loads = np.arange(1, 31) ** 2
    write("source,target\n" + "".join(f"0,{v}\n" for v in range(1, 31)), "star.csv")
    write("node,load\n0,0\n" + "".join(f"{v},{v * v}\n" for v in range(1, 31)), "nodes.csv")
    star = {"file": "star.csv", "nodes": "nodes.csv", "sources": ["0"], "demand": "load"}
    (found,) = answers(network=star, chance=0.1, of="links", samples=4000)["hazards"].itertuples()
    served = np.sort(sweep.load("s").sql("SELECT served FROM scenarios").served)
    assert (found.scenarios, found.least_served) == (4000, served[0])
    assert found.worst_5_percent == pytest.approx(served[:200].mean())
    assert found.served == pytest.approx(0.9, abs=4 * found.served_se)
    spread = np.sqrt(0.09 * np.sum(loads**2)) / loads.sum()
    assert found.served_se == pytest.approx(spread / np.sqrt(4000), rel=0.05)
    resampled = np.sort(np.random.default_rng(0).choice(served, (300, 4000)))[:, :200].mean(axis=1)
    assert found.worst_5_percent_se == pytest.approx(resampled.std(), rel=0.15)


def test_the_first_repairs_of_the_worst_scenarios():
    hamlet()
    file = write("scenario,node\nbad,farm\nbad,plant\nmild,farm\nmild,tap\n", "storms.csv")
    found = answers(file=file, repair=True)["repairs"]
    assert found.scenario.tolist() == ["bad", "mild"]
    assert found.first_repairs.tolist() == ["Power:plant, Power:farm", "Water:tap, Power:farm"]
