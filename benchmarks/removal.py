"""Removal curves beside earlier releases, on lattices, and with sources."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import releases
from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from core.generation.blueprint import blueprint
from core.generation.generator import generate
from core.network import Multiplex, Network
from core.simulation.removal import removal_curve, served_curve
from core.simulation.trials import trial_of, with_sources

# Half of the networks are attacked at random, and half by degree.
_CASES = """
from sweep import Ensemble
ensemble = Ensemble((4, 6), c_a=0.3, c_b=-0.3, c_i=0.5)
networks = [ensemble.sample({nodes}, seed=seed) for seed in range({count})]
attacks = ["random", "targeted"] * {count}
orders = [each.attack_order(attack, seed=100) for each, attack in zip(networks, attacks)]
networks[0].removal_curve(orders[0])
"""
# Both releases read the same networks and orders, which their own generators might not give.
_SAVED_CASES = """
import pathlib, numpy, sweep
saved = [list(numpy.load(path).values()) for path in pathlib.Path({folder!r}).iterdir()]
networks = [sweep.Network(a, b, nodes=len(order)) for a, b, order in saved]
orders = [order for _, _, order in saved]
networks[0].removal_curve(orders[0])
"""
_CURVES = "for network, order in zip(networks, orders): network.removal_curve(order)"


def beside_last_release(quick: bool) -> Iterator[Row]:
    if not releases.is_available(releases.SECOND):
        return
    cases = [(1000, 2, 1)] if quick else [(10**4, 40, 1), (10**6, 4, 2)]
    compared = [releases.TODAY] if quick else [releases.TODAY, releases.SECOND]
    for nodes, count, target in cases:
        setup = _CASES.format(nodes=nodes, count=count)
        ours, *theirs = (time / count for time in releases.beside(compared, setup, _CURVES))
        work = f"A removal curve, N = {nodes:,}"
        yield Row(work, f"release {releases.SECOND}", ours, theirs[0] if theirs else None, target)


def beside_first_release(quick: bool) -> Iterator[Row]:
    """The published simulator was timed beside the first release. This carries that ratio over."""
    if not releases.is_available(releases.FIRST):
        return
    compared = [releases.TODAY] if quick else [releases.TODAY, releases.FIRST]
    for nodes, count in [(1000, 2)] if quick else [(10**4, 40), (10**5, 8), (10**6, 2)]:
        with tempfile.TemporaryDirectory() as folder:
            rng = np.random.default_rng(0)
            for i in range(count):
                links = _random_pair(nodes, rng).links
                np.savez(Path(folder, f"{i}.npz"), *links, rng.permutation(nodes))
            setup = _SAVED_CASES.format(folder=folder)
            ours, *theirs = (time / count for time in releases.beside(compared, setup, _CURVES))
        work = f"A removal curve under random failure, N = {nodes:,}"
        yield Row(work, f"release {releases.FIRST}", ours, theirs[0] if theirs else None)


def _random_pair(nodes: int, rng: np.random.Generator) -> Network:
    law = parse_law((4, 6))
    plan = blueprint(Laws(law, law).ensembles(np.array([[0.3, -0.3, 0.5]])), nodes)
    return generate(plan, "stubs", rng)


def _lattices(side: int, block: int, rng: np.random.Generator) -> Network:
    """Two square lattices, whose sites are paired at random within blocks of this side."""
    sites = np.arange(side * side, dtype=np.int32).reshape(side, side)
    links = np.concatenate([np.stack([s[:-1], s[1:]], -1).reshape(-1, 2) for s in (sites, sites.T)])
    block_of = (sites // side // block * side + sites % side // block).ravel()
    partner = np.empty(sites.size, np.int32)
    partner[np.argsort(block_of)] = np.lexsort((rng.random(sites.size), block_of))
    return Multiplex(sites.size, (links, partner[links]))


def _medians(quick: bool, *runs: Callable[[], object]) -> list[float]:
    in_turn(1, *runs[:2])  # compiles
    return in_turn(1 if quick else 3, *runs)[0]


def lattices(quick: bool) -> Iterator[Row]:
    """Coupled lattices, beside a random pair with as many nodes."""
    rng, (large, small) = np.random.default_rng(0), (60, 30) if quick else (1000, 300)
    cases = [(large, large, False), (small, 9, False), (small, 9, True)]
    for side, block, as_system in cases:
        order, pair = rng.permutation(side * side), _lattices(side, block, rng)
        networks = pair.as_system() if as_system else pair, _random_pair(side * side, rng)
        ours, theirs = _medians(quick, *(partial(removal_curve, each, order) for each in networks))
        pairing = "at random" if block == side else f"within {block} sites"
        work = f"A removal curve, two {side} by {side} lattices, paired {pairing}"
        work += ", as a system" * as_system
        yield Row(
            work, "a random pair of that size", ours, theirs, 3 if block == side else None, True
        )


def sources(quick: bool) -> Iterator[Row]:
    """What is served with sources and demand, beside the plain curve of the same network."""
    rng, nodes = np.random.default_rng(0), 2000 if quick else 10**6
    pair, order = _random_pair(nodes, rng), rng.permutation(nodes)
    networks = {
        "one network": Multiplex(nodes, pair.links[:1]),
        "a pair": pair,
        "a system": trial_of(pair, Attack("random"), rng, 0.8, 0.8).network,
    }
    shares = 0.001, 0.1
    for name, network in networks.items():
        demanding = replace(network, demand=rng.random(network.nodes))
        supplied = [with_sources(demanding, share, rng) for share in shares]
        runs = [partial(served_curve, each, order) for each in supplied]
        without, *times = _medians(quick, partial(removal_curve, network, order), *runs)
        for share, time in zip(shares, times, strict=True):
            work = f"A served curve, N = {nodes:,}, {name}, {share:.1%} sources"
            yield Row(work, "its removal curve without sources", time, without, 1.5, True)
