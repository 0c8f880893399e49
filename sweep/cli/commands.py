"""The `sweep` command: its list of subcommands, and its exit codes.

Each subcommand imports what it needs when it is called, so that --help is quick.
"""

import os
import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from core.errors import InputError, SweepError
from core.version import VERSION
from sweep.cli import answers, sweeps
from sweep.cli.inspect import inspect
from sweep.messages import tell
from sweep.running.interrupts import stop_for

_BAD_INPUT, _COULD_NOT_GO_ON, _INTERRUPTED = 2, 3, 130

# In the order in which --help lists them, which is that of a first session.
_SUBCOMMANDS = (
    sweeps.example,
    inspect,
    sweeps.run,
    sweeps.resume,
    sweeps.status,
    answers.best,
    answers.query,
    answers.plot,
    answers.report,
    sweeps.merge,
    sweeps.submit,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _subcommand in _SUBCOMMANDS:
    app.command()(_subcommand)
app.command(hidden=True)(sweeps.submitted)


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
    """How much damage interdependent networks survive, and which wiring survives most.

    \b
    Example:
      sweep example quick > quick.toml
      sweep run quick.toml
      sweep plot results/quick
    """


def exit_code(arguments: list[str] | None = None) -> int:
    """Run a command line, by default this process's, and return its exit code.

    An error that the user can mend is printed as a message, without a traceback.
    """
    try:
        app(arguments, prog_name="sweep")
    except SystemExit as stop:
        # typer answers a closed pipe with 1, which here means that jobs failed.
        return 0 if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except SweepError as error:
        tell(f"Error: {error}")
        return _BAD_INPUT if isinstance(error, InputError) else _COULD_NOT_GO_ON
    except (OSError, MemoryError) as error:
        tell(f"Error: could not go on: {str(error) or 'out of memory'}.")
        return _COULD_NOT_GO_ON
    return 0


def main() -> None:
    """Run the command line, and end the process."""
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # macOS reads it as NumPy loads
    signal.signal(signal.SIGTERM, _stop)
    for stream in sys.stdout, sys.stderr:
        with suppress(AttributeError):  # a name that the terminal cannot show is still no error
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = exit_code()
    try:
        print(end="", flush=True)
    except OSError as error:
        code = code if isinstance(error, BrokenPipeError) else _COULD_NOT_GO_ON
    os._exit(code)  # all is saved, and a kernel that was interrupted may still be running


def _stop(number: int, _: object) -> None:
    raise stop_for(number)
