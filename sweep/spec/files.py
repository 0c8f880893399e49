"""Reading a spec from a TOML file or a dict, with the network files that it names."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from core.errors import InputError, shown
from core.network import Network
from jobs.points.sources import Measured
from sweep.reading.text import read_text
from sweep.spec.axes import check_keys, listed
from sweep.spec.parsing import Spec, SpecError, parse_spec

MAX_SPEC_BYTES = 2 * 2**20

_TYPOGRAPHY = "\u201c\u201d\u2018\u2019\u201e\u2212\u2013\u2014"

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


def read_spec(source: SpecSource, tell: Callable[[str], None]) -> Spec:
    """`tell` is given what was assumed about the files."""
    if isinstance(source, Mapping):
        return parse_spec(source, _NetworkFiles(Path(), tell))
    path = to_path(source, "spec")
    text, note = read_text(path, max_bytes=MAX_SPEC_BYTES)
    if note:
        tell(note)
    try:
        return parse_spec(_parse_toml(path, text), _NetworkFiles(path.parent, tell))
    except SpecError as error:
        line = _line_of(error, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def to_path(value: object, name: str) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise InputError(f"{name} = {shown(value)} is not allowed: expected a path.")
    return Path(os.path.expanduser(value))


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
        self._read: dict[str, Any] = {}

    def __call__(self, value: object, model: str | None) -> Measured:
        from sweep.reading import read_network

        given = {"file": value} if isinstance(value, str | os.PathLike) else value
        table = check_keys(given, "network", ("file", "files", "layers", "encoding", "header"))
        if ("file" in table) == ("files" in table):
            raise InputError(
                f"network = {shown(value)} needs one of file and files, as in "
                '{ file = "net.edges", layers = ["1", "2"] } or { files = ["a.csv", "b.csv"] }.'
            )
        names = listed(table.get("file", table.get("files")), "network.files")
        paths = [self._folder / to_path(name, "network.file") for name in names]
        options = {key: table.get(key) for key in ("layers", "encoding", "header")}
        if (key := repr((paths, options))) not in self._read:
            self._read[key] = read_network(paths, **checked_options(**options))
            for note in self._read[key].notes:
                self._tell(note)
        read = self._read[key]
        if model == "interdependent" and len(read.edges) == 1:
            raise InputError(
                f"network = {shown(value)} is one network, and the interdependent model needs two. "
                'Name two layers or two files, or set model = "single".'
            )
        count = 1 if model == "single" else 2
        name = "+".join(path.name for path in paths[:count])
        name += f"[{','.join(read.layers[:count])}]" if read.layers else ""
        return Measured.of(
            name, Network(len(read.labels), read.edges[:count]), read.labels, read.layers
        )


def checked_options(layers: object, encoding: object, header: object) -> dict[str, Any]:
    """The options for reading a network. A layer's name may be given as a number."""
    if layers is not None:
        layers = list(layers) if isinstance(layers, list | tuple) else listed(layers, "layers")
        if any(isinstance(name, bool | float | list | dict) for name in layers):
            raise InputError(
                f'layers = {shown(layers)} is not allowed: expected names, ["1", "2"].'
            )
        layers = [str(name) for name in layers]
    if not isinstance(encoding, str | None):
        raise InputError(f'encoding = {shown(encoding)} is not allowed: expected a name, "cp1252".')
    if not isinstance(header, bool | None):
        raise InputError(f"header = {shown(header)} is not allowed: expected true or false.")
    return {"layers": layers, "encoding": encoding, "header": header}
