"""The commands that read a store: they query it, name what is best, and draw it."""

from contextlib import closing
from typing import Annotated

import typer

from sweep.cli.options import Format, FormatFlag, StoreName, Where, option
from sweep.messages import command, tell


def query(
    store: StoreName,
    sql: Annotated[
        str | None, typer.Argument(metavar="[SQL]", help="Default: the thresholds.")
    ] = None,
    format: FormatFlag = Format.table,
) -> None:
    """Ask a store a question in DuckDB's SQL.

    The tables are thresholds, curves, simulations, hardenings and failures. The views are
    theory_curves, simulated_curves, comparison, critical_nodes and advised_links.

    \b
    Example:
      sweep query results/study "SELECT attack, min(q_c) FROM thresholds GROUP BY attack"
    """
    from jobs.points.parameters import KEYS
    from sweep.answers.query import Database
    from sweep.answers.views import POINT_ORDER
    from sweep.cli import formats
    from sweep.store import Store

    listed = ", ".join([*(key.name for key in KEYS), "status", "reason", "q_c", "mu_c", "caveat"])
    columns = listed if format == Format.table else "*"
    text = f"SELECT {columns} FROM thresholds ORDER BY {POINT_ORDER}" if sql is None else sql
    with closing(Database(Store(store))) as database, database.reading(text) as result:
        formats.write(result, format, tidy=sql is None)
        if sql is None and not database.rows("SELECT 1 FROM thresholds LIMIT 1"):
            other = command("query", store, "FROM comparison")
            tell(f"There are no thresholds. For simulations: {other}")


def best(
    store: StoreName,
    by: Annotated[str, option("q_c, or robustness: the area under mu(q).", "MEASURE")] = "q_c",
    refine: Annotated[
        bool, typer.Option("--refine", help="Search between the grid's points.")
    ] = False,
    where: Where = None,
    format: FormatFlag = Format.table,
) -> None:
    """Name the most robust wiring for each model and attack, or the links to add.

    A lower q_c is more robust. The attack "worst" marks the wiring whose worst attack is mildest,
    and gain is how far q_c lies below that of uncorrelated networks. For a measured network,
    the advice comes from the spec's [hardening].

    \b
    Example:
      sweep best results/study --refine
    """
    from sweep.api.runs import load
    from sweep.cli import formats

    first, *more = load(store)._best(refine, where, by)
    if format != Format.table:
        formats.write_frame(first, format)
        if more:
            tell(f"For the links to add: {command('query', store, 'FROM advised_links')}")
        return
    for frame in first, *more:
        if "node_1" in frame:
            print(end="\n" * bool(more))
            formats.write_advice(frame)
        else:
            formats.write_frame(frame.drop(columns=["k1", "k2"]), format)


def plot(
    store: StoreName,
    output: Annotated[
        str | None, option("PNG, PDF or SVG. Default: <store>.png, here.", "FILE")
    ] = None,
    kind: Annotated[
        str | None, option("thresholds, heatmap, curves, scaling or hardening.", "KIND")
    ] = None,
    x: Annotated[str | None, option("What runs along the horizontal axis.", "COLUMN")] = None,
    y: Annotated[str | None, option("What runs up the vertical axis.", "COLUMN")] = None,
    hue: Annotated[str | None, option("What the lines' colours tell apart.", "COLUMN")] = None,
    where: Where = None,
) -> None:
    """Draw what a store holds, choosing the axes from what varies.

    \b
    Example:
      sweep plot results/study --output targeted.pdf --where "attack = 'targeted'"
    """
    from sweep.api.runs import load
    from sweep.plots.drawing import save
    from sweep.plots.output import output_path

    path = output_path(output, store)
    save(load(store).plot(kind=kind, x=x, y=y, hue=hue, where=where), path)
    tell(f"Wrote {path}")


def report(
    store: StoreName,
    output: Annotated[str, option("The page to write.", "FILE")] = "report.html",
    where: Where = None,
) -> None:
    """Write one page to explore a store in a browser. It needs no server, and can be mailed.

    \b
    Example:
      sweep report results/study --output study.html
    """
    from sweep.api.runs import load

    tell(f"Wrote {load(store).report(output, where=where)}")
