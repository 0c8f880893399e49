import struct

import numpy as np
import xxhash

import sweep
from jobs.points.ids import IdSet, digest_of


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
