"""The errors that users see, and the wording that their messages share."""

import difflib
from collections.abc import Iterable


class SweepError(Exception):
    """The root of every error that percolation-sweep raises."""


class InputError(SweepError, ValueError):
    """A value, spec or file that cannot be used as it is."""


class InfeasibleError(InputError):
    """Well-formed parameters that no network can realise."""


class OwnCodeError(InputError):
    """A user's own function raised an exception, or returned something that cannot be used."""


class RunError(SweepError):
    """A run that could not go on, and can be resumed."""


def shown(value: object) -> str:
    """Return a value as a message quotes it: on one line, and short."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or deep nesting
        return "a huge value"
    text = " ".join(text.splitlines())
    return text if len(text) <= 80 else text[:77] + "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a misspelt word, or nothing."""
    nearest = difflib.get_close_matches(str(word)[:80].lower(), list(choices), n=1, cutoff=0.55)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
