"""The commands that read a store: they query it, name what is best, and draw it."""

from contextlib import closing
from typing import Annotated

import typer

from sweep.cli.options import Format, FormatFlag, StoreName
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

    answers = ["status", "reason", "q_c", "mu_c", "mu_below", "caveat"]
    columns = [*(key.name for key in KEYS), *answers] if form == Format.table else ["*"]
    return f"SELECT {', '.join(columns)} FROM thresholds ORDER BY {POINT_ORDER}"
