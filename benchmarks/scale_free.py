"""Correlated power laws: one threshold beside a dense solve, and the growth with the cut."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from core.cavity import theory
from core.ensemble import correlations
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from tests.plain_theory import Plain, tables_of

RANDOM = Attack("random")


def laws_of(cut: int) -> Laws:
    law = parse_law(f"power_law(2.5,2,{cut})")
    return Laws(law, law)


def threshold(cut: int, c: tuple[float, float, float]) -> float:
    """From the coefficients on, with nothing remembered."""
    correlations._solved.clear()
    correlations.within.cache_clear()
    correlations.between.cache_clear()
    return float(theory.thresholds(laws_of(cut).ensembles(np.array([c])), RANDOM).q_c[0])


def peak_memory(cut: int, c: tuple[float, float, float]) -> str:
    tracemalloc.start()
    threshold(cut, c)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.3g} MB"


def scale_free(quick: bool) -> Iterator[Row]:
    cut, c = 250 if quick else 1000, (0.1, -0.02, 0.3)
    threshold(cut, c)
    matrix = np.random.default_rng(0).random((cut, cut))
    (ours, theirs), (q_c, _) = in_turn(
        1 if quick else 5, partial(threshold, cut, c), partial(np.linalg.solve, matrix, matrix[0])
    )
    k_a, k_b, p, r_a, r_b = tables_of(laws_of(cut).ensembles(np.array([c])))
    plain = Plain(k_a, k_b, p, r_a, r_b, "random")
    assert plain.giant(q_c - 1e-4) == 0 < plain.giant(q_c + 1e-4)
    work = f"One threshold, power_law(2.5,2,{cut}), with its three joint laws"
    yield Row(work, f"a dense solve of size {cut:,}", ours, theirs, 25, at_most=True)

    # A cut of 100,000 allows no c_b below -0.012.
    cuts = (250, 2500) if quick else (1000, 10_000, 100_000)
    for name, c in ("uncorrelated", (0.0, 0.0, 0.0)), ("correlated", (0.1, -0.005, 0.3)):
        times, _ = in_turn(1, *(partial(threshold, cut, c) for cut in cuts))
        memory = [peak_memory(cut, c) for cut in cuts]
        for i in range(1, len(cuts)):
            work = f"The same, {name}, with a cut of {cuts[i]:,}"
            note = f"memory: {memory[i]} beside {memory[i - 1]}"
            yield Row(work, "a tenth of that cut", times[i], times[i - 1], at_most=True, note=note)
