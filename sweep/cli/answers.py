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

    The tables are thresholds, curves, simulations, scenarios, hardenings and failures. The views
    are theory_curves, simulated_curves, comparison, critical_nodes, cheapest_sets,
    critical_components, repairs and advised_links. "DESCRIBE name" lists the columns of each.

    \b
    Example:
      sweep query results/study "SELECT attack, min(q_c) FROM thresholds GROUP BY attack"
    """
    from sweep.answers.query import Database
    from sweep.cli import formats
    from sweep.store import Store

    with closing(Database(Store(store))) as database:
        may_retry = not database.store.files.is_local and format != Format.table
        write = formats.write_whole if may_retry else formats.write
        text = _all_thresholds(format) if sql is None else sql
        database.fetch(text, lambda result: write(result, format, tidy=sql is None))
        if sql is None and not database.rows("SELECT 1 FROM thresholds LIMIT 1"):
            simulated = database.rows("SELECT 1 FROM simulations LIMIT 1")
            rest = ("FROM comparison",) if simulated else ("FROM scenarios",)
            tell(f"There are no thresholds. Try: {command('query', store, *rest)}")


def _all_thresholds(form: Format) -> str:
    """Return the default query. A table for people leaves out what follows from the rest."""
    from jobs.points.parameters import KEYS
    from sweep.answers.views import POINT_ORDER

    below = "CASE WHEN sources > 0 THEN mu_below END AS mu_below"  # it is 0 without sources
    answers = ["status", "reason", "q_c", "mu_c", below, "caveat"]
    columns = [*(key.name for key in KEYS), *answers] if form == Format.table else ["*"]
    return f"SELECT {', '.join(columns)} FROM thresholds ORDER BY {POINT_ORDER}"


def best(
    store: StoreName,
    of: Annotated[
        str | None,
        option("Give only this answer. The names are listed above.", "ANSWER"),
    ] = None,
    by: Annotated[
        str, option("Rank wirings by q_c, by robustness, or by collapse.", "MEASURE")
    ] = "q_c",
    refine: Annotated[
        bool, typer.Option("--refine", help="Search for wirings between the grid's points.")
    ] = False,
    where: Where = None,
    format: FormatFlag = Format.table,
) -> None:
    """Give a store's main answers, with no need for SQL.

    \b
    Each answer is given if the store has the rows for it:
      wirings  the correlations that make random networks most robust
      models   your own models, ranked
      sizes    the threshold at infinite size
      hazards  what each family of scenarios leaves served
      losses   the worst single losses
      pairs    the losses that hurt far more together than apart
      repairs  what to repair first
      attacks  the cheapest set of nodes that does a given harm
      links    the links to add

    A wiring is ranked by its threshold q_c, by its robustness (the area under its curve), or by the
    share of sources that ends its collapse.

    \b
    Example:
      sweep best results/study --refine
      sweep best results/town --of losses
    """
    from sweep.api.best import main_name, main_table
    from sweep.api.runs import load
    from sweep.cli import formats
    from sweep.cli.findings import print_findings

    found = load(store)._findings(of=of, by=by, refine=refine, where=where)
    if format == Format.table:
        print_findings(found)
        return
    formats.write_frame(main_table(found), format)
    given = main_name(found)
    if others := [name for name in dict.fromkeys(each.name for each in found) if name != given]:
        tell(f"These are the {given}. --of gives another answer: {', '.join(others)}.")


def plot(
    store: StoreName,
    output: Annotated[
        str | None,
        option("A .png, .pdf or .svg; or .geojson, for a GIS. Default: <store>.png.", "FILE"),
    ] = None,
    kind: Annotated[
        str | None,
        option("thresholds, heatmap, curves, scaling, hardening, map, risk or repair.", "KIND"),
    ] = None,
    x: Annotated[str | None, option("What runs along the horizontal axis.", "COLUMN")] = None,
    y: Annotated[str | None, option("What runs up the vertical axis.", "COLUMN")] = None,
    hue: Annotated[str | None, option("What the lines' colours tell apart.", "COLUMN")] = None,
    where: Where = None,
) -> None:
    """Draw what a store holds.

    The kind of picture and its axes are chosen from what varies, unless you name them.

    \b
    Example:
      sweep plot results/study --output targeted.pdf --where "attack = 'targeted'"
      sweep plot results/town --kind map
    """
    from sweep.api.runs import load
    from sweep.plots.drawing import save
    from sweep.plots.output import check_geojson_options, output_path

    path = output_path(output, store)
    if path.suffix.lower() == ".geojson":
        check_geojson_options(kind, x, y, hue)
        load(store).geojson(path, where=where)
    else:
        save(load(store).plot(kind=kind, x=x, y=y, hue=hue, where=where), path)
    tell(f"Wrote {path}")


def report(
    store: StoreName,
    output: Annotated[str, option("The page to write.", "FILE")] = "report.html",
    where: Where = None,
) -> None:
    """Write a page in which to explore a store in a browser.

    It is one file that needs no server, so it can be mailed.

    \b
    Example:
      sweep report results/study --output study.html
    """
    from sweep.api.runs import load

    tell(f"Wrote {load(store).report(output, where=where)}")
