"""The job that chooses links to add to a measured network, and has fresh searches judge them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from xxhash import xxh3_128_hexdigest

from core.attacks import Attack, attack_with
from core.errors import InputError, shown
from core.generation.sizes import MAX_LINKS
from core.network import Network
from core.search import budgets
from core.values import real
from jobs.kinds.kind import Columns, Jobs, Kind, Unsuited, schema_with
from jobs.kinds.simulation import broken
from jobs.points.origins import Measured, Origin
from jobs.points.points import Points

_ATTACK = attack_with("dismantle")
_CASES = ("before", "after", "random")
_ENDS = ("layer", "node_1", "node_2")


def parse_budget(value: object) -> float:
    """A count, or a share: a number below 1, or a percentage."""
    if isinstance(value, str) and value.strip().endswith("%"):
        value = real(value.strip()[:-1], "links", 0, 99.999) / 100
    number = real(value, "links", 0, MAX_LINKS)
    if number == 0 or (number > 1 and number != int(number)):
        raise InputError(
            f"links = {shown(value)} is not allowed: expected a count such as 20, or a share below "
            "1 such as 0.05."
        )
    return number


def link_count(network: Network, budget: float) -> int:
    return int(budget) if budget >= 1 else max(round(budget * sum(map(len, network.links))), 1)


@dataclass(frozen=True)
class Hardening(Kind):
    links: float  # a count, or until it is suited to a network, a share of that one's links
    seed: int
    replicates: int = 1
    candidates: dict[str, np.ndarray] = field(default_factory=dict, compare=False)  # by digest

    name = "hardening"
    table = "hardenings"
    attack = _ATTACK
    schema = schema_with(
        *((name, pa.int64()) for name in ("links", "seed", "replicate")),
        ("candidates", pa.string()),
        *((f"robustness_{case}", pa.float64()) for case in _CASES),
        ("score", pa.float64()),
        *((name, pa.list_(pa.int32())) for name in _ENDS),
        *((f"mu_{case}", pa.list_(pa.float64())) for case in _CASES),
    )

    @property
    def _offered(self) -> np.ndarray | None:
        return next(iter(self.candidates.values()), None)

    def parameters(self) -> dict[str, object]:
        rows = self._offered
        digest = None if rows is None else xxh3_128_hexdigest(rows.astype("<i4").tobytes())
        return {"links": self.links, "seed": self.seed, "candidates": digest}

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        if not isinstance(origin, Measured):
            raise Unsuited(
                "[hardening] adds links to a measured network, and does not apply to degree laws. "
                "Give a [grid] a network; for laws, `sweep best` finds the best wiring."
            )
        count = link_count(origin.network, self.links)
        own = {digest: rows for digest, rows in self.candidates.items() if digest == origin.digest}
        try:
            budgets.check_hardening(origin.network, count, own.get(origin.digest))
        except InputError as error:
            raise InputError(f"[hardening] of {origin.name}: {error}") from None
        return replace(self, links=count, candidates=own)

    def seconds(self, points: Points) -> np.ndarray:
        size = _size(points)
        return np.array(
            [budgets.hardening_seconds(*size) + 4 * budgets.attack_seconds(_ATTACK, *size)]
        )

    def memory(self, points: Points) -> int:
        return budgets.hardening_bytes(*_size(points))

    def compute(self, jobs: Jobs) -> Columns:
        from core.search.hardening import harden, random_links, with_links

        (origin,), attack = jobs.points.origins, jobs.points.attack
        assert isinstance(origin, Measured)
        network, count, rows = origin.network, int(self.links), []
        for rng in jobs.streams(self.seed):
            chosen = harden(network, count, rng, self._offered)
            by_chance = random_links(network, count, rng, self._offered)
            cases = network, with_links(network, chosen), with_links(network, by_chance)
            row: dict[str, Any] = {"status": "ok"} | dict(zip(_ENDS, chosen.T, strict=True))
            for case, judged in zip(_CASES, cases, strict=True):
                found = broken(judged, attack, rng)
                row[f"robustness_{case}"], row[f"mu_{case}"] = found["robustness"], found["mu"]
            # The best replicate is picked by a search of its own, or its luck would be reported.
            rows.append(row | {"score": broken(cases[1], attack, rng)["robustness"]})
        return jobs.own_columns(rows)


def _size(points: Points) -> tuple[int, int, int]:
    (origin,) = points.origins
    assert isinstance(origin, Measured)
    return origin.network.nodes, sum(map(len, origin.network.links)), origin.count
