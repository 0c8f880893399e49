"""`sweep.run` and `sweep.load`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, overload

from sweep import runner
from sweep.engines import Engine
from sweep.messages import tell
from sweep.spec_file import SpecSource, read_spec, to_path
from sweep.store import Location, Store

if TYPE_CHECKING:
    from sweep.results import Results


def store_for(spec: SpecSource, store: Location | None) -> Store:
    if store is None:
        store = f"results/{'sweep' if isinstance(spec, Mapping) else to_path(spec, 'spec').stem}"
    return Store(store)


@overload
def run(
    spec: SpecSource,
    *,
    store: Location | None = ...,
    engine: str = ...,
    address: str | None = ...,
    workers: int | None = ...,
    dry_run: Literal[False] = ...,
) -> "Results": ...
@overload
def run(
    spec: SpecSource,
    *,
    store: Location | None = ...,
    engine: str = ...,
    address: str | None = ...,
    workers: int | None = ...,
    dry_run: Literal[True],
) -> None: ...
def run(
    spec: SpecSource,
    *,
    store: Location | None = None,
    engine: str = "auto",
    address: str | None = None,
    workers: int | None = None,
    dry_run: bool = False,
) -> "Results | None":
    """Run what a spec plans and the store lacks, and return the whole store.

    `spec` is a TOML file or a dict, and the options are those of `sweep run`. A Ray session that
    the caller has started is used, and left running. Jobs that fail do not raise: they are in
    `Results.failures`. A dry run prints the plan and returns None.
    """
    chosen = Engine.of(engine, address, workers)
    parsed, target = read_spec(spec, tell), store_for(spec, store)
    if dry_run:
        print(runner.dry_run(parsed, target, chosen))
        return None
    runner.run_spec(parsed, target, chosen)
    from sweep.results import Results

    return Results(target)


def load(store: Location) -> "Results":
    """Open a store, which may be in use by a run."""
    from sweep.results import Results

    return Results(Store(store).require())
