"""The `sweep` command. Each subcommand imports what it needs, so that --help is quick."""

import json
import os
import signal
import sys
from contextlib import closing, suppress
from enum import StrEnum
from typing import Annotated

import typer

from core.errors import InputError, SweepError
from core.version import VERSION
from sweep.messages import command, tell
from sweep.running.interrupts import stop_for

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class EngineName(StrEnum):
    auto = "auto"
    ray = "ray"
    inline = "inline"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _option(text: str, metavar: str | None = None) -> typer.models.OptionInfo:
    return typer.Option(help=text, metavar=metavar, case_sensitive=False)


SpecFile = Annotated[str, typer.Argument(metavar="SPEC", help="A TOML spec; see `sweep example`.")]
StoreName = Annotated[str, typer.Argument(metavar="STORE", help="A folder or s3://bucket/prefix.")]
EngineFlag = Annotated[EngineName, _option("auto runs inline only what takes a few seconds.")]
Address = Annotated[str | None, _option("A Ray cluster that this machine is in.", "auto|HOST:PORT")]
Workers = Annotated[int | None, _option("How many workers to use. Default: every core.", "N")]
Where = Annotated[str | None, _option("Use only the rows that pass this condition.", "SQL")]
FormatFlag = Annotated[Format, _option("A table is for reading, and is cut if it is long.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"percolation-sweep {VERSION}")
        raise typer.Exit


@app.callback()
def _sweep(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """How much damage two interdependent networks survive, and which wiring survives most.

    \b
    Example:
      sweep example quick > quick.toml
      sweep run quick.toml
      sweep plot results/quick
    """


@app.command()
def run(
    spec: SpecFile,
    store: Annotated[str | None, _option("Default: results/<spec's stem>.", "DIR")] = None,
    engine: EngineFlag = EngineName.auto,
    address: Address = None,
    workers: Workers = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count the jobs; run none.")] = False,
) -> None:
    """Run what a spec plans and the store lacks.

    \b
    Example:
      sweep run study.toml --store results/study
    """
    from sweep.api.runs import carry_out
    from sweep.running.engines import Engine

    _, failed = carry_out(spec, store, Engine.of(engine.value, address, workers), dry_run)
    if failed:
        raise typer.Exit(1)


@app.command()
def resume(
    store: StoreName,
    engine: EngineFlag = EngineName.auto,
    address: Address = None,
    workers: Workers = None,
) -> None:
    """Finish a store's latest spec, without the spec file.

    \b
    Example:
      sweep resume results/study
    """
    from sweep.running.engines import Engine
    from sweep.running.runner import run_spec
    from sweep.store import Store

    if run_spec(None, Store(store), Engine.of(engine.value, address, workers)):
        raise typer.Exit(1)


@app.command()
def status(
    store: StoreName,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object.")] = False,
) -> None:
    """Count the latest spec's done, failed and remaining jobs.

    \b
    Example:
      sweep status results/study --json
    """
    from sweep.planning.status import as_text, status_of
    from sweep.store import Store

    found = status_of(Store(store))
    print(json.dumps(found) if as_json else as_text(found, store))


@app.command()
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


@app.command()
def plot(
    store: StoreName,
    output: Annotated[
        str | None, _option("PNG, PDF or SVG. Default: <store>.png, here.", "FILE")
    ] = None,
    kind: Annotated[
        str | None, _option("thresholds, heatmap, curves, scaling or hardening.", "KIND")
    ] = None,
    x: Annotated[str | None, _option("What runs along the horizontal axis.", "COLUMN")] = None,
    y: Annotated[str | None, _option("What runs up the vertical axis.", "COLUMN")] = None,
    hue: Annotated[str | None, _option("What the lines' colours tell apart.", "COLUMN")] = None,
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


@app.command()
def report(
    store: StoreName,
    output: Annotated[str, _option("The page to write.", "FILE")] = "report.html",
    where: Where = None,
) -> None:
    """Write one page to explore a store in a browser. It needs no server, and can be mailed.

    \b
    Example:
      sweep report results/study --output study.html
    """
    from sweep.api.runs import load

    tell(f"Wrote {load(store).report(output, where=where)}")


@app.command()
def best(
    store: StoreName,
    by: Annotated[str, _option("q_c, or robustness: the area under mu(q).", "MEASURE")] = "q_c",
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


@app.command()
def submit(
    spec: SpecFile,
    address: Annotated[str, _option("The cluster's Jobs address.", "URL")],
    store: Annotated[str, _option("The store, as the cluster sees it.", "DIR")],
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


@app.command(hidden=True)
def submitted() -> None:
    """What a cluster runs for `sweep submit`."""
    from sweep.running.submit import run_submitted

    raise typer.Exit(1 if run_submitted() else 0)


@app.command()
def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Default: list them.")
    ] = None,
) -> None:
    """List the packaged specs, or print one.

    \b
    Example:
      sweep example phase-diagram > phase.toml
    """
    from sweep import examples

    print(examples.listing() if name is None else examples.example(name).rstrip())


def _stop(number: int, _: object) -> None:
    raise stop_for(number)


def _exit_code() -> int:
    try:
        app(prog_name="sweep")
    except SystemExit as stop:
        # typer answers a closed pipe with 1, which here means that jobs failed.
        return 0 if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except KeyboardInterrupt:
        return 130
    except SweepError as error:
        tell(f"Error: {error}")
        return 2 if isinstance(error, InputError) else 3
    except (OSError, MemoryError) as error:
        tell(f"Error: could not go on: {error or 'out of memory'}.")
        return 3
    return 0


def main() -> None:
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # macOS reads it as NumPy loads
    signal.signal(signal.SIGTERM, _stop)
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError):  # a name that the terminal cannot show is still no error
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = _exit_code()
    try:
        print(end="", flush=True)
    except OSError as error:
        code = code if isinstance(error, BrokenPipeError) else 3
    os._exit(code)  # all is saved, and a kernel that was interrupted may still be running
