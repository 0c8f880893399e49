"""The solver with sources, over many degree laws, and beside release 136e632."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks import releases
from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from core.cavity import theory
from core.ensemble import correlations
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws

ATTACKS = Attack("random"), Attack("targeted")

# What a timed statement can use, under either release.
_SETUP = """
import numpy as np
from core.attacks import Attack
from core.cavity import theory
from core.ensemble import correlations
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws

def ensembles(label, c):
    correlations._solved.clear()
    correlations.within.cache_clear()
    correlations.between.cache_clear()
    return Laws(parse_law(label), parse_law(label)).ensembles(np.array(c, float))
"""


def _beside_release(
    work: str, setup: str, statement: str, target: float | None, count: int = 1, repeats: int = 7
) -> Row:
    """Return a row for a statement that does `count` pieces of work."""
    if not releases.is_available(releases.SECOND):
        (ours,) = releases.beside([releases.TODAY], _SETUP + setup, statement, repeats)
        return Row(work, "", ours / count, None, note=f"this clone lacks {releases.SECOND}")
    both = [releases.TODAY, releases.SECOND]
    ours, theirs = releases.beside(both, _SETUP + setup, statement, repeats)
    return Row(work, f"release {releases.SECOND}", ours / count, theirs / count, target)


def _laws_of(label: str) -> Laws:
    return Laws(parse_law(label), parse_law(label))


def sources(quick: bool) -> Iterator[Row]:
    """Time two-peak thresholds with sources, and those without beside the release before them."""
    count = 200 if quick else 10_000
    c = np.random.default_rng(0).uniform(-0.3, 0.9, (count, 3))

    def solve(share: float) -> float:
        batches = [_laws_of(label).ensembles(c, sources=share) for label in ("3,8", "4,6")]
        found = [theory.thresholds(*each) for each in itertools.product(batches, ATTACKS)]
        return float(np.mean([each.collapses for each in found]))

    shares = 0.0, 0.05, 0.17, 0.3
    solve(0.0), solve(0.1)
    times, jumps = in_turn(1 if quick else 5, *(partial(solve, share) for share in shares))
    for share, time, jumping in list(zip(shares, times, jumps, strict=True))[1:]:
        work = f"One threshold, two peaks, with sources = {share:g}"
        each = time / (4 * count), times[0] / (4 * count)
        note = f"{jumping:.0%} of these points have a jump"
        yield Row(work, "the same without sources", *each, 5, at_most=True, note=note)

    statement = "[theory.thresholds(points, Attack(name)) for name in ('random', 'targeted')]"
    setup = f"points = ensembles('4,6', np.random.default_rng(0).uniform(-0.3, 0.9, ({count}, 3)))"
    work = "One threshold, two peaks, without sources"
    yield _beside_release(work, f"{setup}\n{statement}", statement, 1, 2 * count, 15)


def poisson(quick: bool) -> Iterator[Row]:
    """Time a sweep over Poisson means, and a Poisson curve."""
    count = 10 if quick else 200
    one_wiring = np.array([[0.2, 0.1, 0.3]])
    wirings = np.array(list(itertools.product(np.linspace(-0.2, 0.4, 6), repeat=3)))[:count]

    def solve(labels: list[str], c: np.ndarray) -> None:
        correlations._solved.clear()
        correlations.within.cache_clear()
        correlations.between.cache_clear()
        for laws in map(_laws_of, labels):
            assert laws.feasible(c).all()
            theory.thresholds(laws.ensembles(c), ATTACKS[0])

    means = partial(solve, [f"poisson({mean})" for mean in np.linspace(3, 7, count)], one_wiring)
    coefficients = partial(solve, ["poisson(5)"], wirings)
    means()
    times, _ = in_turn(1 if quick else 7, means, coefficients)
    work = f"One correlated threshold among {count} Poisson means"
    beside = "one among coefficients of one mean"
    yield Row(work, beside, times[0] / count, times[1] / count, 8, at_most=True)

    for attack, target in [("random", 3), ("targeted", None)][: 1 if quick else 2]:
        statement = f"theory.curves(points, Attack('{attack}'), np.linspace(0, 1, 201))"
        setup = f"points = ensembles('poisson(4)', [[0.2, 0.1, 0.3]] * 20)\n{statement}"
        work = f"One curve of 201 values with its area, correlated poisson(4), {attack}"
        yield _beside_release(work, setup, statement, target, 20)


def large_cuts(quick: bool) -> Iterator[Row]:
    """Time a correlated power law with a large cut, from its coefficients on."""
    label = f"power_law(2.5,2,{3000 if quick else 100_000})"
    setup = "theory.thresholds(ensembles('poisson(4)', [[0.1] * 3]), Attack('random'))"
    for attack in ["targeted_sum"] if quick else ["random", "targeted_sum"]:
        points = f"ensembles('{label}', [[0.1, -0.005, 0.3]])"
        statement = f"theory.thresholds({points}, Attack('{attack}'))"
        work = f"One threshold, correlated {label}, {attack}"
        yield _beside_release(work, setup, statement, 5, repeats=1)
