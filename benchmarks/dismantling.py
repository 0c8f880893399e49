"""The strongest attack and the best defence, on published networks kept beside the project.

Scores depend on the seed alone. Those of the attacks are the area under the dismantling curve
(AUDC), by the plain removal curve, and lower is stronger.
"""

import csv
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row
from core.attacks import Attack
from core.links import simple_links
from core.network import Multiplex, Network, System
from core.search.hardening import harden, random_links, with_links
from core.search.orders import attack_order, degree_cost
from core.simulation.trials import trial_of

SHARED = Path(__file__).parents[2] / "shared"

# Nodes, and the records at unit and at degree cost, shipped with Gu, Yang, Li, Gu and Radicchi,
# Nature Machine Intelligence (2025).
RECORDS = {
    "celegans23": (279, 0.1621, 0.3138),
    "droso56": (557, 0.05607, 0.2454),
    "fbtw12": (1043, 0.3187, 0.3893),
    "netsci12": (1400, 0.04867, 0.1865),
    "pombe46": (4092, 0.04867, 0.2097),
    "homo12": (18222, 0.02723, 0.1734),
}


def duplex(name: str) -> Network:
    rows = np.loadtxt(SHARED / "dismantling" / f"{name}.edges", np.int64)
    layers = (rows[rows[:, 0] == layer, 1:] - rows[:, 1:].min() for layer in np.unique(rows[:, 0]))
    return Multiplex(RECORDS[name][0], tuple(simple_links(pairs)[0] for pairs in layers))


def shelby_county() -> Network:
    def table(name: str) -> list[dict[str, str]]:
        text = (SHARED / "networks" / "shelby" / f"{name}.csv").read_text()
        return list(csv.DictReader(text.splitlines()))

    sizes = {"Power": 75, "Water": 49, "Gas": 16, "Telecommunication": 27}
    first = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
    links = []
    for name in sizes:
        pairs = [(row["Start Node"], row["End Node"]) for row in table(f"{name}Arcs")]
        links.append(simple_links(np.array(pairs).astype(int) + first[name])[0])
    needs = [
        [first[row[f"{end} Network"]] + int(row[f"{end} Node"]) for end in ("Depender", "Dependee")]
        for row in table("Interdep")
    ]
    return System(167, tuple(links), tuple(sizes.values()), np.array(needs, np.int32))


def audc(network: Network, order: np.ndarray, cost: np.ndarray) -> float:
    sizes = trial_of(network, Attack("random"), np.random.default_rng(0)).curve(order)[0]
    return float(np.sum(cost[order] * sizes[1:] * (sizes[:-1] > 1)) / sizes[0])


def searched(
    network: Network, attack: Attack, seed: int, cost: np.ndarray | None = None
) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return attack_order(trial_of(network, attack, rng), attack, rng, cost)


def robustness(network: Network, attack: Attack, seed: int = 1) -> float:
    trial = trial_of(network, attack, np.random.default_rng(0))
    sizes = trial.curve(searched(network, attack, seed))[0]
    return float(np.trapezoid(sizes)) / network.nodes**2


def between_lowest_degrees(network: Network, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each link, in the layers by turns, joins the two lowest degrees that are not yet linked."""
    degrees = [each + rng.random(network.nodes) for each in network.degrees]
    taken, rows = [set(map(frozenset, links.tolist())) for links in network.links], []
    for layer in np.arange(count) % len(degrees):
        u, *others = np.argsort(degrees[layer]).tolist()
        v = next(v for v in others if {u, v} not in taken[layer])
        taken[layer].add(frozenset((u, v)))
        degrees[layer][[u, v]] += 1
        rows.append((layer, u, v))
    return np.array(rows)


def attacks(quick: bool) -> Iterator[Row]:
    if not (SHARED / "dismantling").is_dir():
        return
    searched(duplex("celegans23"), Attack("dismantle", 0.02), 0)  # compiles
    for name in list(RECORDS)[: 1 if quick else None]:
        network, (nodes, *records) = duplex(name), RECORDS[name]
        costs = {"unit": np.full(nodes, 1 / nodes), "degree": degree_cost(network)}
        for (kind, cost), record in zip(costs.items(), records, strict=True):
            for effort in [0.05] if quick else [1, 10]:
                attack, start = Attack("dismantle", effort), time.perf_counter()
                order = searched(network, attack, 0, cost)
                seconds, score = time.perf_counter() - start, audc(network, order, cost)
                assert score < record
                note = f"AUDC {score:.4g}; the record is {record}"
                yield Row(f"{attack.label} on {name}, {kind} cost", "", seconds, None, note=note)


def defences(quick: bool) -> Iterator[Row]:
    if not (SHARED / "dismantling").is_dir() or quick:
        return
    for name in "celegans23", "droso56", "fbtw12":
        network, rng, judge = duplex(name), np.random.default_rng(0), Attack("dismantle", 1)
        count, start = round(0.05 * sum(map(len, network.links))), time.perf_counter()
        chosen = harden(network, count, rng)
        seconds, before = time.perf_counter() - start, robustness(network, judge)
        rivals = random_links(network, count, rng), between_lowest_degrees(network, count, rng)
        ours, by_chance, lowest = (
            robustness(with_links(network, rows), judge) / before - 1 for rows in (chosen, *rivals)
        )
        assert ours > max(1.5 * by_chance, lowest)
        note = f"gains {ours:.0%}; at random {by_chance:.0%}; between lowest degrees {lowest:.0%}"
        yield Row(f"Harden {name} with {count} links", "", seconds, None, note=note)


def system(quick: bool) -> Iterator[Row]:
    if not (SHARED / "networks" / "shelby").is_dir():
        return
    network = shelby_county()
    adaptive = min(robustness(network, Attack("adaptive"), seed) for seed in range(20))
    start = time.perf_counter()
    ours = robustness(network, Attack("dismantle", 0.1 if quick else 1))
    assert ours < adaptive
    note = f"robustness {ours:.4f}; the best of 20 adaptive attacks leaves {adaptive:.4f}"
    yield Row("dismantle on Shelby County", "", time.perf_counter() - start, None, note=note)


def scores(quick: bool) -> Iterator[Row]:
    for part in attacks, defences, system:
        yield from part(quick)
