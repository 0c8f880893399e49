"""Messages on standard error, and the wording that they share."""

import re
import shlex
import sys
from collections.abc import Collection
from contextlib import suppress


def printable(text: str) -> str:
    """Return text with its control characters spelt out, so that no name drives the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda m: f"\\x{ord(m[0]):02x}", text)


def tell(message: str) -> None:
    """Print a message on standard error. Nothing in it is taken for markup."""
    with suppress(OSError):  # a closed terminal or a full disk must not end a run
        print(printable(message), file=sys.stderr, flush=True)


def command(verb: str, store: str, *rest: str) -> str:
    """Return a `sweep` command line for a store, quoted so that it can be pasted."""
    return shlex.join(["sweep", verb, f"./{store}" if store.startswith("-") else store, *rest])


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """Return a time in the largest unit of which it has at least two."""
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"


def unused_name(name: str, taken: Collection[str]) -> str:
    """Return the name, or if it is taken, the first of `name (2)`, `name (3)`, ... that is not."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def without_number(name: str) -> str:
    """Return a name without the number that `unused_name` may have put after it."""
    return re.sub(r" \(\d+\)$", "", name)
