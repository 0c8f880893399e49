"""A spec, checked and made canonical."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

from core.errors import InputError, shown
from jobs.kinds.kind import Kind
from jobs.kinds.threshold import Threshold
from jobs.points.origins import Measured
from sweep.functions.function import FunctionLoader, OwnFunction, recorded_function
from sweep.spec.axes import check_keys, listed
from sweep.spec.grids import GRID_KEYS, Block, NetworkLoader, blocks_of
from sweep.spec.hazard_names import HAZARDS, with_named_hazards
from sweep.spec.limits import MAX_FAMILIES, MAX_JOBS, check_limit
from sweep.spec.own_models import OwnModels
from sweep.spec.sections import SECTIONS, Candidates, Context, recorded_candidates


class SpecError(InputError):
    """A mistake, and the section and the block of the spec that it is in."""

    section: str | None = None
    block: int = 0


@dataclass(frozen=True)
class Spec:
    """The points to compute at, the kinds of job to run there, and the inputs that those need."""

    blocks: list[Block]
    kinds: list[Kind]
    networks: list[Measured]
    functions: list[OwnFunction]
    written: dict[str, Any]  # as JSON, which reads back as the same spec; networks by digest

    def read_again(
        self,
        *,
        written: Mapping[str, Any] | None = None,
        networks: Mapping[str, Measured] | None = None,
        functions: Mapping[str, OwnFunction] | None = None,
    ) -> "Spec":
        """Return this spec with another record, or other networks or functions for its digests."""
        by_digest = {each.digest: each for each in self.networks} | dict(networks or {})
        own = {each.digest: each for each in self.functions} | dict(functions or {})
        return parse_spec(
            written or self.written,
            lambda entry, _: by_digest[cast(dict, entry)["digest"]],
            load_function=lambda entry: own[cast(dict, entry)["digest"]],
        )


def parse_spec(
    raw: object,
    load_network: NetworkLoader,
    candidates: Candidates = recorded_candidates,
    *,
    load_function: FunctionLoader = recorded_function,
    folder: Path | None = None,
    tell: Callable[[str], None] = lambda note: None,
) -> Spec:
    """Check a spec, and return it in its canonical form.

    The defaults are for a spec that a run recorded. For one that a user wrote, the loaders read
    files, paths are relative to `folder`, and `tell` is given notes on what was assumed.
    """
    networks: dict[str, Measured] = {}

    def network(value: object, model: str | None) -> Measured:
        measured = load_network(value, model)
        networks.setdefault(measured.digest, measured)
        return measured

    with _within(None):
        table = _top_level(raw, is_recorded=folder is None)
    own = OwnModels(load_function, table.get("simulation"))
    blocks = []
    for i, grid in enumerate(listed(table["grid"], "grid")):
        with _within("grid", i):
            blocks += blocks_of(grid, network, own)

    written: dict[str, Any] = {"grid": [block.written for block in blocks]}
    context = Context(list(networks.values()), candidates, folder, tell)
    kinds: list[Kind] = [Threshold()]
    for name in SECTIONS:
        if name in table:
            added, written[name] = _read_section(name, table[name], context)
            kinds += added
    kinds, hazards = with_named_hazards(kinds, table.get(HAZARDS, {}))
    if hazards:
        written[HAZARDS] = hazards

    _check_size(blocks, kinds)
    return Spec(blocks, kinds, list(networks.values()), own.functions, written)


def _read_section(name: str, value: object, context: Context) -> tuple[list[Kind], Any]:
    """Return a section's kinds of job, and the section as a run records it."""
    section, kinds, tables = SECTIONS[name], [], []
    for i, given in enumerate(listed(value, name) if section.repeats else [value]):
        with _within(name, i):
            table = section.defaults | dict(check_keys(given, f"[{name}]", (*section.defaults,)))
            kinds += section.read(table, context)
            tables.append(table)
    return kinds, tables if section.repeats else tables[0]


def _check_size(blocks: list[Block], kinds: list[Kind]) -> None:
    everywhere = [kind for kind in kinds if kind.only_origin is None]
    jobs = sum(block.size for block in blocks) * sum(kind.replicates for kind in everywhere)
    jobs += sum(kind.replicates for kind in kinds if kind.only_origin is not None)
    check_limit(jobs, MAX_JOBS, "jobs")
    families = sum(block.families for block in blocks) * len(everywhere)
    check_limit(families, MAX_FAMILIES, "choices of laws, attack and kind of job")


@contextmanager
def _within(section: str | None, block: int = 0) -> Iterator[None]:
    """Mark any mistake that is found meanwhile as one in this block of this section."""
    try:
        yield
    except InputError as error:
        located = SpecError(str(error))
        located.section, located.block = section, block
        raise located from None


def _top_level(raw: object, is_recorded: bool) -> Mapping[str, Any]:
    """Return the spec's sections, once it is sure that there is a grid and no stray key."""
    homes = {"grid": GRID_KEYS} | {name: (*each.defaults,) for name, each in SECTIONS.items()}
    for key in raw if isinstance(raw, Mapping) else ():
        for section, keys in homes.items():
            if key in keys:
                raise InputError(f"{shown(key)} is outside any section. Put it under [{section}].")
    table = check_keys(raw, "a spec", (*homes, HAZARDS) if is_recorded else (*homes,))
    if "grid" not in table:
        raise InputError("The spec has no [grid]. `sweep example quick` prints one to start from.")
    return table
