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
from core.network import System
from jobs.points.origins import Measured
from sweep import reading
from sweep.functions.function import given_function
from sweep.reading.opening.text import read_text
from sweep.reading.paths import to_path
from sweep.spec.axes import check_keys, listed
from sweep.spec.parsing import Spec, SpecError, parse_spec

MAX_SPEC_BYTES = 2 * 2**20

_TYPOGRAPHY = "\u201c\u201d\u2018\u2019\u201e\u2212\u2013\u2014"

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


def read_spec(source: SpecSource, tell: Callable[[str], None]) -> Spec:
    """Return the spec in a file or a dict. `tell` is given what was assumed about its files."""
    if isinstance(source, Mapping):
        return SpecFiles(Path(), tell).parse(source)
    path = to_path(source, "spec")
    text, note = read_text(path, max_bytes=MAX_SPEC_BYTES)
    if note:
        tell(note)
    try:
        return SpecFiles(path.parent, tell).parse(_parse_toml(path, text))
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
    """Return the line that sets the key that an error starts by naming."""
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


class SpecFiles:
    """Reads the files that a spec names, each value of `network` once.

    Paths are relative to `folder`, and `tell` is given the notes.
    """

    def __init__(self, folder: Path, tell: Callable[[str], None]) -> None:
        self.folder, self.tell = folder, tell
        self.networks: dict[str, Measured] = {}  # those read so far, by digest
        self._values: dict[str, str] = {}  # what first named each digest
        self._read: dict[str, reading.NetworkFile] = {}

    def parse(self, raw: object) -> Spec:
        """Return the spec that a dict holds, with all that its files and functions give."""
        return parse_spec(
            raw,
            self.network,
            self.candidates,
            load_function=lambda value: given_function(value, self.folder),
            folder=self.folder,
            tell=self.tell,
        )

    def network(self, value: object, model: str | None) -> Measured:
        """Return the network that a value of `network` names, as a model takes it."""
        read = _for_model(self._read_once(value), model, value)
        measured = Measured.of(read.name, read.network, read.inventory)
        first = self.networks.setdefault(measured.digest, measured)
        if self._values.setdefault(measured.digest, repr(value)) != repr(value):
            self.tell(
                f"{measured.name} has the same links as {first.name}, further up in the spec, so "
                "it is taken for that network, with the names, positions and columns of that one."
            )
        return replace(measured, inventory=first.inventory)

    def candidates(self, path: object) -> dict[str, np.ndarray]:
        """Return the links that a file offers for hardening, for each network's digest."""
        rows = {}
        for digest, measured in self.networks.items():
            read = reading.NetworkFile(measured.network, measured.inventory, measured.name, ())
            rows[digest], notes = reading.read_candidates(path, read, self.folder)
            for note in notes:
                self.tell(note)
        return rows

    def _read_once(self, value: object) -> "reading.NetworkFile":
        if hasattr(value, "_measured"):  # a sweep.Network in memory
            own = value._measured("in memory")
            return reading.NetworkFile(own.network, own.inventory, own.name, ())
        given = {"file": value} if isinstance(value, str | os.PathLike) else value
        options = dict(
            check_keys(given, "network", ("file", "files", "function", *reading.OPTIONS))
        )
        if ("file" in options) == ("files" in options):
            raise InputError(
                f"network = {shown(value)} needs one of file and files, as in "
                '{ file = "net.edges", layers = ["1", "2"] } or { files = ["a.csv", "b.csv"] }.'
            )
        paths = options.pop("file" if "file" in options else "files")
        paths = paths if isinstance(paths, Mapping) else listed(paths, "network.files")
        if (key := repr((paths, options))) not in self._read:
            self._read[key] = reading.read_network(paths, folder=self.folder, **options)
            for note in self._read[key].notes:
                self.tell(note)
        return self._read[key]


def _for_model(
    read: "reading.NetworkFile", model: str | None, value: object
) -> "reading.NetworkFile":
    """Return the network itself, or for the single model, its first layer."""
    is_system = isinstance(read.network, System)
    is_single = len(read.network.links) == 1 and not is_system
    if model == "interdependent" and is_single:
        raise InputError(
            f"network = {shown(value)} is one network, and the interdependent model needs two. "
            'Name two layers or two files, or set model = "single".'
        )
    if model != "single" or is_single:
        return read
    if is_system:
        raise InputError(
            f'model = "single" cannot go with dependencies, which {read.name} has. '
            "For one of its networks alone, name only that one's file."
        )
    return read.first_layer()
