"""The packaged specs. The first line of each says what it is."""

import json
from pathlib import Path

from core.errors import InputError, shown, suggestion

_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def listing() -> str:
    """Return a line for each example, with its name and what it shows."""
    summaries = {name: example(name).partition("\n")[0].lstrip("# ") for name in _FILES}
    return "\n".join(f"{name:<18}{summary}" for name, summary in summaries.items())


def example(name: str) -> str:
    """Return the text of an example's spec, which can be saved and run in any folder."""
    key = name.lower().removesuffix(".toml").replace("_", "-")
    if key not in _FILES:
        raise InputError(
            f"There is no example {shown(name)}.{suggestion(name, _FILES)} "
            f"The examples are {', '.join(_FILES)}."
        )
    # The spec is saved elsewhere, so it names its packaged files in full.
    folder = json.dumps(f"{_FILES[key].parent}/", ensure_ascii=False)[:-1]
    return _FILES[key].read_text(encoding="utf-8").replace('"made-up-', f"{folder}made-up-")
