"""The strongest attack and the best defence, on published networks kept beside the project.

Scores depend on the seed alone. Those of the attacks are the area under the dismantling curve
(AUDC), by the plain removal curve, and lower is stronger.
"""

import csv
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.timing import Row
from core.attacks import Attack
from core.links import simple_links
from core.network import Multiplex, Network, System
from core.search.hardening import harden, random_links, with_links
from core.search.new_links import FreePairs
from core.search.objective import levels
from core.search.orders import attack_order, degree_cost
from core.simulation.removal import removal_curve, served_curve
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

# The fewest removals that leave a largest component of at most 1% of the nodes, by Min-Sum
# (Braunstein et al., PNAS 113, 12368) and by GND (Ren et al., PNAS 116, 6554), with reinsertion.
SET_RECORDS = {"Crime_Gcc": (100, 101), "RodeEU_gcc": (147, 165), "Grid": (314, 325)}


def single(name: str) -> Network:
    """Read one of the single networks of SET_RECORDS."""
    pairs = np.loadtxt(SHARED / "dismantling" / "single" / f"{name}.txt", np.int64)
    names, numbers = np.unique(pairs, return_inverse=True)
    return Multiplex(len(names), (simple_links(numbers.reshape(-1, 2))[0],))


def duplex(name: str) -> Network:
    """Read one of the networks of RECORDS."""
    rows = np.loadtxt(SHARED / "dismantling" / f"{name}.edges", np.int64)
    layers = (rows[rows[:, 0] == layer, 1:] - rows[:, 1:].min() for layer in np.unique(rows[:, 0]))
    return Multiplex(RECORDS[name][0], tuple(simple_links(pairs)[0] for pairs in layers))


def shelby_county(service: bool = False) -> Network:
    """Read the four utilities of Shelby County, with or without their sources and demand."""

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
    system = System(167, tuple(links), tuple(sizes.values()), np.array(needs, np.int32))
    if not service:
        return system
    supply = np.zeros(system.nodes)
    for name in sizes:
        for row in table(f"{name}Nodes"):
            supply[first[name] + int(row["ID"])] = float(row["Demand"])
    sources = (np.array([v for v in own if supply[v] > 0], np.int32) for own in system.layer_nodes)
    return replace(system, sources=tuple(sources), demand=np.maximum(-supply, 0))


def audc(network: Network, order: np.ndarray, cost: np.ndarray) -> float:
    """Return the area under the dismantling curve, as the records define it."""
    sizes = removal_curve(network, order)
    return float(np.sum(cost[order] * sizes[1:] * (sizes[:-1] > 1)) / sizes[0])


def searched(network: Network, attack: Attack, seed: int) -> np.ndarray:
    """Return an attack's order of all the nodes."""
    rng = np.random.default_rng(seed)
    return attack_order(trial_of(network, attack, rng), attack, rng)


def robustness(network: Network, attack: Attack, seed: int = 1) -> float:
    """Return the area under the share that is served, or else the share of nodes that work."""
    trial = trial_of(network, attack, np.random.default_rng(0))
    curve = levels(trial, searched(network, attack, seed))
    return float(np.trapezoid(curve)) / network.nodes ** (1 if network.has_service else 2)


def worst_loss_first(network: Network) -> float:
    """Return the robustness under the attack that tries every node, and strikes the worst loss."""
    order, served = np.empty(0, np.int64), [1.0]
    while served[-1] > 1e-12:
        left = np.setdiff1d(np.arange(network.nodes), order)
        curves = [served_curve(network, np.append(order, v)) for v in left]
        worst = np.argmin([curve[-1] for curve in curves])
        order, served = np.append(order, left[worst]), curves[worst].tolist()
    return float(np.trapezoid(served)) / network.nodes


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
                order = searched(network, attack.with_options(cost=kind), 0)
                seconds, score = time.perf_counter() - start, audc(network, order, cost)
                assert score < record
                note = f"AUDC {score:.4g}; the record is {record}"
                yield Row(f"{attack.label} on {name}, {kind} cost", "", seconds, None, note=note)


def cheapest_sets(quick: bool) -> Iterator[Row]:
    if not (SHARED / "dismantling").is_dir():
        return
    searched(single("Crime_Gcc"), Attack("dismantle", 0.001, until=0.01), 0)  # compiles
    for name in list(SET_RECORDS)[: 1 if quick else None]:
        network, (min_sum, gnd), start = single(name), SET_RECORDS[name], time.perf_counter()
        order = searched(network, Attack("dismantle", 0.2 if quick else 1, until=0.01), 0)
        seconds = time.perf_counter() - start
        size = int(np.argmax(removal_curve(network, order) <= network.nodes // 100))
        assert size < min(min_sum, gnd)
        note = f"{size} removals; Min-Sum needs {min_sum}, and GND {gnd}; the target is under 10 s"
        yield Row(f"dismantle {name} until 1% is left", "", seconds, None, note=note)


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


def service(quick: bool) -> Iterator[Row]:
    if not (SHARED / "networks" / "shelby").is_dir():
        return
    network, judge = shelby_county(service=True), Attack("dismantle", 0.1 if quick else 1)
    greedy, start = worst_loss_first(network), time.perf_counter()
    before = robustness(network, judge)
    seconds = time.perf_counter() - start
    assert before < greedy
    note = f"robustness {before:.4f}; always striking the worst single loss leaves {greedy:.4f}"
    yield Row("dismantle what Shelby County serves", "", seconds, None, note=note)
    if quick:
        return
    before = min(robustness(network, judge, seed) for seed in range(3))
    rng, start = np.random.default_rng(0), time.perf_counter()
    chosen = harden(network, 11, rng)
    seconds = time.perf_counter() - start
    # No link protects a source, so a network with every possible link shows the most to be had.
    every_link = random_links(network, FreePairs(network).count, rng)
    ours, by_chance, most = (
        min(robustness(with_links(network, rows), judge, seed) for seed in range(3)) / before - 1
        for rows in (chosen, random_links(network, 11, rng), every_link)
    )
    assert ours > 0.7 * most
    note = f"gains {ours:.0%}; at random {by_chance:.0%}; with every possible link {most:.0%}"
    yield Row("Harden what Shelby County serves with 11 links", "", seconds, None, note=note)


def scores(quick: bool) -> Iterator[Row]:
    """Yield the rows of every part above. Each asserts that its score beats its rivals'."""
    for part in attacks, cheapest_sets, defences, system, service:
        yield from part(quick)
