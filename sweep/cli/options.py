"""The arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer


class EngineName(StrEnum):
    auto = "auto"
    ray = "ray"
    inline = "inline"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def option(text: str, metavar: str | None = None) -> typer.models.OptionInfo:
    """Return an option with this help. `metavar` is the word that stands for its value."""
    return typer.Option(help=text, metavar=metavar, case_sensitive=False)


SpecFile = Annotated[str, typer.Argument(metavar="SPEC", help="A TOML spec; see `sweep example`.")]
StoreName = Annotated[str, typer.Argument(metavar="STORE", help="A folder or s3://bucket/prefix.")]
EngineFlag = Annotated[
    EngineName, option("Where jobs run. auto takes Ray, unless they need only a few seconds.")
]
Address = Annotated[str | None, option("A Ray cluster that this machine is in.", "auto|HOST:PORT")]
Workers = Annotated[int | None, option("How many workers to use. Default: every core.", "N")]
Where = Annotated[str | None, option("Use only the rows that pass this condition.", "SQL")]
FormatFlag = Annotated[Format, option("A table is for reading, and is cut if it is long.")]
