"""What is said on standard error. Users' text is never markup."""

import re
import shlex
import sys
from contextlib import suppress


def printable(text: str) -> str:
    """With control characters spelt out, so that a name cannot drive the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda m: f"\\x{ord(m[0]):02x}", text)


def tell(message: str) -> None:
    with suppress(OSError):  # a closed terminal or a full disk must not end a run
        print(printable(message), file=sys.stderr, flush=True)


def command(verb: str, store: str, *rest: str) -> str:
    """A command line that can be pasted."""
    return shlex.join(["sweep", verb, f"./{store}" if store.startswith("-") else store, *rest])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, size in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"
