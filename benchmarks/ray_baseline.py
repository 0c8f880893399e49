"""Ray with one task a point, on our solver, in the environment of `for_private_ray`.

It reads points as JSON, and prints the time a point and the thresholds. With no points, it only
starts Ray and its workers, and stops them.
"""

import json
import os
import sys
import tempfile
import time


def threshold(c_a: float, c_b: float, c_i: float) -> float:
    import numpy as np

    from core.attacks import Attack
    from core.cavity import theory
    from core.ensemble.degree_laws import parse_law
    from core.ensemble.ensembles import Laws

    law = parse_law((4, 6))
    return theory.thresholds(
        Laws(law, law).ensembles(np.array([[c_a, c_b, c_i]])), Attack("random")
    ).q_c[0]


def main(points: list[list[float]]) -> None:
    if os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0":
        sys.exit("Run this through `python -m benchmarks sweep`, which keeps Ray on loopback.")
    import ray

    from jobs.pools import machine, ray_session

    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        ray_session.start_private(None, folder, machine.memory())
        ray.get([ray.remote(lambda: None).remote() for _ in range(machine.cores())])
        if points:
            task = ray.remote(threshold)
            ray.get([task.remote(0, 0, 0) for _ in range(200)])
            start = time.perf_counter()
            q_c = ray.get([task.remote(*point) for point in points])
            print(json.dumps([(time.perf_counter() - start) / len(points), q_c]))
        ray.shutdown()


if __name__ == "__main__":
    main(json.load(sys.stdin))
