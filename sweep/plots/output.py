"""Where a figure goes, and writing it there."""

import errno
import io
import os
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from core.errors import InputError, RunError, shown
from jobs.kinds.tables import SCHEMAS

_SUFFIXES = ".png", ".pdf", ".svg"


def output_path(output: str | None, store: str) -> Path:
    """The file asked for, or one in the working folder that is named after the store."""
    if output is None:
        return Path(f"{Path(os.path.abspath(store)).name or 'sweep'}.png")
    if "://" in output:
        raise InputError(
            f"--output {shown(output)} is an address: expected a file on this machine. "
            "Write the figure here, then copy it."
        )
    path = Path(os.path.expanduser(output))
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"--output {shown(output)} names no format that can be drawn: "
            "expected a file that ends in .png, .pdf or .svg, such as figure.pdf."
        )
    if any(path.resolve().is_relative_to(Path(store, table).resolve()) for table in SCHEMAS):
        raise InputError(
            f"--output {shown(output)} is among a table's files, where it would stop pandas from "
            "reading them. Write it elsewhere."
        )
    return path


def save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()  # drawn first, so that a failure leaves an older file whole
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=200)
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(picture.getvalue())
    except OSError as error:
        kind = RunError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(
            f"Cannot write {shown(str(path))}: {error.strerror}. Give another --output."
        ) from None
