"""From a file to rows of fields: comments, separators and quotes."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from core.errors import InputError, shown
from sweep.reading.listing import counted
from sweep.reading.text import read_text

Row = tuple[str, ...]

COMMENT_MARKS = ("#", "%", "//", "--")
# In order of preference: a comma is the likeliest of the first three to be part of a value.
SEPARATORS = ("\t", ";", ",", "|")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_ODD_SPACE = re.compile("[\xa0\u2007\u202f]")
_QUOTE = re.compile("[\"'“]")
_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”"""
_ATTRIBUTES = re.compile(r"""(?<=[\s,;|])\{(?:['"].*)?\}$""")  # as NetworkX writes them
_NUMBER = re.compile(
    r"[-+\u2212]?(?:[.,]?\d+(?:[.,']\d+)*\.?(?:e[-+]?\d+)?%?|inf|infinity)", re.IGNORECASE
)
_UNSPACED_COMMENT = re.compile(r"\s*(?:[#%]|//|--)\w")
_OTHER_FORMATS = {
    "Pajek": r"\*(?:vertices|network)\s",
    "XML": r"<\?xml|<graphml|<gexf",
    "GML": r"""(?:creator ".*\s*)?graph\s*\[""",
    "DOT": r"(?:strict )?(?:di)?graph\b.*\{$",
    "JSON": r"""[\[{]\s*(?:["\[]|\{\s*")""",
    "Matrix Market": r"%%MatrixMarket",
}


class Source:
    """A file's lines, and the notes and errors that point at them."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        text, note = read_text(path, encoding=encoding)
        self.path, self.guessed = path, note is not None
        self.notes = [f"{note} Set `encoding` if that is wrong."] if note else []
        if note and "1252" in note and re.search(r"[^\x00-\x7f\xa0]{3}", text):
            # Not Western text after all, so this byte is part of a letter and must not split names.
            text = text.replace("\xa0", "\N{OPEN BOX}")
        if not text.isascii():
            # Names that look the same are the same, however their accents and spaces are stored.
            text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
        for name, opening in _OTHER_FORMATS.items():
            if re.match(opening, text[:1000].lstrip(), re.IGNORECASE | re.MULTILINE):
                raise InputError(
                    f"{path} is in the {name} format: expected an edge list or an .mpx file. "
                    "Export its links as CSV"
                )
        self.lines = text.split("\n")

    def line(self, number: int) -> str:
        return self.lines[number - 1].strip()

    def note(self, sentence: str) -> None:
        self.notes.append(f"{self.path}: {sentence}.")

    def note_lines(self, what: str, numbers: list[int]) -> None:
        """Tell what was done to some lines, quoting the first."""
        if numbers:
            more = f" and {counted(len(numbers) - 1, 'other line')}" if numbers[1:] else ""
            self.note(f"{what} line {numbers[0]} ({shown(self.line(numbers[0]))}){more}")

    def error(self, number: int, problem: str) -> InputError:
        where = f"{self.path}, line {number} ({shown(self.line(number))})"
        hint = ". If its letters look wrong, set `encoding`" if self.guessed else ""
        return InputError(f"{where}: {problem}{hint}")

    def content(self) -> list[int]:
        """The numbers of the lines that are neither comments nor empty rows."""
        return [
            number
            for number, line in enumerate(self.lines, 1)
            if line.strip(' \t\f,;"') and not line.lstrip().startswith(COMMENT_MARKS)
        ]

    def separator(self, numbers: list[int]) -> str:
        """What parts the fields of these lines; a space stands for any whitespace."""
        half = len(numbers) // 2
        upper, lower = (
            [_bare(self.lines[number - 1]) for number in part[:: len(part) // 200 + 1]]
            for part in (numbers[:half], numbers[half:])
        )
        return _separator(upper, lower)

    def rows(self, numbers: list[int], separator: str) -> list[Row]:
        """The fields of these lines, without comments at their ends."""
        split, rows, commented = splitter(separator), [], []
        for number in numbers:
            line = self.lines[number - 1]
            if "#" in line and (bare := _without_comment(line, separator)) != line:
                line = bare
                commented.append(number)
            if "{" in line and (found := _ATTRIBUTES.search(line.rstrip())):
                rows.append(split(line[: found.start()]) + (found[0],))  # noqa: RUF005
            else:
                rows.append(split(line))
        if separator != " ":  # only here could the comment have been part of a name
            self.note_lines("ignored a comment at the end of", commented)
        return rows

    def check_comments(self, names: set[str], separator: str) -> None:
        """Never drop a link in silence because a name, such as #tag or #N/A, starts a comment."""
        marks = tuple({name[0] for name in names if name.startswith(COMMENT_MARKS)})
        split, links = splitter(separator), []
        for number, line in enumerate(self.lines, 1):
            if not _UNSPACED_COMMENT.match(line):
                continue
            if line.lstrip().startswith(marks) and len(split(line)) > 1:
                raise self.error(
                    number,
                    "this may be a comment or a link, since some names begin with the same mark. "
                    "Quote the name, or put a space after the comment's mark",
                )
            if not names.isdisjoint(split(line)[1:3]):
                links.append(number)
        self.note_lines("skipped what may be a link, as a comment, on", links)


def is_number(field: str) -> bool:
    return field.isdecimal() or _NUMBER.fullmatch(field) is not None


def splitter(separator: str) -> Callable[[str], Row]:
    """A function from a line to its trimmed, unquoted fields, without empty ones at the end.

    A line with an unclosed quote comes back as one field, and so fails as a link.
    """
    if separator == " ":
        pattern = re.compile(rf"({_QUOTED})(?!\S)|(\S+)")
    else:
        mark = re.escape(separator)
        pad = " *" if separator == "\t" else r"\s*"
        pattern = re.compile(rf"{pad}({_QUOTED}){pad}{mark}|([^{mark}]*){mark}")

    def split(line: str) -> Row:
        if separator == " ":
            line = line.rstrip(" \t,;")
        if not _QUOTE.search(line):
            if separator == " ":
                return tuple(line.split())
            fields = [field.strip() for field in line.split(separator)]
        else:
            fields = []
            for quoted, plain in pattern.findall(line + separator):
                if quoted:
                    fields.append(quoted[1:-1].replace(quoted[0] * 2, quoted[0]).strip())
                elif (plain := plain.strip()).startswith('"'):
                    return (line.strip(),)
                else:
                    fields.append(plain)
        while fields and not fields[-1]:
            fields.pop()
        return tuple(fields)

    return split


def _bare(line: str) -> str:
    return _ATTRIBUTES.sub("", _without_comment(line, " ").rstrip())


def _without_comment(line: str, separator: str) -> str:
    # "#5" and a field that begins with "#" are names; a space after the mark makes a comment.
    unspaced = "" if separator == " " else r"|(?<=[^\s,;|]) +#(?=[^\d,;|\t][^,;|\t]*$)"
    for mark in re.finditer(rf"\s#+(?!\S){unspaced}", line):
        if line.count('"', 0, mark.start()) % 2 == 0:
            return line[: mark.start()]
    return line


def _separator(upper: list[str], lower: list[str]) -> str:
    """Judge by lines from a file's lower half, since the upper one may begin with a title."""

    def support(separator: str) -> tuple[int, bool]:
        rows = list(map(splitter(separator), lower))
        if separator == "\t":  # tabs that only pad another separator do not count
            rows = [row for row in rows if row and not row[0].endswith((",", ";"))]
        # A header holds no stray separators, but a title may, as in "Links, 2020".
        in_header = any(separator in line and " " not in line for line in upper[:1])
        return sum(sum(map(bool, row)) > 1 for row in rows), in_header

    best = max(SEPARATORS, key=support)
    if support(best)[0] * 2 < len(lower):
        return " "
    words = list(map(splitter(" "), lower))
    even = len(set(map(len, words))) == 1 and len(words[0]) > 1
    if best == "\t":
        return " " if even and _tabs_are_spaces(upper + lower, len(words[0])) else best
    if best == "|":  # bars are also found within names, as in UniProt's
        return " " if even and all("|" not in row for row in words) else best
    # In "a b 0,5" the comma is a decimal one.
    decimal = all(
        len(row) > 2 and is_number(row[-1]) and "," not in "".join(row[:-1]) for row in words
    )
    return " " if best == "," and decimal else best


def _tabs_are_spaces(lines: list[str], width: int) -> bool:
    """Whether tabs only align columns or stand among spaces, in lines of `width` words."""
    rows = list(map(splitter("\t"), lines))
    tabbed = [row for row in rows if len(row) > 1]
    if any("" in row and sum(len(field.split()) for field in row) < width for row in tabbed):
        return False  # an empty cell, which must not be closed up
    if spaced := [word for row in tabbed for x in row if " " in x for word in x.split()]:
        weighted = width == 3 and all(len(row) == 2 and is_number(row[1]) for row in tabbed)
        return weighted or all(map(is_number, spaced))
    names = {field for row in tabbed for field in row}
    return any("" in row for row in tabbed) or any(
        len(words := row[0].split()) == width and not names.isdisjoint(words)
        for row in rows
        if len(row) == 1
    )
