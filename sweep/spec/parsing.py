"""A spec, checked and made canonical."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from core.errors import InputError, shown
from jobs.kinds.kind import Kind
from jobs.kinds.threshold import Threshold
from jobs.points.origins import Measured
from sweep.spec.axes import check_keys, listed
from sweep.spec.grids import GRID_KEYS, Block, NetworkLoader, blocks_of
from sweep.spec.sections import SECTIONS, Candidates, check_limit, recorded_candidates

MAX_JOBS = 100_000_000
MAX_FAMILIES = 1_000_000  # choices of laws, attack, size, seed and generator


class SpecError(InputError):
    """A mistake, and the section and the block of the spec that it is in."""

    section: str | None = None
    block: int = 0


@dataclass(frozen=True)
class Spec:
    blocks: list[Block]
    kinds: list[Kind]
    networks: list[Measured]
    written: dict[str, Any]  # as JSON, which reads back as the same spec; networks by digest


def parse_spec(
    raw: object, load_network: NetworkLoader, candidates: Candidates = recorded_candidates
) -> Spec:
    networks: list[Measured] = []

    def network(value: object, model: str | None) -> Measured:
        networks.append(load_network(value, model))
        return networks[-1]

    with _within(None):
        table = _top_level(raw)
    blocks = []
    for i, grid in enumerate(listed(table["grid"], "grid")):
        with _within("grid", i):
            blocks += blocks_of(grid, network)
    written: dict[str, Any] = {"grid": [block.written for block in blocks]}
    kinds: list[Kind] = [Threshold()]
    for name, (defaults, read) in SECTIONS.items():
        if name in table:
            with _within(name):
                written[name] = defaults | dict(check_keys(table[name], f"[{name}]", (*defaults,)))
                kinds += read(written[name], candidates)
    jobs = sum(block.size for block in blocks) * sum(kind.replicates for kind in kinds)
    check_limit(jobs, MAX_JOBS, "jobs")
    families = sum(block.families for block in blocks) * len(kinds)
    check_limit(families, MAX_FAMILIES, "choices of laws, attack and kind of job")
    return Spec(blocks, kinds, list(dict.fromkeys(networks)), written)


@contextmanager
def _within(section: str | None, block: int = 0) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        located = SpecError(str(error))
        located.section, located.block = section, block
        raise located from None


def _top_level(raw: object) -> Mapping[str, Any]:
    homes = {"grid": GRID_KEYS} | {name: (*each.defaults,) for name, each in SECTIONS.items()}
    for key in raw if isinstance(raw, Mapping) else ():
        for section, keys in homes.items():
            if key in keys:
                raise InputError(f"{shown(key)} is outside any section. Put it under [{section}].")
    table = check_keys(raw, "a spec", (*homes,))
    if "grid" not in table:
        raise InputError("The spec has no [grid]. `sweep example quick` prints one to start from.")
    return table
