"""From lines to fields: which separator parts them, and how pyarrow is to split them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from sweep.reading.arrays import encode, flags, matching, raw, strings
from sweep.reading.cells import Row, Table, Words, is_number

COMMENT_MARKS = ("#", "%", "//", "--")
# In order of preference: a comma is the likeliest of the first three to be part of a value.
SEPARATORS = ("\t", ";", ",", "|")
_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'|“[^”]*”"""
_ATTRIBUTES = r"""[\s,;|]+\{(?:['"].*)?\}\s*$"""  # as NetworkX writes them
_PARTING = "\x1f"  # no text holds it


def split(lines: pa.Array, separator: str, numbers: np.ndarray | None = None) -> Table:
    """The trimmed, unquoted fields of the lines; a space stands for any whitespace.

    A line with an unclosed quote comes back as that one field, and so fails as a link.
    """
    numbers = np.arange(1, len(lines) + 1) if numbers is None else numbers
    data = raw(lines)[0].tobytes()
    if b"{" in data:
        weighted = _ATTRIBUTES.replace("""(?:['"].*)?""", """['"].*weight.*""")
        lines = pc.replace_substring_regex(lines, weighted, separator + "{weight}")
        lines = pc.replace_substring_regex(lines, _ATTRIBUTES, separator + "{}")
    if separator == " ":
        lines = pc.utf8_trim_whitespace(pc.ascii_rtrim(lines, " \t,;"))
    hard = np.zeros(len(lines), bool)
    for quote in "\"'“":
        if quote.encode() in data:
            hard |= flags(pc.match_substring(lines, quote))
    simple = lines.filter(~hard) if hard.any() else lines
    if separator == " ":
        rows = (pc.ascii_split_whitespace if data.isascii() else pc.utf8_split_whitespace)(simple)
    else:
        rows = pc.split_pattern(simple, separator)
    fields, offsets = rows.values, rows.offsets.to_numpy().astype(np.int64)
    starts, widths = np.empty((2, len(lines)), np.int64)
    starts[~hard], widths[~hard] = offsets[:-1], np.diff(offsets)
    if hard.any():
        more, first, widths[hard] = _split_quoted(lines.filter(hard), separator)
        starts[hard], fields = first + len(fields), pa.concat_arrays([fields, more])
    padded = not data.isascii() or any(x.encode() in data for x in " \t\f\v" if x != separator)
    if hard.any() or (padded and separator != " "):
        fields = pc.utf8_trim_whitespace(fields)
    return Table.of(fields, starts, widths, numbers)


def split_texts(lines: list[str], separator: str) -> list[Row]:
    return split(strings(lines), separator).rows()


def split_regular(top: Table, data: pa.Buffer, separator: str, first: int) -> Table | None:
    """The rows of `top` and then those of `data`, which begins on line `first`, by the CSV reader.

    That is several times faster than `split`, but gives None unless each line is a plain row.
    """
    names = [str(at) for at in range(int(top.widths[-1]))]
    try:
        read = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    texts, codes = encode(top.words.texts, *(chunk for x in read.columns for chunk in x.chunks))
    own, columns = codes[: len(top.words)], codes[len(top.words) :].reshape(len(names), -1)
    if not (trimmed := pc.utf8_trim_whitespace(texts)).equals(texts):
        texts, again = encode(trimmed)
        own, columns = again[own], again[columns]
    words = Words(texts)
    odd = words.starting(*COMMENT_MARKS, '"', "'", "“", "{")
    marks = "\n#{\t\f\v,;" if separator == " " else "\n#{"
    if re.search(f"[{marks}]".encode(), raw(texts)[0].data):
        odd |= matching(texts, r"\n|\s#|[\s,;|]\{" + r"|[\t\f\v]|[,;]$" * (separator == " "))
    # Only a line's first field can open a comment, and spaces leave no field empty.
    comment = words.starting("%", "//", "--")
    if (odd.any() and ((odd & ~comment)[columns].any() or comment[columns[0]].any())) or not (
        columns[: len(names) if separator == " " else 2].all()
    ):
        return None
    rows = np.arange(len(read))
    return Table.coded(
        words,
        np.concatenate((own[top.codes], columns.T.ravel())),
        np.concatenate((top.starts, len(top.codes) + len(names) * rows)),
        np.concatenate((top.widths, np.full(len(read), len(names)))),
        np.concatenate((top.numbers, first + rows)),
    )


def _split_quoted(lines: pa.Array, separator: str) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """The fields, starts and widths of lines with quotes of any kind, which may be padded."""
    if separator == " ":
        field = rf"(?:({_QUOTED})|([^\s\pZ]+))(?:[\s\pZ]+|$)"
    else:
        mark, pad = re.escape(separator), " *" if separator == "\t" else r"\s*"
        field = rf"(?:{pad}({_QUOTED}){pad}|([^{mark}]*))(?:{mark}|$)"
    parted = pc.replace_substring_regex(lines, field, rf"\1\2{_PARTING}")
    rows = pc.split_pattern(parted, _PARTING)
    fields, offsets = pc.utf8_trim_whitespace(rows.values), rows.offsets.to_numpy()
    starts, widths = offsets[:-1].astype(np.int64), np.diff(offsets)
    quoted = matching(fields, f"^(?:{_QUOTED})$")
    inner = pc.utf8_slice_codeunits(fields, 1, -1)
    for quote in "\"'":
        single = pc.replace_substring(inner, quote * 2, quote)
        inner = pc.if_else(pc.starts_with(fields, quote), single, inner)
    unclosed = np.flatnonzero(flags(pc.starts_with(fields, '"')) & ~quoted)
    broken = np.searchsorted(starts, unclosed, "right") - 1
    starts[broken], widths[broken] = unclosed, 1
    return pc.if_else(quoted, inner, fields), starts, widths


def without_comment(line: str, separator: str) -> str:
    # "#5" and a field that begins with "#" are names; a space after the mark makes a comment.
    unspaced = "" if separator == " " else r"|(?<=[^\s,;|]) +#(?=[^\d,;|\t][^,;|\t]*$)"
    quotes = start = 0
    for mark in re.finditer(rf"\s#+(?!\S){unspaced}", line):
        quotes, start = quotes + line.count('"', start, mark.start()), mark.start()
        if quotes % 2 == 0:
            return line[:start]
    return line


def find_separator(lines: pa.Array) -> str:
    """Judge by lines from a file's lower half, since the upper one may begin with a title."""
    half = len(lines) // 2
    upper, lower = _sample(lines[:half]), _sample(lines[half:])

    def support(separator: str) -> tuple[int, bool]:
        rows = split_texts([line for line in lower if separator in line], separator)
        if separator == "\t":  # tabs that only pad another separator do not count
            rows = [row for row in rows if row and not row[0].endswith((",", ";"))]
        # A header holds no stray separators, but a title may, as in "Links, 2020".
        in_header = any(separator in line and " " not in line for line in upper[:1])
        return sum(sum(map(bool, row)) > 1 for row in rows), in_header

    supports = {mark: support(mark) for mark in SEPARATORS if any(mark in x for x in lower)}
    best = max(supports, key=supports.__getitem__, default=" ")
    if best == " " or supports[best][0] * 2 < len(lower):
        return " "
    words = split_texts(lower, " ")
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


def _sample(lines: pa.Array) -> list[str]:
    taken = lines.take(np.arange(0, len(lines), len(lines) // 200 + 1))
    cut = pc.utf8_slice_codeunits(taken, 0, 20_000).to_pylist()
    bare = strings(without_comment(line, " ").rstrip() for line in cut)
    return pc.replace_substring_regex(bare, _ATTRIBUTES, "").to_pylist()


def _tabs_are_spaces(lines: list[str], width: int) -> bool:
    """Whether tabs only align columns or stand among spaces, in lines of `width` words."""
    rows = split_texts(lines, "\t")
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
