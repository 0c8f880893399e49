"""Reading a spec from a TOML file or a dict, with the network files that it names."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError, shown
from core.network import Multiplex, Network, System
from jobs.points.inventory import Inventory
from jobs.points.origins import Measured
from sweep import reading
from sweep.reading.paths import to_path
from sweep.reading.text import read_text
from sweep.spec.axes import check_keys, listed
from sweep.spec.parsing import Spec, SpecError, parse_spec

MAX_SPEC_BYTES = 2 * 2**20

_TYPOGRAPHY = "\u201c\u201d\u2018\u2019\u201e\u2212\u2013\u2014"

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


def read_spec(source: SpecSource, tell: Callable[[str], None]) -> Spec:
    """`tell` is given what was assumed about the files."""
    if isinstance(source, Mapping):
        return _NetworkFiles(Path(), tell).parse(source)
    path = to_path(source, "spec")
    text, note = read_text(path, max_bytes=MAX_SPEC_BYTES)
    if note:
        tell(note)
    try:
        return _NetworkFiles(path.parent, tell).parse(_parse_toml(path, text))
    except SpecError as error:
        line = _line_of(error, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def _parse_toml(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        problem, _, place = str(error).rpartition(" (at ")
    except (ValueError, RecursionError):
        raise InputError(f"{path} has a value too long or too deeply nested to read.") from None
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if any(mark in line for mark in _TYPOGRAPHY):
        advice = 'Use straight quotes (") and a plain minus (-).'
    elif any(mark.isspace() and mark not in " \t" for mark in line) or "\u200b" in line:
        advice = "It has an unusual space; type that line again."
    elif re.search(r"[=\[,]\s*-?\.\d", line):
        advice = "Write a digit before the point, as in 0.5."
    elif "\\" in line:
        advice = "Write paths with /, or in 'single quotes'."
    elif "twice" in problem or "overwrite" in problem:
        advice = "Give each key once, and start each of several grids with [[grid]]."
    else:
        advice = 'Expected key = value, with text in quotes ("random") and lists in brackets.'
    raise InputError(f"{path}, line {number}: {problem} in {shown(line.strip())}. {advice}")


def _line_of(error: SpecError, text: str) -> int | None:
    """The line that sets the key that an error starts by naming."""
    named = re.match(r"'?([\w-]+)", str(error))
    if named is None:
        return None
    sets_key = re.compile(rf"""\s*(\[+\s*)?["']?{re.escape(named[1])}["']?\s*[=.\]]""")
    opens = re.compile(rf"\s*\[+\s*{error.section}\s*\]")
    block = 0 if error.section is None else -1
    for number, line in enumerate(text.split("\n"), 1):
        block += bool(opens.match(line))
        if block == error.block and sets_key.match(line):
            return number
    return None


class _NetworkFiles:
    """Reads each value of `network` once."""

    def __init__(self, folder: Path, tell: Callable[[str], None]) -> None:
        self._folder, self._tell = folder, tell
        self._read: dict[str, reading.NetworkFile] = {}
        self._used: dict[str, reading.NetworkFile] = {}  # by digest

    def parse(self, raw: object) -> Spec:
        return parse_spec(raw, self._network, self._candidates)

    def _network(self, value: object, model: str | None) -> Measured:
        given = {"file": value} if isinstance(value, str | os.PathLike) else value
        options = dict(check_keys(given, "network", ("file", "files", *reading.OPTIONS)))
        if ("file" in options) == ("files" in options):
            raise InputError(
                f"network = {shown(value)} needs one of file and files, as in "
                '{ file = "net.edges", layers = ["1", "2"] } or { files = ["a.csv", "b.csv"] }.'
            )
        paths = options.pop("file" if "file" in options else "files")
        paths = paths if isinstance(paths, Mapping) else listed(paths, "network.files")
        if (key := repr((paths, options))) not in self._read:
            self._read[key] = reading.read_network(paths, folder=self._folder, **options)
            for note in self._read[key].notes:
                self._tell(note)
        read = _for_model(self._read[key], model, value)
        measured = Measured.of(read.name, network_of(read), Inventory(read.labels, read.layers))
        self._used[measured.digest] = read
        return measured

    def _candidates(self, path: object) -> dict[str, np.ndarray]:
        rows = {}
        for digest, read in self._used.items():
            rows[digest], notes = reading.read_candidates(path, read, self._folder)
            for note in notes:
                self._tell(note)
        return rows


def network_of(read: "reading.NetworkFile") -> Network:
    if read.sizes:
        return System(len(read.labels), read.edges, read.sizes, read.needs, read.layers)
    return Multiplex(len(read.labels), read.edges)


def _for_model(
    read: "reading.NetworkFile", model: str | None, value: object
) -> "reading.NetworkFile":
    if model == "interdependent" and len(read.edges) == 1 and not read.sizes:
        raise InputError(
            f"network = {shown(value)} is one network, and the interdependent model needs two. "
            'Name two layers or two files, or set model = "single".'
        )
    if model != "single" or (len(read.edges) == 1 and not read.sizes):
        return read
    if read.sizes:
        raise InputError(
            f'model = "single" cannot go with dependencies, which {read.name} has. '
            "For one of its networks alone, name only that one's file."
        )
    file = read.name.removesuffix(f"[{','.join(read.layers)}]")
    name = f"{file}[{read.layers[0]}]" if file != read.name else file.partition("+")[0]
    return replace(read, name=name, edges=read.edges[:1], layers=read.layers[:1])
