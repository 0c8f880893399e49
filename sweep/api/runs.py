"""`sweep.run` and `sweep.load`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, overload

from sweep.messages import tell
from sweep.reading.paths import to_path
from sweep.running import runner
from sweep.running.engines import Engine
from sweep.spec.files import SpecSource, read_spec
from sweep.store import Location, Store

if TYPE_CHECKING:
    from sweep.api.results import Results


def carry_out(
    spec: SpecSource, store: Location | None, engine: Engine, dry_run: bool
) -> tuple[Store, int]:
    """What the command and `run` both do. Returns the store, and how many jobs failed."""
    parsed = read_spec(spec, tell)
    if store is None:
        store = f"results/{'sweep' if isinstance(spec, Mapping) else to_path(spec, 'spec').stem}"
    target = Store(store)
    if dry_run:
        print(runner.dry_run(parsed, target, engine))
        return target, 0
    return target, runner.run_spec(parsed, target, engine)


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
    target, _ = carry_out(spec, store, Engine.of(engine, address, workers), dry_run)
    if dry_run:
        return None
    from sweep.api.results import Results

    return Results(target)


def load(store: Location) -> "Results":
    """Open a store, which may be in use by a run."""
    from sweep.api.results import Results

    return Results(Store(store).require())
