"""The packaged specs, and the files that they name. The first line of a spec says what it shows."""

import json
import re
from pathlib import Path

from core.errors import InputError, shown, suggestion

_FOLDER = Path(__file__).parent
_SPECS = {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}
_MODULES = {path.name: path for path in sorted(_FOLDER.glob("[!_]*.py"))}
# A packaged file that a spec names: a table of a made-up place, or a module before its function.
_NAMED_FILE = re.compile(r'(?<=")(made-up-[^"]+|\w+\.py(?=:))')


def listing() -> str:
    """Return a line for each example, with its name and what it shows."""
    summaries = {name: example(name).partition("\n")[0].lstrip("# ") for name in _SPECS}
    return "\n".join(f"{name:<18}{summary}" for name, summary in summaries.items())


def example(name: str) -> str:
    """Return the text of a spec, or of a module that a spec names.

    The spec names its packaged files by their full paths, so that it runs in any folder.
    """
    if name in _MODULES:
        return _MODULES[name].read_text(encoding="utf-8")
    folder = json.dumps(f"{_FOLDER}/", ensure_ascii=False)[1:-1]
    return _NAMED_FILE.sub(lambda file: folder + file[0], _spec(name).read_text(encoding="utf-8"))


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy a spec and the files that it names into a folder, and return them, the spec first.

    Nothing is written if that would replace a file that has other content.
    """
    spec = _spec(name)
    named = _NAMED_FILE.findall(spec.read_text(encoding="utf-8"))
    contents = {folder / file: (_FOLDER / file).read_bytes() for file in (spec.name, *named)}
    for path, content in contents.items():
        if path.exists() and (not path.is_file() or path.read_bytes() != content):
            raise InputError(
                f"{path} exists already, and differs from the example's. Move it away, or choose "
                "another folder."
            )
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(contents)


def _spec(name: str) -> Path:
    key = name.lower().removesuffix(".toml").replace("_", "-")
    if key not in _SPECS:
        raise InputError(
            f"There is no example {shown(name)}.{suggestion(name, _SPECS)} "
            f"The examples are {', '.join(_SPECS)}."
        )
    return _SPECS[key]
