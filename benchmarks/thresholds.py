"""One threshold, beside plain bisection."""

import functools
import itertools
from collections.abc import Iterator

import numba
import numpy as np

from benchmarks.timing import Row, in_turn
from core.attacks import Attack
from core.cavity import theory
from core.ensemble import correlations
from core.ensemble.degree_laws import parse_law
from core.ensemble.ensembles import Laws
from tests.plain_theory import Plain, tables_of

ATTACKS = ("random", "targeted")
WIDTH = 2e-9  # the middle of such a bracket is right to 1e-9


def laws_of(label: str) -> Laws:
    return Laws(parse_law(label), parse_law(label))


def solve(labels: list[str], grids: list[np.ndarray]) -> np.ndarray:
    """From the coefficients on, as a batch does it."""
    correlations._solved.clear()
    return np.concatenate(
        [
            theory.thresholds(laws_of(label).ensembles(c), Attack(attack)).q_c
            for label, c in zip(labels, grids, strict=True)
            for attack in ATTACKS
        ]
    )


@numba.njit(cache=True, fastmath=True, inline="always")
def wider_bisection(
    point: tuple, d: float, e: float, others: int, both: bool, width: float
) -> float:
    """Written for two peaks alone, in scalars, and started from the last state that lived."""
    k1, k2, c_a, c_b, c_i, hubs = point
    r1, r2 = k1 / (k1 + k2), k2 / (k1 + k2)
    a11, a22, b11, b22 = r1 + c_a * r2, r2 + c_a * r1, r1 + c_b * r2, r2 + c_b * r1
    same, other = (1 + c_i) / 2, (1 - c_i) / 2
    low, high, kept = 0.0, 1.0, (1.0, 1.0, 1.0, 1.0)
    while high - low > width:
        q = (low + high) / 2
        s1, s2 = (min(2 * q, 1.0), max(2 * q - 1, 0.0)) if hubs else (q, q)
        w1, w2 = (s1, s2) if both else (1.0, 1.0)
        x1, x2, y1, y2 = kept
        e1, e2 = (1 - x1) ** (k1 - 1), (1 - x2) ** (k2 - 1)
        while True:
            d1, d2 = (1 - y1) ** (k1 - 1), (1 - y2) ** (k2 - 1)
            g1, g2 = 1 - d * d1 * (1 - y1), 1 - d * d2 * (1 - y2)
            h1, h2 = same * g1 + other * g2, other * g1 + same * g2
            t1, t2 = s1 * h1**others, s2 * h2**others
            f1, f2 = (1 - e1) * t1 * h1, (1 - e2) * t2 * h2
            new1, new2 = a11 * f1 + (1 - a11) * f2, (1 - a22) * f1 + a22 * f2
            change, x1, x2 = max(x1 - new1, x2 - new2), new1, new2
            e1, e2 = (1 - x1) ** (k1 - 1), (1 - x2) ** (k2 - 1)
            g1 = (1 - e) * w1 + e * t1 * (1 - e1 * (1 - x1))
            g2 = (1 - e) * w2 + e * t2 * (1 - e2 * (1 - x2))
            f1, f2 = (1 - d1) * (same * g1 + other * g2), (1 - d2) * (other * g1 + same * g2)
            y1, y2 = b11 * f1 + (1 - b11) * f2, (1 - b22) * f1 + b22 * f2
            if max(x1, x2) < 1e-9:
                low = q
                break
            # A giant that can fade may be tiny, and then only a relative change tells.
            if change < width / 100 * (1.0 if d == e == 1 else max(x1, x2)):
                high, kept = q, (x1, x2, y1, y2)
                break
    return (low + high) / 2


@numba.njit(cache=True, fastmath=True)
def two_peak_bisection(point: tuple) -> float:
    """The paper's model. The compiler drops the terms that it lacks."""
    return wider_bisection(point, 1.0, 1.0, 0, False, WIDTH)


def numpy_bisection(plain: Plain, width: float) -> float:
    k_a, k_b, p = plain.k_a, plain.k_b, plain.p
    low, high, kept = 0.0, 1.0, (np.ones(len(k_a)), np.ones(len(k_b)))
    while high - low > width:
        q, (u_a, u_b) = (low + high) / 2, kept
        to_a, to_b = plain.left(q) / p.sum(axis=1)[:, None], (plain.left(q) / p.sum(axis=0)).T
        while True:
            new = plain.r_a @ ((1 - (1 - u_a) ** (k_a - 1)) * (to_a @ (1 - (1 - u_b) ** k_b)))
            u_b = plain.r_b @ ((1 - (1 - u_b) ** (k_b - 1)) * (to_b @ (1 - (1 - new) ** k_a)))
            change, u_a = (u_a - new).max(), new
            if change < width / 100:
                break
        if u_a.max() > 1e-6:
            high, kept = q, (u_a, u_b)
        else:
            low = q
    return (low + high) / 2


def _points(labels: list[str], grids: list[np.ndarray]) -> list[tuple[str, str, np.ndarray]]:
    pairs = zip(labels, grids, strict=True)
    return [(label, attack, c) for label, grid in pairs for attack in ATTACKS for c in grid]


def _plain(label: str, attack: str, c: np.ndarray) -> Plain:
    return Plain(*tables_of(laws_of(label).ensembles(c[None])), attack)


def two_peaks(quick: bool) -> Iterator[Row]:
    labels, grids = ["3,8", "4,6", "4,7", "5,6"], []
    for label in labels:
        axes = [np.linspace(*each.bounds, 3 if quick else 11) for each in laws_of(label).couplings]
        grids.append(np.array(list(itertools.product(*axes))))
    points, rng = _points(labels, grids), np.random.default_rng(0)
    many, few = (
        rng.choice(len(points), n, replace=False) for n in ((9, 1) if quick else (600, 30))
    )
    scalars = [
        (*parse_law(label).peaks, *c, attack == "targeted")
        for label, attack, c in (points[i] for i in many)
    ]
    plains = [_plain(*points[i]) for i in few]
    solve(labels, grids), two_peak_bisection(scalars[0])
    times, (ours, compiled, slow) = in_turn(
        1 if quick else 5,
        lambda: solve(labels, grids),
        lambda: [two_peak_bisection(point) for point in scalars],
        lambda: [numpy_bisection(plain, 2e-6) for plain in plains],
    )
    np.testing.assert_allclose(compiled, ours[many], rtol=0, atol=1.1e-9)
    np.testing.assert_allclose(slow, ours[few], rtol=0, atol=1.1e-6)
    work, each = "One threshold, two peaks", times[0] / len(points)
    yield Row(work, "compiled bisection to 1e-9", each, times[1] / len(many), 200)
    yield Row(work, "NumPy bisection to 1e-6", each, times[2] / len(few), 10_000)


def wider_model(quick: bool) -> Iterator[Row]:
    rng, law, count = np.random.default_rng(0), parse_law("4,7"), 20 if quick else 400
    models = list(itertools.product(ATTACKS, ("a", "all"), (2, 3)))
    c, (d, e) = rng.uniform(-0.5, 0.9, (count, 3)), rng.uniform(0.2, 1, (2, count))

    def ours(chosen: np.ndarray) -> np.ndarray:
        """q_c and mu_c where `chosen`, an array of [model, point], is true."""
        found = []
        for (name, target, layers), i in zip(models, chosen, strict=True):
            if i.any():
                laws = Laws(law, law, layers)
                ensembles = laws.ensembles(c[i], dependence=d[i], dependence_b=e[i])
                found.append(theory.thresholds(ensembles, Attack(name, target=target))[1:3])
        return np.hstack(found)

    def theirs(places: np.ndarray, width: float) -> list[float]:
        found = []
        for model, i in places:
            name, target, layers = models[model]
            point = (*law.peaks, *c[i], name == "targeted")
            found.append(wider_bisection(point, d[i], e[i], layers - 2, target == "all", width))
        return found

    mu_c = ours(np.ones((len(models), count), bool))[1].reshape(-1, count)
    theirs(np.argwhere(mu_c > 0)[:1], 0.1)
    # At a fade or a small jump, bisection to 1e-9 would take up to 1e10 steps.
    for kind, chosen, digits, sampled in ("jump", mu_c > 0.1, 9, 60), ("fade", mu_c == 0, 5, 6):
        some = rng.choice(chosen.sum(), 1 if quick else sampled, replace=False)
        times, (found, bisected) = in_turn(
            1 if quick else 3,
            functools.partial(ours, chosen),
            functools.partial(theirs, np.argwhere(chosen)[some], 2 * 10.0**-digits),
        )
        np.testing.assert_allclose(bisected, found[0, some], rtol=0, atol=1.1 * 10.0**-digits)
        work = f"One threshold of the wider model, two peaks, at a {kind}"
        each = times[0] / chosen.sum(), times[1] / len(some)
        yield Row(work, f"compiled bisection to 1e-{digits}", *each, 200 if digits == 9 else None)


def other_laws(quick: bool) -> Iterator[Row]:
    grid = np.array([[-0.2, -0.2, 0.4], [0.2, 0.2, 0.4], [0.4, -0.2, 0.2], [0.2, 0.4, -0.1]])
    for label in "poisson(4)", "power_law(2.5,2,50)":
        yield _correlated(label, grid[:1] if quick else grid, 1 if quick else 3)


def _correlated(label: str, grid: np.ndarray, repeats: int) -> Row:
    plains = [_plain(*point) for point in _points([label], [grid])]
    plains[0].giant(1.0)
    times, (ours, theirs) = in_turn(
        repeats,
        lambda: solve([label], [grid]),
        lambda: [plain.threshold(WIDTH)[0] for plain in plains],
    )
    np.testing.assert_allclose(theirs, ours, rtol=0, atol=1.1e-9)
    each = (time / len(plains) for time in times)
    return Row(f"One threshold, correlated {label}", "compiled bisection to 1e-9", *each, 50)
