"""Checking where a figure, a report or a GeoJSON file is to go, and writing it there."""

import errno
import os
from pathlib import Path

from core.errors import InputError, RunError, shown
from jobs.kinds.tables import SCHEMAS

_SUFFIXES = ".png", ".pdf", ".svg", ".geojson"


def output_path(output: str | None, store: str) -> Path:
    """Return the file that `sweep plot` is asked for, or else one named after the store."""
    if output is None:
        return Path(f"{store_name(store)}.png")
    return checked_path(output, store, _SUFFIXES, "figure.pdf")


def store_name(store: str) -> str:
    """Return the last part of a store's path or address."""
    return Path(os.path.abspath(store)).name or "sweep"


def check_geojson_options(kind: str | None, x: str | None, y: str | None, hue: str | None) -> None:
    """Raise an error for options of `sweep plot` that make no sense for a GeoJSON file."""
    is_map = kind is None or kind.strip().lower() == "map"
    for flag, value in ("kind", None if is_map else kind), ("x", x), ("y", y), ("hue", hue):
        if value is not None:
            raise InputError(
                f"--{flag} {shown(value)} does not apply to a .geojson file, which holds all the "
                "results by node and link. Leave it out, or write a .png, .pdf or .svg file."
            )


def checked_path(output: object, store: str, suffixes: tuple[str, ...], example: str) -> Path:
    """Return the path of a local file that has one of these suffixes and spoils no table."""
    if not isinstance(output, str | os.PathLike):
        raise InputError(f"path = {shown(output)} is not a file: expected one such as {example!r}.")
    text = os.fspath(output)
    if "://" in text:
        raise InputError(
            f"--output {shown(text)} is an address: expected a file on this machine. "
            "Write it here, then copy it."
        )
    path = Path(os.path.expanduser(text))
    if path.suffix.lower() not in suffixes or "\0" in text:
        endings = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise InputError(
            f"--output {shown(text)} names no format that can be written: expected a file that "
            f"ends in {endings}, such as {example}."
        )
    if any(path.resolve().is_relative_to(Path(store, table).resolve()) for table in SCHEMAS):
        raise InputError(
            f"--output {shown(text)} is among a table's files, where it would stop pandas from "
            "reading them. Write it elsewhere."
        )
    return path


def write(content: bytes, path: Path) -> None:
    """Write a file, and make its folders if they are missing."""
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        kind = RunError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise kind(
            f"Cannot write {shown(str(path))}: {error.strerror}. Give another --output."
        ) from None
