"""The charts and tables that stand beside a measured network's map.

A section has a title and one or more *variants*, of which a menu chooses one. A variant has a note,
and may have a chart and a table. A table's row may name the `parts` that it selects on the map, and
a `play` with the `step` that it goes to. page/networks/sections.js shows them all alike.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from core.attacks import attack_rank
from sweep.messages import counted
from sweep.plots.labels import percent
from sweep.plots.layout import MAX_LINES, spread
from sweep.plots.measured.attacks import (
    HARDENING_CASES,
    AttackCurve,
    PointAttack,
    hardening_curves,
    last_removal_to_show,
    left_words,
    removal_words,
)
from sweep.plots.quantities import literal
from sweep.plots.report import markup
from sweep.plots.report.network_results import NetworkResults, Row
from sweep.plots.report.playback import Playback
from sweep.plots.selection import Selection

MAX_ROWS = 1_000  # of the nodes of an attack, and of the links or repairs of one piece of advice
_MAX_LOSSES, _PLAYED_LOSSES = 200, 20
_MAX_SCENARIOS = 300
_MAX_MODELS, _PLAYED_ATTACKS = 100, 12
_MAX_CHART_POINTS = 2_000


class Sections:
    """Builds one network's sections, and adds to `playback` whatever their rows can play."""

    def __init__(self, selection: Selection, results: NetworkResults, playback: Playback) -> None:
        self._selection, self._results, self._playback = selection, results, playback
        self._stored = results.stored
        self._scenario_plays: dict[int, int | None] = {}  # by the id of a scenario's row

    def all(self) -> list[dict[str, Any]]:
        """Return the sections that have anything to show."""
        attacks = self._attacks()  # first, so that the plays of attacks are sure to have room
        sections = {
            "Worst single losses": self._single_losses(),
            "Worse together than apart": self._pairs(),
            "Under attack": attacks,
            "Hazards": self._hazards(),
            "Worst scenarios": self._scenarios(),
            "Order of repair": self._repair(),
            "Links to add": [self._hardening(row) for row in self._results.hardenings],
        }
        return [{"title": title, "variants": each} for title, each in sections.items() if each]

    def _single_losses(self) -> list[Row]:
        if not self._results.mapped:
            return []
        stored, losses = self._stored, self._stored.single_losses
        intact = int(stored.working_intact.sum())
        rows: list[Row] = []
        for rank, part in enumerate(losses.worst_first[:_MAX_LOSSES].tolist(), 1):
            name = stored.names[part]
            cells = [rank, name, losses.cut_off[part], intact - int(losses.working[part])]
            rows.append({"cells": cells, "parts": [part]})
            if rank <= _PLAYED_LOSSES:
                rows[-1]["offers"] = self._damage("Single losses", name, [name]).get("play")
        columns = {"rank": "count", "part": "text", "cut off": "share", "nodes out": "count"}
        table = _table("single_losses", columns, rows, len(losses.worst_first), "The GeoJSON file")
        note = "What is no longer served when one node or link is lost, and all else stands."
        return [{"note": note, "table": table}]

    def _pairs(self) -> list[Row]:
        rows = []
        for pair in self._results.pairs:
            names = [pair["component_1"], pair["component_2"]]
            shares = [
                self._stored.cut_off(pair[name]) for name in ("served", "served_1", "served_2")
            ]
            rows.append(
                {"cells": [*names, *shares]} | self._damage("Pairs", " and ".join(names), names)
            )
        columns = {"first": "text", "second": "text", "both": "share"}
        columns |= {"first alone": "share", "second alone": "share"}
        note = "What two losses cut off together, and what each does alone."
        return [{"note": note, "table": _table("pairs", columns, rows)}] if rows else []

    def _attacks(self) -> list[Row]:
        """Return a variant for each model: a choice of target and dependence."""
        models = self._attacks_by_model()
        plays: dict[str, int | None] = {}
        for model, attacks in models:
            aimed = [each for each in attacks if len(each.order) and each.fully_dependent]
            for attack in sorted(aimed, key=lambda each: each.robustness or 0.0):
                if (
                    self._results.mapped
                    and attack.point_id not in plays
                    and len(plays) < _PLAYED_ATTACKS
                ):
                    title = ", ".join(filter(None, [markup.value("attack", attack.attack), model]))
                    plays[attack.point_id] = self._playback.add_attack(title, attack.order)
        return [self._attack_variant(model, attacks, plays) for model, attacks in models]

    def _attacks_by_model(self) -> list[tuple[str, list[PointAttack]]]:
        """Return the words for each model with its attacks. The usual model comes first."""
        selection = self._selection
        by_id = {attack.point_id: attack for attack in self._results.attacks}
        names = [
            name for name in selection.varying if name in ("target", "dependence", "dependence_b")
        ]
        points = selection.database.rows(
            f"SELECT point_id, target, dependence, dependence_b FROM {selection.points} "
            f"WHERE network = {literal(self._stored.name)} "
            "ORDER BY dependence DESC, dependence_b DESC, target NOT IN ('a', 'all'), target"
        )
        models: dict[str, list[PointAttack]] = {}
        for point in points:
            if point["point_id"] in by_id:
                words = markup.settings({name: point[name] for name in names}, selection)
                models.setdefault(words, []).append(by_id[point["point_id"]])
        for attacks in models.values():
            attacks.sort(key=lambda each: (attack_rank(each.attack), each.attack))
        return list(models.items())[:_MAX_MODELS]

    def _attack_variant(
        self, model: str, attacks: list[PointAttack], plays: dict[str, int | None]
    ) -> Row:
        shown = [attacks[i] for i in spread(range(len(attacks)), MAX_LINES)]
        lines = []
        for colour, attack in enumerate(shown):
            words = markup.value("attack", attack.attack)
            if attack.simulated:
                lines.append(_line(words, attack.simulated, colour=colour))
            if attack.theory:
                lines.append(_line(f"{words}, by theory", attack.theory, colour=colour, faint=True))
        curves = [curve for each in shown if (curve := each.simulated or each.theory)]
        chart = self._removal_chart(lines, curves, [each.attack for each in shown])
        variant = {
            "label": model,
            "chart": chart,
            "note": "A curve that stays higher is more robust.",
        }
        if len(shown) < len(attacks):
            variant["note"] = f"Showing {len(shown)} of {len(attacks)} attacks."

        aimed = [each for each in attacks if len(each.order)]
        if not aimed:
            return variant
        strongest = min(aimed, key=lambda each: each.robustness or 0.0)
        assert strongest.simulated is not None
        left, play = strongest.simulated.left, plays.get(strongest.point_id)
        rows = [
            {"cells": [step, self._stored.node_name(node), left[step]], "parts": [node]}
            | {"play": play, "step": step}
            for step, node in enumerate(strongest.order[:MAX_ROWS].tolist(), 1)
        ]
        columns = {"step": "count", "node": "text", left_words(self._results.measure): "share"}
        table = _table(
            "critical_nodes", columns, rows, len(strongest.order), "The view critical_nodes"
        )
        table["caption"] = (
            f"The nodes in the order of the strongest attack found "
            f"({markup.value('attack', strongest.attack)}). A stronger one may exist."
        )
        return variant | {"table": table}

    def _removal_chart(
        self, lines: list[Row], curves: list[AttackCurve], attacks: list[str]
    ) -> Row:
        return {
            "kind": "removals",
            "lines": lines,
            "x": removal_words(attacks),
            "y": left_words(self._results.measure),
            "last": last_removal_to_show(curves),
        }

    def _hazards(self) -> list[Row]:
        hazards, chances = self._results.hazards, self._results.chances
        if not hazards:
            return []
        shown = [chances[i] for i in spread(range(len(chances)), MAX_LINES)]
        lines = [
            {"name": markup.text(each.hazard), "colour": colour}
            | {"x": each.losses.tolist(), "y": each.chances.tolist()}
            for colour, each in enumerate(shown)
        ]
        chart = {
            "kind": "chances",
            "lines": lines,
            "x": "share cut off",
            "y": "chance of losing more",
        }
        rows = []
        for row in hazards:
            cells = [row["hazard"], row["scenarios"]]
            for name in "served", "worst_5_percent":
                error = row[f"{name}_se"]
                cells += [
                    self._stored.cut_off(row[name]),
                    error if error and np.isfinite(error) else None,
                ]
            rows.append({"cells": [*cells, self._stored.cut_off(row["least_served"])]})
        columns = {"hazard": "text", "scenarios": "count", "mean": "share", "mean_se": "error"}
        columns |= {"worst 5%": "share", "worst 5% se": "error", "worst": "share"}
        table = _table("hazards", columns, rows)
        table["caption"] = (
            "The share that is cut off. Figures from samples have one standard error."
        )
        note = "How likely each loss is, when all the scenarios of a hazard count the same."
        if len(shown) < len(chances):
            note += f" The chart has {len(shown)} of the {len(chances)} hazards."
        return [{"note": note, "chart": chart, "table": table}]

    def _scenarios(self) -> list[Row]:
        """Return a variant for each hazard, with its worst scenarios."""
        worst = self._results.worst_scenarios
        by_hazard: dict[str, list[Row]] = {row["hazard"]: [] for row in self._results.hazards}
        for row in worst:
            by_hazard[row["hazard"]].append(row)
        # If room runs out, every hazard should at least have its worst scenarios.
        in_turn = sorted(
            ((rank, row) for rows in by_hazard.values() for rank, row in enumerate(rows)),
            key=lambda ranked: ranked[0],
        )
        actions = {}
        for _, row in in_turn[:_MAX_SCENARIOS]:
            repairs = row["repair_order"]
            lost = repairs or row["lost"]
            actions[id(row)] = self._damage(row["hazard"], row["name"], lost, bool(repairs))
            self._scenario_plays[id(row)] = actions[id(row)].get("play")

        variants = []
        columns = {
            "scenario": "text",
            "nodes struck": "count",
            "links struck": "count",
            "cut off": "share",
        }
        for hazard in self._results.hazards:
            rows = [
                {
                    "cells": [
                        row["name"],
                        row["lost_nodes"],
                        row["lost_links"],
                        self._stored.cut_off(row["served"]),
                    ]
                }
                | actions[id(row)]
                for row in by_hazard[hazard["hazard"]]
                if id(row) in actions
            ]
            if rows:
                table = _table(
                    "scenarios", columns, rows, hazard["scenarios"], "The table scenarios"
                )
                note = "Choose a row to see it on the map." if self._results.mapped else ""
                variants.append(
                    {"label": markup.text(hazard["hazard"]), "note": note, "table": table}
                )
        return variants

    def _repair(self) -> list[Row]:
        scenario = self._results.worst_repaired
        if scenario is None:
            return []
        order, served = scenario["repair_order"], scenario["repair_served"]
        play = self._scenario_plays.get(id(scenario))
        rows = [
            {"cells": [step, name, served[step]], "parts": self._parts([name])}
            | {"play": play, "step": step}
            for step, name in enumerate(order[:MAX_ROWS], 1)
        ]
        columns = {"step": "count", "repair": "text", "served": "share"}
        line = {"name": markup.text(scenario["name"]), "x": list(range(len(served))), "y": served}
        return [
            {
                "note": f"The best order found after {markup.text(scenario['name'])}.",
                "chart": {"kind": "repairs", "lines": [line], "x": "repairs made", "y": "served"},
                "table": _table("repairs", columns, rows, len(order), "The view repairs"),
            }
        ]

    def _hardening(self, row: Row) -> Row:
        stored = self._stored
        cases = hardening_curves(row, stored.network.nodes, self._results.measure)
        colours = {"before": 6, "random": 1, "after": 0}
        lines = [
            _line(f"{HARDENING_CASES[case]}: {percent(area)}", curve, colour=colours[case])
            for case, (curve, area) in cases.items()
        ]
        links = sorted(
            zip(*(row[name].tolist() for name in ("layer", "node_1", "node_2")), strict=True)
        )
        rows = [
            {"cells": [stored.layer_names[layer], *map(stored.node_name, ends)], "parts": ends}
            for layer, *ends in links[:MAX_ROWS]
        ]
        columns = {"network": "text", "from": "text", "to": "text"}
        return {
            "label": counted(row["links"], "link"),
            "note": "Each curve is a fresh search for the strongest attack. Its percentage is its "
            "robustness: the mean of the curve until every node is removed.",
            "chart": self._removal_chart(
                lines, [each for each, _ in cases.values()], ["dismantle"]
            ),
            "table": _table("advised_links", columns, rows, len(links), "The view advised_links"),
            "advised": links if self._results.mapped else [],
        }

    def _parts(self, names: Iterable[str]) -> list[int]:
        numbers = self._stored.numbers(list(names)) if self._results.mapped else None
        return [] if numbers is None else numbers.tolist()

    def _damage(self, group: str, title: str, lost: list[str], repaired: bool = False) -> Row:
        """Add the play of some damage, and return what a row needs in order to show it."""
        parts = self._stored.numbers(lost) if self._results.mapped else None
        if parts is None:
            return {}
        losses = [np.array(self._parts([name])) for name in lost] if repaired else [parts]
        play = self._playback.add_damage(group, markup.text(title), losses, repaired)
        return {"play": play, "step": 0, "parts": parts.tolist() if len(parts) <= 3 else []}


def _table(
    name: str, columns: dict[str, str], rows: list[Row], total: int = 0, rest: str = ""
) -> Row:
    """Describe a table. `columns` gives each one's kind, and `rest` says where all its rows are."""
    more = (
        f"The first {len(rows):,} of {total:,}. {rest} has them all." if total > len(rows) else ""
    )
    return {"name": name, "columns": list(columns.items()), "rows": rows, "more": more}


def _line(name: str, curve: AttackCurve, **style: Any) -> Row:
    """Describe a line of a chart. A long one keeps its start whole, and samples the rest."""
    count, half = len(curve.left), _MAX_CHART_POINTS // 2
    kept = np.union1d(np.arange(min(count, half)), spread(np.arange(count), half))
    return {"name": name, "x": curve.removed[kept].tolist(), "y": curve.left[kept].tolist()} | style
