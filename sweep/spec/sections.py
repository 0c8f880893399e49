"""The sections that add a kind of job: each one's keys and defaults, and how it is read."""

import itertools
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.generation.sizes import MAX_LINKS, MAX_NODES, MAX_SEED, parse_generator
from core.values import whole
from jobs.kinds.curve import Curve
from jobs.kinds.hardening import Hardening, parse_budget
from jobs.kinds.kind import Kind
from jobs.kinds.simulation import Simulation
from jobs.points.origins import Measured
from sweep.spec import scenarios
from sweep.spec.axes import axis, each, whole_numbers
from sweep.spec.limits import MAX_VARIANTS, check_limit
from sweep.spec.precision import parse_precision

MAX_CURVE_POINTS = 100_000
MAX_REPLICATES = 1_000_000

# Turns a value of `candidates` into rows of a layer and two nodes, for each network's digest.
Candidates = Callable[[Any], dict[str, np.ndarray]]


class Context(NamedTuple):
    """What reading a section may need besides its own table."""

    networks: Sequence[Measured]
    candidates: Candidates
    folder: Path | None  # that paths are relative to; None in a recorded spec, which has no paths
    tell: Callable[[str], None]  # is given notes on what was assumed


class Section(NamedTuple):
    """`read` returns a section's kinds of job, and leaves its table as a run records it."""

    defaults: dict[str, Any]
    read: Callable[[dict[str, Any], Context], list[Kind]]
    repeats: bool = False  # whether a spec may have several, in double brackets


def _curves(table: dict[str, Any], _: Context) -> list[Kind]:
    q = axis(table["q"], "q", 0, 1, most=MAX_CURVE_POINTS)
    table["q"] = q.written
    return [Curve(q.values())]


def _with_each_seed(table: dict[str, Any], key: str) -> list[tuple]:
    """Return each value of a key, paired with each seed."""
    table["seed"] = whole_numbers(table["seed"], "seed", 0, MAX_SEED)
    check_limit(len(table[key]) * len(table["seed"]), MAX_VARIANTS, f"pairs of {key} and seed")
    return list(itertools.product(table[key], table["seed"]))


def _simulations(table: dict[str, Any], _: Context) -> list[Kind]:
    table["nodes"] = whole_numbers(table["nodes"], "nodes", 1, MAX_NODES)
    table["generator"] = each(table["generator"], "generator", parse_generator)
    if isinstance(table["replicates"], Mapping):
        precision = parse_precision(table["replicates"], MAX_REPLICATES)
        table["replicates"], replicates = precision._asdict(), precision.first_round
    else:
        replicates = table["replicates"] = _replicates(table)
    return [
        Simulation(nodes, seed, generator, replicates)
        for nodes, seed in _with_each_seed(table, "nodes")
        for generator in table["generator"]
    ]


def _replicates(table: dict[str, Any]) -> int:
    return whole(table["replicates"], "replicates", 1, MAX_REPLICATES)


def _hardenings(table: dict[str, Any], context: Context) -> list[Kind]:
    budgets = table["links"]
    if isinstance(budgets, Mapping):
        budgets = axis(budgets, "links", 0, MAX_LINKS, MAX_VARIANTS).values().tolist()
    table["links"] = each(budgets, "links", parse_budget)
    table["replicates"] = _replicates(table)
    offered = {} if table["candidates"] is None else context.candidates(table["candidates"])
    packed = {d: b64encode(rows.astype("<i4").tobytes()).decode() for d, rows in offered.items()}
    table["candidates"] = packed or None
    return [
        Hardening(links, seed, table["replicates"], offered)
        for links, seed in _with_each_seed(table, "links")
    ]


def recorded_candidates(packed: dict[str, str]) -> dict[str, np.ndarray]:
    """Return the links on offer for each network's digest, from the form that a run records."""
    rows = {digest: np.frombuffer(b64decode(text), "<i4") for digest, text in packed.items()}
    return {digest: flat.reshape(-1, 3).copy() for digest, flat in rows.items()}


def _scenarios(table: dict[str, Any], context: Context) -> list[Kind]:
    return scenarios.read_scenarios(table, context.networks, context.folder, context.tell)


SECTIONS = {
    "curve": Section({"q": {"start": 0, "stop": 1, "num": 201}}, _curves),
    "simulation": Section(
        {"nodes": 10_000, "replicates": 50, "seed": 0, "generator": "stubs"}, _simulations
    ),
    "hardening": Section(
        {"links": 0.05, "replicates": 4, "seed": 0, "candidates": None}, _hardenings
    ),
    "scenarios": Section(scenarios.DEFAULTS, _scenarios, repeats=True),
}
