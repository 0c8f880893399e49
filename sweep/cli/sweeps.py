"""The commands that start a sweep, follow it, and join stores."""

import json
from pathlib import Path
from typing import Annotated

import typer

from core.errors import InputError
from sweep.cli.options import Address, EngineFlag, EngineName, SpecFile, StoreName, Workers, option
from sweep.messages import command, counted, printable, tell
from sweep.running import interrupts


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Default: list them.")
    ] = None,
    into: Annotated[
        str | None, option("Copy the spec and the files that it names into this folder.", "DIR")
    ] = None,
) -> None:
    """List the example specs, or print one.

    \b
    Example:
      sweep example phase-diagram > phase.toml
      sweep example town --into .
    """
    from sweep import examples

    if into is None:
        print(examples.listing() if name is None else examples.example(name).rstrip())
    elif name is None:
        raise InputError("--into needs the name of an example. `sweep example` lists them.")
    else:
        spec, *others = examples.copy_example(name, Path(into).expanduser())
        tell(f"Wrote {spec}" + (f" and {counted(len(others), 'more file')}" if others else ""))
        tell(f"Next: {command('run', str(spec))}")


def run(
    spec: SpecFile,
    store: Annotated[
        str | None, option("Where to save. Default: results/<the spec's name>.", "DIR")
    ] = None,
    engine: EngineFlag = EngineName.auto,
    address: Address = None,
    workers: Workers = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count the jobs; run none.")] = False,
) -> None:
    """Run a spec's jobs, and save their rows in a store.

    Jobs that the store already has are skipped, so running again resumes.

    \b
    Example:
      sweep run study.toml --store results/study
    """
    with interrupts.immediate():  # until the run opens its store, and holds the signals back
        from sweep.api.runs import carry_out
        from sweep.running.engines import Engine

        _, failed = carry_out(spec, store, Engine.of(engine.value, address, workers), dry_run)
    if failed:
        raise typer.Exit(1)


def resume(
    store: StoreName,
    engine: EngineFlag = EngineName.auto,
    address: Address = None,
    workers: Workers = None,
) -> None:
    """Finish a run that was stopped.

    The store has recorded its latest spec and the networks, so their files are not needed.

    \b
    Example:
      sweep resume results/study
    """
    from sweep.running.engines import Engine
    from sweep.running.runner import run_spec
    from sweep.store import Store

    if run_spec(None, Store(store), Engine.of(engine.value, address, workers)):
        raise typer.Exit(1)


def status(
    store: StoreName,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Count the jobs that are done, failed and remaining.

    \b
    Example:
      sweep status results/study --json
    """
    from sweep.planning.status import as_text, status_of
    from sweep.store import Store

    found = status_of(Store(store))
    print(json.dumps(found) if as_json else as_text(found, store))


def merge(
    stores: Annotated[list[str], typer.Argument(metavar="STORE...", help="The stores to read.")],
    into: Annotated[str, option("The store to add their rows to. It may be new.", "STORE")],
) -> None:
    """Join stores, keeping each job once.

    The stores that are read are left as they are. Rows that disagree are reported.

    \b
    Example:
      sweep merge results/laptop results/cluster --into results/all
    """
    from sweep.store import Store
    from sweep.store.merge import merge_stores

    with interrupts.deferred() as check:
        report = merge_stores([Store(name) for name in stores], Store(into), check)
    print(printable(report.text()))
    if report.damaged:
        raise typer.Exit(1)


def submit(
    spec: SpecFile,
    address: Annotated[str, option("The cluster's Jobs address.", "URL")],
    store: Annotated[str, option("The store, as the cluster sees it.", "DIR")],
    follow: Annotated[bool, typer.Option("--follow", help="Show the log until it ends.")] = False,
) -> None:
    """Hand a run to a cluster through Ray Jobs.

    The token comes from RAY_AUTH_TOKEN. Submitting again resumes.

    \b
    Example:
      sweep submit study.toml --address http://127.0.0.1:8265 --store /results/study
    """
    from sweep.running.submit import submit
    from sweep.spec.files import read_spec

    raise typer.Exit(submit(read_spec(spec, tell), address, store, follow))


def submitted() -> None:
    """Run, on the cluster, what `sweep submit` has handed to it."""
    from sweep.running.submit import run_submitted

    raise typer.Exit(1 if run_submitted() else 0)
