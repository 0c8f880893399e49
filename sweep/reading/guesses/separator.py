"""The character that separates the fields of a text."""

import re
from collections.abc import Callable, Sequence

from core.errors import shown
from sweep.reading.guesses.headings import named_columns
from sweep.reading.table import Origin, Row, is_number

# In order of preference: a comma is the likeliest of the first three to be part of a value.
_SEPARATORS = ("\t", ";", ",", "|")
_SAMPLE = 200  # lines from each half of a file

Split = Callable[[str, str], Row]  # turns a line and a separator into fields


def guess_separator(origin: Origin, lines: Sequence[str], split: Split) -> str:
    """Return the separator of lines that are no comments. A space stands for any whitespace.

    The lower half of the lines decides, since the upper one may begin with a title.
    """
    half = len(lines) // 2
    upper, lower = _sample(lines[:half]), _sample(lines[half:])
    support = {mark: _support(lower, mark, split) for mark in _SEPARATORS}
    most = max(support.values())
    if not most or 2 * most < len(lower):
        return " "
    best = [mark for mark in _SEPARATORS if support[mark] == most]
    headed = [mark for mark in best if any(_is_header(x, mark, split) for x in lines[:5])]
    mark = max(headed or best, key=lambda mark: _plausibility(upper, lower, mark, split))
    if not headed and _is_only_within_fields(mark, upper, lower, split):
        return " "
    cells = [cell for line in lower for cell in split(line, mark) if not is_number(cell)]
    rivals = [other for other in best if other != mark and any(other in x for x in cells)]
    if rivals and not headed:
        origin.note(
            f"split the lines at {shown(mark)}, though {shown(rivals[0])} is on them too. "
            "Set `separator` if that is wrong"
        )
    return mark


def _sample(lines: Sequence[str]) -> list[str]:
    """Return lines from all over, without what may be comments at their ends."""
    some = (line[:20_000] for line in lines[:: len(lines) // _SAMPLE + 1])
    return [re.sub(r'\s#+(?:\s[^"]*)?$', "", line).rstrip() or line for line in some]


def _support(lines: list[str], mark: str, split: Split) -> int:
    """Return how many lines a mark splits into two fields or more."""
    rows = [split(line, mark) for line in lines if mark in line]
    if mark == "\t":  # tabs that only pad another separator do not count
        rows = [row for row in rows if not row[0].endswith((",", ";"))]
    return sum(sum(map(bool, row)) > 1 for row in rows)


def _is_header(line: str, mark: str, split: Split) -> bool:
    row = split(line[:20_000], mark)
    columns = named_columns(row)
    ends = row[columns.u] + row[columns.v] if columns else ";"
    return mark != "\t" and not any(other in ends for other in _SEPARATORS)


def _plausibility(upper: list[str], lower: list[str], mark: str, split: Split) -> tuple[bool, bool]:
    """Return whether a mark alone is on the first line, and whether it leaves clean names."""
    others = [other for other in _SEPARATORS if other != mark]
    # A title may hold a stray separator, as "Links, 2020" does, but then a space follows it.
    first = upper[0] if upper else ""
    on_top = mark in first and f"{mark} " not in first and not any(x in first for x in others)
    names = "".join(cell for line in lower for cell in split(line, mark)[:2])
    is_prose = any(f"{mark} " in line for line in lower)
    return on_top, not is_prose and not any(other in names for other in others)


def _is_only_within_fields(mark: str, upper: list[str], lower: list[str], split: Split) -> bool:
    """Return whether whitespace is the separator, though most lines hold this mark."""
    words = [split(line, " ") for line in lower]
    is_even = len(set(map(len, words))) == 1 and len(words[0]) > 1
    if mark == "\t":
        return is_even and _tabs_are_spaces([split(x, "\t") for x in upper + lower], len(words[0]))
    if mark == "|":  # bars are also found within names, as in UniProt's
        return is_even and all("|" not in row for row in words)
    # In "a b 0,5" the comma is a decimal one.
    return mark == "," and all(
        len(row) > 2 and is_number(row[-1]) and "," not in "".join(row[:-1]) for row in words
    )


def _tabs_are_spaces(rows: list[Row], width: int) -> bool:
    """Return whether tabs only align columns or stand among spaces, in lines of `width` words."""
    tabbed = [row for row in rows if len(row) > 1]
    if any("" in row and sum(len(field.split()) for field in row) < width for row in tabbed):
        return False  # there is an empty cell, which must not be closed up
    if spaced := [word for row in tabbed for x in row if " " in x for word in x.split()]:
        weighted = width == 3 and all(len(row) == 2 and is_number(row[1]) for row in tabbed)
        return weighted or all(map(is_number, spaced))
    names = {field for row in tabbed for field in row}
    untabbed = (row[0].split() for row in rows if len(row) == 1)
    return any("" in row for row in tabbed) or any(
        len(words) == width and not names.isdisjoint(words) for words in untabbed
    )
