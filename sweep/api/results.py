"""A store, as Python sees it."""

import functools
from contextlib import closing
from typing import TYPE_CHECKING

import pandas as pd

from core.errors import InputError
from sweep.answers.query import Database
from sweep.answers.views import POINT_ORDER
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
    def failures(self) -> pd.DataFrame:
        return self.sql(f"FROM failures ORDER BY run_id, {POINT_ORDER}")

    def sql(self, query: str) -> pd.DataFrame:
        """DuckDB SQL over the store's tables and views."""
        with closing(Database(self._store)) as database:
            return database.frame(query)

    def best(
        self, *, refine: bool = False, where: str | None = None, by: str = "q_c"
    ) -> pd.DataFrame:
        """The most robust wiring for each model and attack, as `sweep best` gives it."""
        from sweep.answers.best import best_wirings

        with closing(Database(self._store)) as database:
            wirings = best_wirings(database, by, refine, where)
        if wirings.empty:
            raise InputError(
                f"There is no threshold to choose from{' that passes the filter' * bool(where)}: "
                "it takes rows with degree laws and status ok. `sweep query` shows what there is."
            )
        return wirings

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
        from sweep.plots import draw

        with closing(Database(self._store)) as database:
            return draw(database, kind=kind, x=x, y=y, hue=hue, where=where)
