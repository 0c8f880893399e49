"""Ensembles in which a few hundred weighted classes stand in for a law's many thousands.

All that the theory sums over degrees is smooth in the degree, once that is large. So a run of
neighbouring classes can give way to 16 of them, at Gauss's places, with the weights that sum every
polynomial of degree 15 as the whole run does. The lowest degrees, among which a targeted attack
usually stops, are all kept. The caller checks the result against that of a finer version.
"""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.ensemble.correlations import Joints
from core.ensemble.degree_laws import Classes
from core.ensemble.ensembles import Ensembles, Layer
from core.ensemble.factors import Factors

_LARGE = 2000  # with fewer classes than this, two coarse versions cost as much as the whole law
_NODES = 16
_SHORTEST_RUN = 64  # in a shorter run, two of Gauss's places would fall on one class
_FEWEST_RUNS = 8


class _Sample(NamedTuple):
    """The classes that are kept, and by how much the share of each is multiplied."""

    kept: np.ndarray
    gain: np.ndarray


def is_large(ensembles: Ensembles) -> bool:
    """Return whether these ensembles have enough classes to gain from coarse versions."""
    counts = [layer.classes.degrees.shape[-1] for layer in ensembles.layers]
    return len(ensembles) > 0 and max(counts) > _LARGE


def coarse_versions(point: Ensembles) -> Iterator[Ensembles]:
    """Yield ever finer versions of one point's ensemble, and last that ensemble itself."""
    whole = sum(len(layer.classes.degrees) for layer in point.layers)
    for fineness in (2**i for i in itertools.count()):
        samples = [_sample_of(layer, point, fineness) for layer in point.layers]
        if sum(len(sample.kept) for sample in samples) > whole / 2:
            break
        yield _sampled(point, samples)
    yield point


def _sample_of(layer: Layer, point: Ensembles, fineness: int) -> _Sample:
    """Keep every class of a law that is held as a whole table: it is measured, small or sharp."""
    laws = [layer.r.held(0), None if point.p is None else point.p.held(0)]
    if any(isinstance(law, np.ndarray) for law in laws):
        count = len(layer.classes.degrees)
        return _Sample(np.arange(count), np.ones(count))
    return _sample(layer.classes, fineness)


def _sampled(point: Ensembles, samples: list[_Sample]) -> Ensembles:
    a, *b = (
        replace(
            layer,
            classes=Classes(layer.classes.degrees[x.kept], layer.classes.shares[x.kept] * x.gain),
            r=_sampled_law(layer.r, x, x),
        )
        for layer, x in zip(point.layers, samples, strict=True)
    )
    if point.p is None:
        return replace(point, a=a)
    return replace(point, a=a, b=b[0], p=_sampled_law(point.p, *samples))


def _sampled_law(joints: Joints, rows: _Sample, columns: _Sample) -> Joints:
    law = joints.held(0)
    if not isinstance(law, Factors):
        return joints
    left, right = law.left[:, rows.kept] * rows.gain, law.right[:, columns.kept] * columns.gain
    return Joints([Factors(left, right)], np.array([0]))


def _sample(classes: Classes, fineness: int) -> _Sample:
    """Cut the classes into runs, which lengthen with the degree, and sample each."""
    count = len(classes.degrees)
    longest = max(count // (_FEWEST_RUNS * fineness), _SHORTEST_RUN)
    start = min(_SHORTEST_RUN * fineness, count)
    kept, weights = [np.arange(start)], [classes.shares[:start]]
    while start < count:
        stop = min(start + min(start // fineness, longest), count)
        places, shares = _rule(classes.degrees[start:stop], classes.shares[start:stop])
        kept.append(start + places)
        weights.append(shares)
        start = stop
    every = np.concatenate(kept)
    return _Sample(every, np.concatenate(weights) / classes.shares[every])


def _rule(degrees: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the places and weights that stand in for a run; all of it, if it is too uneven."""
    if len(degrees) >= _SHORTEST_RUN:
        x = 2 * (degrees - degrees[0]) / (degrees[-1] - degrees[0]) - 1
        places = np.searchsorted(x, _gauss_places() - 1 / len(x))
        if np.all(np.diff(places) > 0):
            polynomials = np.polynomial.chebyshev.chebvander(x, _NODES - 1)
            weights = np.linalg.solve(polynomials[places].T, shares @ polynomials)
            if np.all(weights > 0):
                return places, weights
    return np.arange(len(degrees)), shares


@functools.cache
def _gauss_places() -> np.ndarray:
    return np.polynomial.legendre.leggauss(_NODES)[0]
