"""A path, as a user gives it."""

import os
from pathlib import Path

from core.errors import InputError, shown


def to_path(value: object, name: str) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{name} = {shown(value)} is not allowed: expected a path.")
    return Path(os.path.expanduser(text))
