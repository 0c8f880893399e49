"""A store, as Python sees it."""

import functools
import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from core.errors import InputError
from sweep.answers import advice
from sweep.answers.query import Database
from sweep.answers.views import POINT_ORDER
from sweep.messages import tell
from sweep.planning.status import status_of
from sweep.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """What `sweep.run` and `sweep.load` return. A table is read when it is first used."""

    def __init__(self, _store: Store) -> None:
        self._store = _store

    def __repr__(self) -> str:
        return f"<Results in {self._store.label}>"

    @functools.cached_property
    def thresholds(self) -> pd.DataFrame:
        return self.sql(f"FROM thresholds ORDER BY {POINT_ORDER}")

    @functools.cached_property
    def curves(self) -> pd.DataFrame:
        return self.sql(f"FROM curves ORDER BY {POINT_ORDER}, job_id")

    @functools.cached_property
    def simulations(self) -> pd.DataFrame:
        return self.sql(
            f"FROM simulations ORDER BY {POINT_ORDER}, nodes, generator, seed, replicate"
        )

    @functools.cached_property
    def hardenings(self) -> pd.DataFrame:
        return self.sql("FROM hardenings ORDER BY network, links, candidates, seed, replicate")

    @functools.cached_property
    def failures(self) -> pd.DataFrame:
        return self.sql(f"FROM failures ORDER BY run_id, {POINT_ORDER}")

    def sql(self, query: str) -> pd.DataFrame:
        """DuckDB SQL over the store's tables and views."""
        with closing(Database(self._store)) as database:
            return database.frame(query)

    def best(
        self, *, refine: bool = False, where: str | None = None, by: str = "q_c"
    ) -> pd.DataFrame:
        """The most robust wiring for each model and attack, as `sweep best` gives it.

        Where there are only measured networks to choose from, it gives the links to add.
        """
        return self._best(refine, where, by)[0]

    def _best(self, refine: bool, where: str | None, by: str) -> list[pd.DataFrame]:
        """The wirings and the advice, as far as the store has them."""
        from sweep.answers.best import best_wirings

        with closing(Database(self._store)) as database:
            of_laws, of_links = advice.filters(database, where)
            found = [best_wirings(database, by, refine, of_laws), advice.advice(database, of_links)]
            hint = advice.WHAT_TO_ADD if advice.lacks_advice(database) else ""
        if all(frame.empty for frame in found):
            raise InputError(
                f"There is no threshold to choose from{' that passes the filter' * bool(where)}: "
                "it takes rows with degree laws and status ok. "
                + (hint or "`sweep query` shows what there is.")
            )
        if hint:
            tell(hint)
        return [frame for frame in found if not frame.empty]

    def plot(
        self,
        *,
        kind: str | None = None,
        x: str | None = None,
        y: str | None = None,
        hue: str | None = None,
        where: str | None = None,
    ) -> "Figure":
        """Draw what the store holds. The options are those of `sweep plot`."""
        from sweep.plots.drawing import draw

        with closing(Database(self._store)) as database:
            return draw(database, kind=kind, x=x, y=y, hue=hue, where=where)

    def report(
        self, path: str | os.PathLike[str] = "report.html", *, where: str | None = None
    ) -> Path:
        """Write one HTML page to explore the store in, as `sweep report` does. Returns its path."""
        from sweep.plots.report import write_report

        status, label = status_of(self._store), self._store.label
        with closing(Database(self._store)) as database:
            return write_report(database, path, where=where, label=label, status=status)
