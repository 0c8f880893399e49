import itertools
import math

import numpy as np
import pytest

from core.network import Multiplex
from core.scenarios.components import Components
from core.scenarios.damages import Damages
from core.scenarios.discs import EARTH_RADIUS, Map
from core.scenarios.hazards import Discs, IndependentFailures, Listed, Outages


def as_lists(damages):
    return [damages[i].tolist() for i in range(len(damages))]


def scattered(rng, low, high, nodes=30):
    links = np.unique(np.sort(rng.integers(nodes, size=(50, 2))), axis=0).astype(np.int32)
    links = links[links[:, 0] < links[:, 1]]
    components = Components(Multiplex(nodes, (links,)), np.zeros(len(links)), links)
    positions = rng.uniform(low, high, (nodes, 2))
    positions[:10] = positions[0] + (positions[:10] - positions[0]) / 100  # short lines too
    return components, positions


@pytest.mark.parametrize("size", [1, 2, 3])
def test_outages_are_every_combination_once(size):
    hazard = Outages(range(4, 13), size)
    found = as_lists(hazard.damages(np.arange(hazard.count), 0))
    assert sorted(map(tuple, found)) == list(itertools.combinations(range(4, 13), size))


def test_the_last_of_very_many_outages_is_right():
    for size, count in (2, 14_000), (3, 840):
        hazard = Outages(range(count), size)
        assert as_lists(hazard.damages(np.array([hazard.count - 1]), 0)) == [
            list(range(count - size, count))
        ]


def test_components_fail_independently_with_their_own_chances():
    chances, samples = np.array([0.3, 0, 0.02, 1, 0.3, 0.9, 0.001, 0.1]), 200_000
    damages = IndependentFailures.of(range(2, 10), chances).damages(np.arange(samples), 5)
    failed = np.zeros((samples, 8))
    failed[np.arange(samples).repeat(damages.counts), damages.components - 2] = 1

    def check(seen, expected):
        assert np.all(np.abs(seen - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / samples))

    together = np.outer(chances, chances)
    check(failed[1:].T @ failed[:-1] / (samples - 1), together)  # from one sample to the next
    np.fill_diagonal(together, chances)
    check(failed.T @ failed / samples, together)


def test_a_scenario_does_not_depend_on_those_made_with_it():
    components, positions = scattered(np.random.default_rng(0), 0, 10)
    everything = range(components.count)
    listed = Listed(["s"] * 600, Damages.of([range(i % 7) for i in range(600)]))
    sampled = [
        IndependentFailures.of(everything, 0.1),
        Discs(Map(components, everything, positions, False), 2),
    ]
    some = np.array([3, 4, 299, 599])
    for hazard in listed, Outages(everything, 2), *sampled:
        whole = as_lists(hazard.damages(np.arange(600), 7))
        assert as_lists(hazard.damages(some, 7)) == [whole[i] for i in some]
        if hazard in sampled:
            assert as_lists(hazard.damages(some, 8)) != [whole[i] for i in some]


def haversine(a, b):
    (east, north), (other_east, other_north) = np.radians(a).T, np.radians(b).T
    across = np.cos(north) * np.cos(other_north) * np.sin((east - other_east) / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.sin((north - other_north) / 2) ** 2 + across))


def along_great_circle(a, b, share):
    def vector(east, north):
        return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])

    x, y, z = (share * vector(*np.radians(a)) + (1 - share) * vector(*np.radians(b))).T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


@pytest.mark.parametrize(
    ("geographic", "low", "high", "radius"),
    [(False, -5, 5, 1), (True, (-90.2, 35), (-89.6, 35.4), 5), (True, (-60, 20), (60, 75), 900)],
)
def test_a_disc_takes_what_it_touches(geographic, low, high, radius):
    components, positions = scattered(np.random.default_rng(1), low, high)
    hazard = Discs(Map(components, range(components.count), positions, geographic), radius)
    centres, damages = hazard.centres(np.arange(15), 0), hazard.damages(np.arange(15), 0)
    share = np.linspace(0, 1, 400)[:, None]
    ends = [(v, v) for v in components.nodes] + components.ends.tolist()
    for component, (a, b) in enumerate(positions[np.array(ends)]):
        points = along_great_circle(a, b, share) if geographic else share * a + (1 - share) * b
        for i, centre in enumerate(centres):
            gaps = haversine(points, centre) if geographic else np.hypot(*(points - centre).T)
            if not math.isclose(gaps.min(), radius, rel_tol=1e-3):
                assert (component in damages[i]) == (gaps.min() < radius)
    assert 15 < len(damages.components) < 15 * components.count / 2


def test_centres_fill_the_box_and_unplaced_nodes_are_never_struck():
    components, positions = scattered(np.random.default_rng(2), (0, 100), (1, 300))
    positions[3] = np.nan
    hazard = Discs(Map(components, range(components.count), positions, False), 1e6)
    unit = hazard.centres(np.arange(16_000), 0) - np.nanmin(positions, axis=0)
    unit /= np.nanmax(positions, axis=0) - np.nanmin(positions, axis=0)
    counts = np.histogram2d(*unit.T, bins=4, range=[[0, 1], [0, 1]])[0]
    assert counts.sum() == 16_000
    assert np.abs(counts - 1000).max() < 4.5 * math.sqrt(1000)
    spared = {3, *components.lines[(components.ends == 3).any(axis=1)]}
    assert set(hazard.damages(np.arange(1), 0)[0]) == set(range(components.count)) - spared
