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

_JUDGE = attack_with("dismantle")
# The networks that are judged: as it is, with the chosen links, and with as many at random.
_CASES = ("before", "after", "random")
_LINK_COLUMNS = ("layer", "node_1", "node_2")
_CURVE = pa.list_(pa.float64())


def parse_budget(value: object) -> float:
    """Return the value of `links`: a count, or a share below 1, which may be given as "5%"."""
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
    """Return how many links a budget adds to this network, which is at least one."""
    return int(budget) if budget >= 1 else max(round(budget * sum(map(len, network.links))), 1)


@dataclass(frozen=True)
class Hardening(Kind):
    """Adds links to a measured network.

    As in a simulation, robustness is the area under `served` where there are sources or demand,
    and otherwise that under `mu`.
    """

    links: float  # a count, or until it is suited to a network, a share of that one's links
    seed: int
    replicates: int = 1
    # The only links that may be added, by the digest of their network. Without any, all may.
    candidates: dict[str, np.ndarray] = field(default_factory=dict, compare=False)

    name = "hardening"
    table = "hardenings"
    attack = _JUDGE
    schema = schema_with(
        *((name, pa.int64()) for name in ("links", "seed", "replicate")),
        ("candidates", pa.string()),
        *((f"robustness_{case}", pa.float64()) for case in _CASES),
        ("score", pa.float64()),
        *((name, pa.list_(pa.int32())) for name in _LINK_COLUMNS),
        *((f"mu_{case}", _CURVE) for case in _CASES),
        format_3=tuple((f"served_{case}", _CURVE) for case in _CASES),
    )

    @property
    def _own_candidates(self) -> np.ndarray | None:
        """The candidates of the one network that this has been suited to."""
        return next(iter(self.candidates.values()), None)

    def parameters(self) -> dict[str, object]:
        rows = self._own_candidates
        digest = None if rows is None else xxh3_128_hexdigest(rows.astype("<i4").tobytes())
        return {"links": self.links, "seed": self.seed, "candidates": digest}

    def suited_to(self, origin: Origin, attack: Attack) -> Kind:
        if not isinstance(origin, Measured):
            raise Unsuited(
                "[hardening] adds links to a measured network, and does not apply to degree laws "
                "or to a function's networks. Give a [grid] a network file; for laws, `sweep best` "
                "finds the best wiring."
            )
        count = link_count(origin.network, self.links)
        own = {digest: rows for digest, rows in self.candidates.items() if digest == origin.digest}
        try:
            budgets.check_hardening(origin.network, count, own.get(origin.digest))
        except InputError as error:
            raise InputError(f"[hardening] of {origin.name}: {error}") from None
        return replace(self, links=count, candidates=own)

    def seconds(self, points: Points) -> np.ndarray:
        counts = _counts(_network(points))
        judging = (len(_CASES) + 1) * budgets.attack_seconds(_JUDGE, *counts)
        return np.array([budgets.hardening_seconds(*counts) + judging])

    def memory(self, points: Points) -> int:
        return budgets.hardening_bytes(*_counts(_network(points)))

    def compute(self, jobs: Jobs) -> Columns:
        network, judge = _network(jobs.points), jobs.points.attack
        return jobs.own_columns([self._row(network, judge, rng) for rng in jobs.streams(self.seed)])

    def _row(self, network: Network, judge: Attack, rng: np.random.Generator) -> dict[str, Any]:
        """Choose the links, judge each case by a fresh search, and return the row's own columns."""
        from core.search.hardening import harden, random_links, with_links

        chosen = harden(network, int(self.links), rng, self._own_candidates)
        at_random = random_links(network, int(self.links), rng, self._own_candidates)
        hardened = with_links(network, chosen)
        row: dict[str, Any] = {"status": "ok"} | dict(zip(_LINK_COLUMNS, chosen.T, strict=True))
        judged = network, hardened, with_links(network, at_random)
        for case, each in zip(_CASES, judged, strict=True):
            found = broken(each, judge, rng)
            row |= {f"{name}_{case}": found.get(name) for name in ("robustness", "mu", "served")}
        # The best replicate is picked by a search of its own, or its luck would be reported.
        row["score"] = broken(hardened, judge, rng)["robustness"]
        return row


def _network(points: Points) -> Network:
    """Return the one measured network of these points."""
    (origin,) = points.origins
    assert isinstance(origin, Measured)
    return origin.network


def _counts(network: Network) -> tuple[int, int, int]:
    """Return the numbers of nodes, links and layers."""
    return network.nodes, sum(map(len, network.links)), len(network.links)
