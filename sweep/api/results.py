"""`sweep.Results`: a store, as Python sees it."""

import functools
import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from sweep.answers.findings import Finding
from sweep.answers.query import Database
from sweep.answers.views import POINT_ORDER
from sweep.planning.status import status_of
from sweep.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """The tables of a store, and the answers and figures that come from them.

    `sweep.run` and `sweep.load` return one. Each table is read when it is first used, and is then
    kept. To see the rows that a run has added since, load the store again.

    Examples:
        >>> results = sweep.run({"grid": {"degrees": [4, 6], "c_a": [0, 0.5]}})
        >>> results.thresholds[["c_a", "q_c"]].round(3)
           c_a    q_c
        0  0.0  0.479
        1  0.5  0.484
    """

    def __init__(self, _store: Store) -> None:
        self._store = _store

    def __repr__(self) -> str:
        return f"<Results in {self._store.label}>"

    @functools.cached_property
    def thresholds(self) -> pd.DataFrame:
        """The theory's threshold, with a row for each point."""
        return self.sql(f"FROM thresholds ORDER BY {POINT_ORDER}")

    @functools.cached_property
    def curves(self) -> pd.DataFrame:
        """The theory's curves, with a row for each point, in which `q` and `mu` are arrays."""
        return self.sql(f"FROM curves ORDER BY {POINT_ORDER}, job_id")

    @functools.cached_property
    def simulations(self) -> pd.DataFrame:
        """The simulations, with a row for each replicate."""
        return self.sql(
            f"FROM simulations ORDER BY {POINT_ORDER}, nodes, generator, seed, replicate"
        )

    @functools.cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario. Where there are millions, summarise them with `sql` instead."""
        return self.sql("FROM scenarios ORDER BY network, hazard, seed, sample")

    @functools.cached_property
    def hardenings(self) -> pd.DataFrame:
        """A row for each search for links to add."""
        return self.sql("FROM hardenings ORDER BY network, links, candidates, seed, replicate")

    @functools.cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each time that a job failed, with its `error`."""
        return self.sql(f"FROM failures ORDER BY run_id, {POINT_ORDER}")

    def sql(self, query: str) -> pd.DataFrame:
        """Return the result of a query, in DuckDB's SQL, over the store's tables and views.

        Examples:
            >>> results = sweep.run({"grid": {"degrees": [4, 6], "c_a": [0, 0.5]}})
            >>> results.sql("SELECT count(*) AS points FROM thresholds")
               points
            0       2
        """
        with closing(Database(self._store)) as database:
            return database.frame(query)

    def best(
        self,
        *,
        refine: bool = False,
        where: str | None = None,
        by: str = "q_c",
        of: str | None = None,
    ) -> pd.DataFrame:
        """Return one of the tables that `sweep best` prints.

        Args:
            refine: Whether to search for wirings between the grid's points.
            where: An SQL condition. Only the rows that pass it are chosen from.
            by: How to rank wirings: by `"q_c"`, `"robustness"` or `"collapse"`.
            of: Which table: `"wirings"`, `"models"`, `"sizes"`, `"hazards"`, `"losses"`,
                `"pairs"`, `"repairs"`, `"attacks"` or `"links"`. The default is the most robust
                wirings; or without those, the links to add; or else the first that the store has.

        Examples:
            >>> results = sweep.run({"grid": {"degrees": [4, 6], "c_i": [-1, 0, 1]}})
            >>> results.best()[["attack", "c_i"]]
               attack  c_i
            0  random  1.0
        """
        from sweep.api.best import main_table

        return main_table(self._findings(of=of, by=by, refine=refine, where=where))

    def plot(
        self,
        *,
        kind: str | None = None,
        x: str | None = None,
        y: str | None = None,
        hue: str | None = None,
        where: str | None = None,
    ) -> "Figure":
        """Return a Matplotlib figure of what the store holds, as `sweep plot` draws it.

        What you leave out is chosen from what varies in the store.

        Args:
            kind: The kind of picture, such as `"thresholds"`, `"curves"` or `"map"`.
            x: The column that runs along the horizontal axis.
            y: The column that runs up the vertical axis.
            hue: The column whose values the colours tell apart.
            where: An SQL condition. Only the rows that pass it are drawn.
        """
        from sweep.plots.drawing import draw

        with closing(Database(self._store)) as database:
            return draw(database, kind=kind, x=x, y=y, hue=hue, where=where)

    def report(
        self, path: str | os.PathLike[str] = "report.html", *, where: str | None = None
    ) -> Path:
        """Write one HTML page in which to explore the store, and return its path.

        `where` is an SQL condition, and the page has only the rows that pass it.
        """
        from sweep.plots.report import write_report

        status, label = status_of(self._store), self._store.label
        with closing(Database(self._store)) as database:
            return write_report(database, path, where=where, label=label, status=status)

    def geojson(
        self, path: str | os.PathLike[str] = "map.geojson", *, where: str | None = None
    ) -> Path:
        """Write a measured network's results by node and link as GeoJSON, and return the path.

        `where` is an SQL condition, which picks the network if the store has several.
        """
        from sweep.plots.geojson import write_geojson

        with closing(Database(self._store)) as database:
            return write_geojson(database, path, where=where, label=self._store.label)

    def _findings(
        self, *, of: str | None, by: str, refine: bool, where: str | None
    ) -> list[Finding]:
        from sweep.api.best import findings  # it imports the solver

        with closing(Database(self._store)) as database:
            return findings(database, of=of, by=by, refine=refine, where=where)
