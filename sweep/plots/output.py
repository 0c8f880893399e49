"""Where a figure goes, and writing it there."""

import errno
import os
from pathlib import Path

from core.errors import InputError, RunError, shown
from jobs.kinds.tables import SCHEMAS

_SUFFIXES = ".png", ".pdf", ".svg"


def output_path(output: str | None, store: str) -> Path:
    """The file asked for, or one in the working folder that is named after the store."""
    if output is None:
        return Path(f"{Path(os.path.abspath(store)).name or 'sweep'}.png")
    return checked(output, store, _SUFFIXES, "figure.pdf")


def checked(output: str, store: str, suffixes: tuple[str, ...], example: str) -> Path:
    if "://" in output:
        raise InputError(
            f"--output {shown(output)} is an address: expected a file on this machine. "
            "Write it here, then copy it."
        )
    path = Path(os.path.expanduser(output))
    if path.suffix.lower() not in suffixes or "\0" in output:
        raise InputError(
            f"--output {shown(output)} names no format that can be written: expected a file that "
            f"ends in {', '.join(suffixes[:-1])} or {suffixes[-1]}, such as {example}."
        )
    if any(path.resolve().is_relative_to(Path(store, table).resolve()) for table in SCHEMAS):
        raise InputError(
            f"--output {shown(output)} is among a table's files, where it would stop pandas from "
            "reading them. Write it elsewhere."
        )
    return path


def write(content: bytes, path: Path) -> None:
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        kind = RunError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(
            f"Cannot write {shown(str(path))}: {error.strerror}. Give another --output."
        ) from None
