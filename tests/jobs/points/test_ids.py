import struct
import tracemalloc

import numpy as np
import xxhash

import sweep
from jobs.points.ids import IdSet, digest_of, numbered_ids, to_text


def test_ids_follow_their_documented_recipe():
    grid = {"degrees": [6, 4], "c_a": 0.1 + 0.2, "c_b": -0.3, "attack": "TA"}
    results = sweep.run({"grid": grid, "simulation": {"nodes": 100, "replicates": 3, "seed": 7}})
    family = xxhash.xxh3_128_digest(
        b"attack=targeted;degrees=4,6;degrees_b=4,6;model=interdependent"
    )
    point = xxhash.xxh3_128_digest(family + struct.pack("<3q", 3 * 10**11, -3 * 10**11, 0))
    kind = xxhash.xxh3_128_digest(b"generator=stubs;kind=simulation;nodes=100;seed=7")
    assert results.thresholds.point_id[0] == point.hex()
    job = xxhash.xxh3_128_hexdigest(point + kind + struct.pack("<q", 2))
    assert results.simulations.job_id[2] == job


def test_pinned_ids():
    """Stores depend on these. If this fails, mend the code."""
    grids = [{"degrees": [4, 6]}, {"degrees": "poisson(4)", "c_a": -0.25, "model": "single"}]
    results = sweep.run({"grid": grids, "curve": {"q": [0.5, 1]}})
    assert [*results.thresholds.point_id, *results.thresholds.job_id, *results.curves.job_id] == [
        "320c52efc40b5fd89a850bfb7d713035",
        "30edd8a5dd7399bbb0992ee32b1dd0ab",
        "362cad1e5abb624ed06bb0fb72bfc50e",
        "3424694029140fb6335c67d0363201dd",
        "0565142c4eb70aa9524000f796a01613",
        "4c6b81d368384b717c76f51134a77571",
    ]


def test_a_key_at_its_default_changes_no_id():
    assert digest_of(a=1, later=None).tolist() == digest_of(a=1).tolist() != digest_of(a=2).tolist()


def test_ids_that_share_their_first_word_are_told_apart():
    held = IdSet([np.array([[5, 1], [5, 3]]), np.array([[5, 2], [9, 9], [-1, 0]])])
    asked = np.array([[5, 2], [5, 4], [9, 9], [10, 9], [5, 3], [-2, 0]])
    assert held.holds(asked).tolist() == [True, False, True, False, True, False]
    assert not IdSet([]).holds(asked).any()


def test_a_numbered_id_is_half_a_hash_and_then_its_number():
    point, kind = digest_of(point=1), digest_of(kind=1)
    first = xxhash.xxh3_128_hexdigest(point.tobytes() + kind.tobytes() + bytes(8))[:16]
    found = to_text(numbered_ids(point, kind, np.array([0, 258])))
    assert found.to_pylist() == [first + "0000000000000000", first + "0000000000000102"]


def test_a_set_holds_numbered_and_hashed_ids_in_any_order():
    rng = np.random.default_rng(0)
    series = [numbered_ids(digest_of(point=i), digest_of(), np.arange(300)) for i in range(3)]
    every = np.vstack([*series, rng.integers(-(2**63), 2**63, (100, 2))])
    for share in 0.1, 0.9, 1:
        kept = rng.random(len(every)) < share
        for given in every[kept], rng.permutation(every[kept]):
            held = IdSet(np.array_split(given, 7))
            assert held.holds(every).tolist() == kept.tolist()
            assert len(held) == kept.sum()
            assert not held.has_repeats()
    assert IdSet([series[0], series[0][100:101]]).has_repeats()
    assert IdSet([series[0][[5, 5]]]).has_repeats()


def test_millions_of_numbered_ids_take_little_memory():
    point, kind = digest_of(point=1), digest_of(kind=1)
    parts = (numbered_ids(point, kind, np.arange(i, i + 10**4)) for i in range(0, 2 * 10**6, 10**4))
    tracemalloc.start()
    held, peak = IdSet(parts), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(held)  # a byte each
    edge = numbered_ids(point, kind, np.array([2 * 10**6 - 1, 2 * 10**6]))
    assert held.holds(edge).tolist() == [True, False]
