"""Attacks on a measured network, as what is left after each number of removals.

What is left is measured either by `served`, the share of the demand that is served, or by `mu`,
the share of the nodes that work.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jobs.kinds.simulation import Q_STEPS
from sweep.plots.measured.stored_network import StoredNetwork
from sweep.plots.quantities import literal
from sweep.plots.selection import Selection

# The three networks that a hardening compares, by the ends of their columns' names.
HARDENING_CASES = {
    "before": "as it is",
    "random": "with random links",
    "after": "with the advised links",
}
_DEPENDENCE = "dependence", "dependence_b"
_NEARLY_NOTHING = 0.05  # of what there was at the start


@dataclass(frozen=True)
class AttackCurve:
    """The share that is `left` after each number of nodes, or of links, has been `removed`.

    An attack that aims at particular nodes has the `order` in which it removes them, and its curve
    is that of its strongest replicate, exact at each step. For any other attack, the curve is the
    mean of the replicates, with its standard `error`.
    """

    removed: np.ndarray
    left: np.ndarray
    error: np.ndarray | None = None
    order: np.ndarray | None = None

    def removals_to_leave(self, share: float) -> int | None:
        """Return the fewest removals that leave at most this share of what there was, if any do."""
        enough = np.flatnonzero(self.left <= share * self.left[0] + 1e-12)
        return round(self.removed[enough[0]]) if len(enough) else None


@dataclass(frozen=True)
class PointAttack:
    """The attack of one point, with its curve by simulation and by the theory, where stored."""

    point_id: str
    attack: str
    target: str
    fully_dependent: bool  # otherwise each replicate drew dependencies, which are not stored
    robustness: float | None  # of the strongest replicate
    simulated: AttackCurve | None
    theory: AttackCurve | None

    @property
    def order(self) -> np.ndarray:
        """The nodes in the order of their removal. It is empty unless the attack is aimed."""
        if self.simulated is None or self.simulated.order is None:
            return np.empty(0, np.int32)
        return self.simulated.order


def usual_measure(stored: StoredNetwork) -> str:
    """Return "served" for a network with sources or demand, and otherwise "mu"."""
    return "served" if stored.network.has_service else "mu"


def attacks_on(selection: Selection, stored: StoredNetwork, measure: str) -> list[PointAttack]:
    """Return the attacks on a network that pass the filter, and have a curve."""
    database = selection.database
    own = f"SEMI JOIN {selection.points} USING (point_id) WHERE network = {literal(stored.name)}"
    strongest = database.rows(
        f"""SELECT DISTINCT ON (point_id) point_id, attack, target, dependence, dependence_b,
            robustness, removed, remaining, served_remaining, {measure}[-1] AS intact
        FROM {selection.passing("simulations")} {own} AND {measure} NOTNULL
        ORDER BY point_id, robustness, job_id"""
    )
    means = database.frame(
        f"SELECT point_id, q, {measure} AS share, {measure}_se AS error "
        f"FROM {selection.passing('simulated_curves')} {own} ORDER BY q DESC"
    ).groupby("point_id")
    theory = database.frame(
        "SELECT point_id, attack, target, dependence, dependence_b, q, mu "
        f"FROM {selection.passing('theory_curves')} {own} ORDER BY q DESC"
    )
    if measure == "served" and stored.network.demand is not None:
        theory = theory[:0]  # the theory counts nodes, and knows no demand
    theory_of = dict(list(theory.groupby("point_id")))

    rows = {point_id: curve.iloc[0].to_dict() for point_id, curve in theory_of.items()}
    rows |= {row["point_id"]: row for row in strongest}
    attacks = []
    for point_id, row in rows.items():
        victims = _count_victims(stored, row["attack"], row["target"])
        simulated = by_theory = None
        if row.get("removed") is not None:
            simulated = _exact_curve(row, stored, measure)
        elif "intact" in row:
            mean = means.get_group(point_id)
            error = mean.error.to_numpy(float, na_value=0)
            simulated = _sampled_curve(mean.q.to_numpy(), mean.share.to_numpy(), victims, error)
        if point_id in theory_of:
            curve = theory_of[point_id]
            by_theory = AttackCurve((1 - curve.q.to_numpy()) * victims, curve.mu.to_numpy())
        partial = any(row[name] is not None and row[name] < 1 for name in _DEPENDENCE)
        attacks.append(
            PointAttack(
                point_id,
                row["attack"],
                row["target"],
                not partial,
                row.get("robustness"),
                simulated,
                by_theory,
            )
        )
    return attacks


def strongest_attack(attacks: Iterable[PointAttack]) -> PointAttack | None:
    """Return the aimed attack of least robustness, among those with full dependence."""
    aimed = [each for each in attacks if len(each.order) and each.fully_dependent]
    return min(aimed, key=lambda each: each.robustness or 0.0, default=None)


def hardening_curves(
    row: Mapping[str, Any], nodes: int, measure: str
) -> dict[str, tuple[AttackCurve, float]]:
    """Return the curve and the robustness for each case of a row of `hardenings`."""
    q = np.linspace(1, 0, Q_STEPS + 1)
    return {
        case: (_sampled_curve(q, row[f"{measure}_{case}"][::-1], nodes), row[f"robustness_{case}"])
        for case in HARDENING_CASES
    }


def last_removal_to_show(curves: Iterable[AttackCurve]) -> float:
    """Return where an axis of removals should end: soon after the curves have all but reached 0.

    Aimed attacks do their damage in the first few removals. If there are any, they alone decide,
    so that a slow random failure does not squeeze them against the edge.
    """
    every = list(curves)
    deciding = [curve for curve in every if curve.order is not None] or every
    ends = [curve.removals_to_leave(_NEARLY_NOTHING) or curve.removed[-1] for curve in deciding]
    return float(min(1.1 * max(ends) + 2, max(curve.removed[-1] for curve in every)) or 1)


def removal_words(attacks: Iterable[str]) -> str:
    """Return the label of an axis that counts what these attacks remove."""
    of_links = {attack == "links" for attack in attacks}
    if of_links == {True, False}:
        return "nodes, or failing links, removed"
    return "links removed" if of_links == {True} else "nodes removed"


def left_words(measure: str) -> str:
    """Return the label of an axis that shows this measure."""
    return "demand served" if measure == "served" else "nodes that work"


def _count_victims(stored: StoredNetwork, attack: str, target: str) -> int:
    """Return how many nodes, or links, an attack can remove."""
    network = stored.network
    layers = network.struck_layers(target)
    if attack == "links":
        return sum(len(network.links[layer]) for layer in layers)
    # The layers of a multiplex all have the same nodes, which count once.
    return sum(map(len, {network.layer_nodes[layer] for layer in layers}))


def _exact_curve(row: Mapping[str, Any], stored: StoredNetwork, measure: str) -> AttackCurve:
    if measure == "served":
        after = np.array(row["served_remaining"], float)
    else:
        after = np.array(row["remaining"], float) / stored.network.nodes
    order = np.array(row["removed"], np.int32)
    return AttackCurve(np.arange(len(order) + 1), np.append(row["intact"], after), order=order)


def _sampled_curve(
    q: np.ndarray, left: np.ndarray, victims: int, error: np.ndarray | None = None
) -> AttackCurve:
    """Return a curve that the store keeps at 201 values of q, given here from the highest down."""
    survivors = (np.rint(q * Q_STEPS).astype(np.int64) * victims + Q_STEPS // 2) // Q_STEPS
    removed, first = np.unique(victims - survivors, return_index=True)
    return AttackCurve(removed, left[first], None if error is None else error[first])
