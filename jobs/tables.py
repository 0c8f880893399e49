"""The kinds of job, and so the store's tables. `python -m jobs.tables` compiles their kernels."""

import pyarrow as pa

from jobs.curve import Curve
from jobs.kind import Kind, schema_with
from jobs.simulation import Simulation
from jobs.threshold import Threshold

KINDS: tuple[type[Kind], ...] = (Threshold, Curve, Simulation)
FAILURES = "failures"
SCHEMAS = {kind.table: kind.schema for kind in KINDS} | {
    FAILURES: schema_with(("kind", pa.string()), ("error", pa.string()))
}

if __name__ == "__main__":
    for kind in KINDS:
        kind.warm_up()
