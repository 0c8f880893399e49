"""Compute the paper's four result figures and two tables, and write them to FOLDER/paper."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from tables import command_line, compared, run_example

import sweep

ATTACKS = "targeted", "random"


def figures(curves: sweep.Results, thresholds: sweep.Results) -> dict[str, Figure]:
    """Return the four figures, by the names of their files."""
    drawn = {}
    for attack in ATTACKS:
        where = f"attack = '{attack}'"
        drawn[f"curves-{attack}"] = curves.plot(kind="curves", x="1-q", where=where)
        drawn[f"thresholds-{attack}"] = thresholds.plot(x="c_a", hue="c_b", where=where)
    return drawn


def main(folder: Path, engine: str = "auto") -> None:
    curves, thresholds, tables = (
        run_example(f"paper-{name}", folder, engine) for name in ("curves", "thresholds", "tables")
    )
    target = folder / "paper"
    target.mkdir(exist_ok=True)
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        for name, figure in figures(curves, thresholds).items():
            for suffix in "png", "pdf":
                figure.savefig(target / f"{name}.{suffix}", dpi=200)
    for attack, table in compared(tables).groupby("attack"):
        table.to_csv(target / f"table-{attack}.csv", index=False)
    print(f"Wrote four figures and two tables to {target}")


if __name__ == "__main__":
    command_line(main, __doc__)
