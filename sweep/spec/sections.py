"""The sections that add a kind of job: each one's keys and defaults, and how it is read."""

import itertools
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from core.errors import InputError
from core.generation.sizes import MAX_LINKS, MAX_NODES, MAX_SEED, parse_generator
from core.values import whole
from jobs.kinds.curve import Curve
from jobs.kinds.hardening import Hardening, parse_budget
from jobs.kinds.kind import Kind
from jobs.kinds.simulation import Simulation
from sweep.spec.axes import axis, each, whole_numbers

MAX_CURVE_POINTS = 100_000
MAX_REPLICATES = 1_000_000
MAX_VARIANTS = 10_000  # of one kind of job

# Turns a value of `candidates` into rows of a layer and two nodes, for each network's digest.
Candidates = Callable[[Any], dict[str, np.ndarray]]


class Section(NamedTuple):
    defaults: dict[str, Any]
    read: Callable[[dict[str, Any], Candidates], list[Kind]]  # it leaves the table as recorded


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The spec plans {count:,} {what}, and the limit is {limit:,}. "
            "Use coarser ranges or fewer values, or split it into several specs."
        )


def _curves(table: dict[str, Any], _: Candidates) -> list[Kind]:
    q = axis(table["q"], "q", 0, 1, most=MAX_CURVE_POINTS)
    table["q"] = q.written
    return [Curve(q.values())]


def _repeats(table: dict[str, Any], key: str) -> list[tuple]:
    """Each value of a key with each seed."""
    table["replicates"] = whole(table["replicates"], "replicates", 1, MAX_REPLICATES)
    table["seed"] = whole_numbers(table["seed"], "seed", 0, MAX_SEED)
    check_limit(len(table[key]) * len(table["seed"]), MAX_VARIANTS, f"pairs of {key} and seed")
    return list(itertools.product(table[key], table["seed"]))


def _simulations(table: dict[str, Any], _: Candidates) -> list[Kind]:
    table["nodes"] = whole_numbers(table["nodes"], "nodes", 1, MAX_NODES)
    table["generator"] = each(table["generator"], "generator", parse_generator)
    return [
        Simulation(nodes, seed, generator, table["replicates"])
        for nodes, seed in _repeats(table, "nodes")
        for generator in table["generator"]
    ]


def _hardenings(table: dict[str, Any], candidates: Candidates) -> list[Kind]:
    budgets = table["links"]
    if isinstance(budgets, Mapping):
        budgets = axis(budgets, "links", 0, MAX_LINKS, MAX_VARIANTS).values().tolist()
    table["links"] = each(budgets, "links", parse_budget)
    offered = {} if table["candidates"] is None else candidates(table["candidates"])
    packed = {d: b64encode(rows.astype("<i4").tobytes()).decode() for d, rows in offered.items()}
    table["candidates"] = packed or None
    return [
        Hardening(links, seed, table["replicates"], offered)
        for links, seed in _repeats(table, "links")
    ]


def recorded_candidates(packed: dict[str, str]) -> dict[str, np.ndarray]:
    rows = {digest: np.frombuffer(b64decode(text), "<i4") for digest, text in packed.items()}
    return {digest: flat.reshape(-1, 3).copy() for digest, flat in rows.items()}


SECTIONS = {
    "curve": Section({"q": {"start": 0, "stop": 1, "num": 201}}, _curves),
    "simulation": Section(
        {"nodes": 10_000, "replicates": 50, "seed": 0, "generator": "stubs"}, _simulations
    ),
    "hardening": Section(
        {"links": 0.05, "replicates": 4, "seed": 0, "candidates": None}, _hardenings
    ),
}
