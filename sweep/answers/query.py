"""SQL over a store. DuckDB is handed the rows and cut off from all files, so it changes none."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from core.errors import InputError, RunError, shown
from jobs.kinds.tables import SCHEMAS
from jobs.points.parameters import PARAMETERS
from sweep.answers.own_columns import own_columns, with_own_columns
from sweep.answers.views import NAMES, POINT_COLUMNS, VIEWS
from sweep.store import Store, networks
from sweep.store.records import function_names
from sweep.store.snapshot import damage_error, snapshot

# This check gives a clear message; the settings give the safety.
_READS = {duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI}
NO_EXTENSIONS: dict = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}

Result = TypeVar("Result")


class Database:
    """The store's tables and views, as they were when this was made."""

    def __init__(self, store: Store) -> None:
        self.store = store.require()
        self.parameters = dict(PARAMETERS)  # ours, and then those of the user's own functions
        self._spill = tempfile.TemporaryDirectory(prefix="sweep-query-")
        self._connection = duckdb.connect(
            config=NO_EXTENSIONS | {"temp_directory": self._spill.name}
        )
        for table, rows in snapshot(store).items():
            self._connection.register(f"_stored_{table}", rows)
        self._connection.register(NAMES, networks.all_names(store.files))
        with suppress(duckdb.InvalidInputException):  # a notebook without widgets has no bar
            self._connection.execute("SET enable_progress_bar = false")
        self._create_views()
        self._connection.execute("SET enable_external_access = false")
        self._connection.execute("SET lock_configuration = true")

    def _create_views(self) -> None:
        """Give each table and view its name, and a column for each of the user's own parameters."""
        selects = {table: f"FROM _stored_{table}" for table in SCHEMAS} | VIEWS
        for name, select in selects.items():
            self._connection.execute(f"CREATE TEMP VIEW {name} AS {select}")
        if not function_names(self.store.records()):
            return
        beside = [n for n, select in selects.items() if re.search("simulations|failures", select)]
        own = own_columns(self.rows, {column for name in beside for column in self._columns(name)})
        self.parameters |= {column.parameter.name: column.parameter for column in own}
        for name, select in selects.items():
            select = with_own_columns(select, self._connection.sql(select).columns, own)
            self._connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {select}")

    def _columns(self, table: str) -> list[str]:
        return self._connection.sql(f"FROM {table}").columns

    def close(self) -> None:
        self._connection.close()
        self._spill.cleanup()

    @contextmanager
    def reading(self, sql: str) -> Iterator[duckdb.DuckDBPyRelation]:
        """A query's result. Errors are explained here even if they come while it is fetched."""
        if not isinstance(sql, str) or any(0xD800 <= ord(mark) <= 0xDFFF for mark in sql):
            raise InputError(f"{shown(sql)} is not SQL: expected text such as 'FROM thresholds'.")
        try:
            # A PIVOT becomes a MULTI or, in older releases, statements with no text and a SELECT.
            found = self._connection.extract_statements(sql)
            made = duckdb.StatementType.CREATE
            kinds = [each.type for each in found if each.type != made or each.query.strip()]
            if len(kinds) != 1 or kinds[0] not in _READS:
                raise InputError(
                    f"{shown(sql)} is not allowed: a query is one SELECT, and can only read. "
                    "To keep a result, use --format csv and send it to a file."
                )
            yield self._connection.sql(sql)
        except duckdb.OutOfMemoryException:
            raise RunError("The query ran out of memory. Filter or group its rows.") from None
        except BrokenPipeError:
            raise
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            self.store.files.raise_if_storage_error(error)
            if not isinstance(error, duckdb.ParserException | duckdb.BinderException):
                for name, problem in self.store.contents().damaged.items():
                    raise damage_error(self.store, name, problem) from None
            if isinstance(error, OSError) and error.errno:
                raise
            raise InputError(f"{str(error).strip()}\n\n{self._catalogue()}") from None

    def fetch(self, sql: str, use: Callable[[duckdb.DuckDBPyRelation], Result]) -> Result:
        """Return what `use` makes of a query's result. It starts again if the storage falters."""

        def attempt() -> Result:
            with self.reading(sql) as result:
                return use(result)

        return self.store.files.retry(attempt)

    def frame(self, sql: str) -> pd.DataFrame:
        """Return a query's result as a DataFrame."""
        return self.fetch(sql, lambda result: plain_numbers(result.to_arrow_table()).to_pandas())

    def rows(self, sql: str) -> list[dict[str, Any]]:
        """Return a query's result as a dict for each row."""
        return self.fetch(sql, lambda result: list(result.to_arrow_table().to_pylist()))

    def register(self, name: str, rows: pa.Table) -> None:
        """Let later queries read these rows under a name."""
        self._connection.register(name, rows)

    def passing(self, rows: pa.Table, where: str) -> np.ndarray:
        """Which of these rows pass a filter that was written for `thresholds`."""
        self.register("_candidates", rows)
        kept = self.frame(f"SELECT (\n{where}\n)::BOOLEAN IS TRUE FROM _candidates thresholds")
        return kept.iloc[:, 0].to_numpy(bool)

    def _catalogue(self) -> str:
        lines = ["Text goes in single quotes, as in attack = 'random'."]
        lines += [f"Every table and view has: {', '.join(POINT_COLUMNS)}. They add:"]
        for name in *SCHEMAS, *VIEWS:
            columns = self._columns(name)
            lines.append(f"  {name}: {', '.join(c for c in columns if c not in POINT_COLUMNS)}")
        return "\n".join(lines)


def plain_numbers(table: pa.Table) -> pa.Table:
    """DuckDB sums integers in 128 bits, which pandas would hold as Decimal objects."""
    for i, column in enumerate(table.columns):
        if pa.types.is_decimal(column.type):
            plain = column.cast(pa.string()).cast(pa.float64())  # a direct cast misrounds
            with suppress(pa.ArrowInvalid):
                plain = plain if column.type.scale else column.cast(pa.int64())
            table = table.set_column(i, table.column_names[i], plain)
    return table


def columns_in(where: str | None) -> set[str]:
    """The words of a filter that may be columns."""
    return set(re.findall(r"\w+", re.sub(r"'[^']*'|--.*", " ", where or "").lower()))


def filtered(table: str, where: str | None) -> str:
    """A subquery for the rows that pass a user's filter, which may end in a comment."""
    return f"(SELECT * FROM {table} WHERE (\n{where}\n))" if where else table
