"""The paper's two tables: its printed thresholds beside our theory and simulation."""

import argparse
import subprocess
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sweep

POINT = ["degrees", "c_a", "c_b", "c_i", "attack"]
TITLES = {"random": "Table I: random failure", "targeted": "Table II: targeted attack"}


def example(name: str) -> dict[str, Any]:
    """Return the spec that `sweep example NAME` prints."""
    command = [sys.executable, "-m", "sweep", "example", name]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return tomllib.loads(printed.decode())


def run_example(name: str, folder: Path, engine: str) -> sweep.Results:
    """Run an example into a store of its name, and insist that every job has its row."""
    results = sweep.run(example(name), store=folder / name, engine=engine)
    failed = results.sql(
        "SELECT error FROM failures WHERE job_id NOT IN (SELECT job_id FROM thresholds "
        "UNION ALL SELECT job_id FROM curves UNION ALL SELECT job_id FROM simulations)"
    )
    if len(failed):
        raise sweep.SweepError(f"Jobs of {name} failed: {failed.error[0]}. Run this again.")
    return results


def compared(results: sweep.Results) -> pd.DataFrame:
    """Return the paper's rows in their order, with our theory and simulation beside each."""
    printed = pd.read_csv(Path(__file__).with_name("printed.csv"), dtype={"c_i": float})
    ours = results.sql(
        f"SELECT {', '.join(f't.{name}' for name in POINT)}, t.q_c AS theory, "
        "simulated_q_c AS simulated, simulated_se, nodes, replicates "
        "FROM thresholds t LEFT JOIN comparison USING (point_id) WHERE t.degrees_b = t.degrees "
        "QUALIFY row_number() OVER (PARTITION BY point_id ORDER BY nodes DESC) = 1"
    )
    table = printed.merge(ours, on=POINT, how="left")
    # The paper cuts its values to three decimals; it does not round them.
    return table.assign(agrees=np.floor(table.theory * 1000) == np.rint(table.printed * 1000))


def report(table: pd.DataFrame) -> str:
    """Return the two tables as text, with a summary."""
    lines = []
    for attack, title in TITLES.items():
        lines += [title, "degrees  C_A=C_B  C_I  printed   theory        simulated  agrees"]
        lines += [
            f"{row.degrees:<7}  {row.c_a:>7g}  {row.c_i:>3g}  {row.printed:>7.3f}  {row.theory:.5f}"
            f"  {row.simulated:.4f} ± {row.simulated_se:.4f}  {'yes' if row.agrees else 'NO'}"
            for row in table[table.attack == attack].itertuples()
        ]
        lines.append("")
    agreeing, shift = int(table.agrees.sum()), (table.simulated - table.theory).mean()
    return "\n".join(
        [
            *lines,
            f"Simulated: the mean of {table.replicates.min():.0f} networks of "
            f"{table.nodes.min():,.0f} nodes, and its standard error.",
            f"At that finite size it is off the theory by {shift:+.4f} on average.",
            f"{agreeing} of {len(table)} printed values agree with the theory cut to three "
            f"decimals; {len(table) - agreeing} do not.",
        ]
    )


def command_line(work: Callable[[Path], None], description: str | None) -> None:
    """Call `work` with the folder that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", nargs="?", default="results", type=Path, help="default: results")
    try:
        work(parser.parse_args().folder)
    except sweep.SweepError as error:
        sys.exit(str(error))


def main(folder: Path, engine: str = "ray") -> None:
    print(report(compared(run_example("paper-tables", folder, engine))))


if __name__ == "__main__":
    command_line(main, __doc__)
