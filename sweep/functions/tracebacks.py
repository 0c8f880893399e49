"""Exceptions in the user's code, told with the user's own traceback."""

import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.errors import OwnCodeError

_OUR_FOLDER = str(Path(__file__).parent)
_MOST_FRAMES = 30


@contextmanager
def own_errors(doing: str) -> Iterator[None]:
    """Turn whatever the user's code raises, or a call of `sys.exit`, into an OwnCodeError."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and error.code == 128 + signal.SIGTERM:
            raise  # the command's own answer to that signal, which came during a trial
        told = traceback.TracebackException.from_exception(error)
        frames = [frame for frame in told.stack if _is_the_users(frame)]
        told.stack = traceback.StackSummary.from_list(frames[-_MOST_FRAMES:])
        summary = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise OwnCodeError(f"{doing} raised {summary}\n{''.join(told.format()).rstrip()}") from None


def _is_the_users(frame: traceback.FrameSummary) -> bool:
    file = Path(frame.filename)
    return not (
        str(file.parent) == _OUR_FOLDER
        or file.name == "contextlib.py"
        or "importlib" in frame.filename
    )
