"""The kinds of job, and so the store's tables."""

import pyarrow as pa

from jobs.kinds.curve import Curve
from jobs.kinds.hardening import Hardening
from jobs.kinds.kind import Kind, schema_with
from jobs.kinds.scenario import Scenario
from jobs.kinds.simulation import Simulation
from jobs.kinds.threshold import Threshold

KINDS: tuple[type[Kind], ...] = (Threshold, Curve, Simulation, Hardening, Scenario)
FAILURES = "failures"
SCHEMAS = {kind.table: kind.schema for kind in KINDS} | {
    FAILURES: schema_with(("kind", pa.string()), ("error", pa.string()))
}
