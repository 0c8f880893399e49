"""Print the benchmarks as a Markdown table."""

import argparse
import platform

from threadpoolctl import threadpool_limits

from benchmarks import (
    dismantling,
    first_run,
    networks,
    own_models,
    reading,
    removal,
    report,
    scale_free,
    scenarios,
    sweeps,
    theory,
    thresholds,
)
from jobs.pools import machine

PARTS = {
    "first-run": first_run.first_run,
    "two-peaks": thresholds.two_peaks,
    "wider-model": thresholds.wider_model,
    "other-laws": thresholds.other_laws,
    "scale-free": scale_free.scale_free,
    "theory-sources": theory.sources,
    "poisson": theory.poisson,
    "large-cuts": theory.large_cuts,
    "distinct-laws": sweeps.distinct_laws,
    "sweep": sweeps.thresholds,
    "driver": sweeps.driver,
    "workers": sweeps.simulations,
    "merge": sweeps.merging,
    "removal": networks.removal,
    "removal-releases": removal.beside_last_release,
    "removal-published": removal.beside_first_release,
    "lattices": removal.lattices,
    "served": removal.sources,
    "wider-removal": networks.wider_removal,
    "generation": networks.generation,
    "own-models": own_models.overhead,
    "scenarios": scenarios.scenarios,
    "outages": scenarios.outage_sweeps,
    "reading": reading.reading,
    "report": report.report,
    "system-report": report.system_report,
    "dismantling": dismantling.scores,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; default: all")
parser.add_argument("--quick", action="store_true", help="tiny sizes: the times mean nothing")
options = parser.parse_args()
if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()!r}; choose from {', '.join(PARTS)}")

print(f"{machine.cores()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print("| Work | Beside | Ours | Theirs | Ratio | Target | Notes |\n" + "|---" * 7 + "|")
with threadpool_limits(1):
    for name in options.parts or PARTS:
        for row in PARTS[name](options.quick):
            row = row._replace(target=None) if options.quick else row
            print(f"| {' | '.join(row.cells())} |", flush=True)
