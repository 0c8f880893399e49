"""The sentences that open the report of a sweep over random networks."""

from collections.abc import Iterator
from typing import Any

from sweep.messages import counted
from sweep.plots.collapse import ends_of_jumps
from sweep.plots.infinite_size import infinite_size
from sweep.plots.labels import percent
from sweep.plots.layout import spread
from sweep.plots.quantities import literal, quoted
from sweep.plots.report import markup
from sweep.plots.selection import Selection

Finding = tuple[str, str]  # a figure to stand out, and its sentence in HTML

_MOST_ATTACKS = 3
_Q_C, _Q_JUMP = "q<sub>c</sub>", "q<sub>jump</sub>"


def ensemble_findings(selection: Selection) -> str:
    """Return the findings as HTML, or nothing if every point is a measured network."""
    if selection.all_measured:
        return ""
    points = f"(FROM {selection.points} WHERE network IS NULL)"
    found = [
        *_thresholds(selection, points),
        *_end_of_jumps(selection, points),
        *_kinds_of_collapse(selection, points),
        *_simulations(selection, points),
        *_without_threshold(selection, points),
    ]
    heading = "<h3>Random networks</h3>" if selection.some_measured else ""
    return f'<div id="ensemble-findings">{heading}{markup.findings(found)}</div>' if found else ""


def _named(selection: Selection, row: dict[str, Any], *known: str) -> str:
    """Return " (c_a = 0.5)" or the like, with what sets a point apart besides what is `known`."""
    words = markup.settings({n: row[n] for n in selection.varying if n not in known}, selection)
    return f" ({words})" if words else ""


def _point(selection: Selection, point_id: str) -> dict[str, Any]:
    query = f"FROM {selection.points} WHERE point_id = {literal(point_id)} ORDER BY target"
    return selection.database.rows(query)[0]


def _thresholds(selection: Selection, points: str) -> Iterator[Finding]:
    """Say for each attack how much damage the best and the worst setting survive."""
    database = selection.database
    # Where there is no theory, the largest simulation stands in for it.
    thresholds = f"""(
        SELECT p.*, coalesce(q_c, simulated) AS _threshold, if(q_c IS NULL, _nodes, NULL) AS _nodes
        FROM {points} p LEFT JOIN (
            SELECT point_id, arg_max(mean, nodes) AS simulated, max(nodes) AS _nodes FROM (
                SELECT point_id, nodes, avg(q_c) AS mean FROM {selection.passing("simulations")}
                GROUP BY ALL
            ) GROUP BY point_id
        ) USING (point_id) WHERE status = 'ok' AND _threshold NOTNULL
    )"""
    ties = "".join(f", {quoted(name)}" for name in selection.varying)
    attacks = selection.values["attack"]
    for attack in spread(attacks, _MOST_ATTACKS).tolist():
        rows = f"FROM {thresholds} WHERE attack = {literal(attack)} ORDER BY coalesce(sources, 0)"
        # Settings with no sources and no caveat are preferred, as their thresholds are collapses.
        best = database.rows(f"{rows}, caveat NOTNULL, round(_threshold, 11){ties} LIMIT 1")
        worst = database.rows(f"{rows}, caveat NOTNULL, -round(_threshold, 11){ties} LIMIT 1")
        if best:
            yield _threshold_finding(selection, attack, best[0], worst[0])


def _threshold_finding(selection: Selection, attack: str, best: dict, worst: dict) -> Finding:
    def loss(row: dict[str, Any], words: str = "") -> str:
        simulated = f", simulated with {row['_nodes']:,} nodes" if row["_nodes"] else ""
        q_c = row["_threshold"]
        return f"<b>{percent(1 - q_c)}</b>{words} ({_Q_C} = {q_c:.4f}{simulated})"

    falls = "falls suddenly" if best["sources"] else "collapses"
    lost = f" of its {'links' if attack == 'links' else 'nodes'} are lost"
    start, best_name = f"Under {markup.value('attack', attack)},", _named(selection, best, "attack")
    if best["point_id"] == worst["point_id"]:
        sentence = f"{start} the network{best_name} {falls} when {loss(best, lost)}."
    else:
        sentence = (
            f"{start} the most robust setting{best_name} {falls} only when "
            f"{loss(best, lost)}. The least robust{_named(selection, worst, 'attack')} "
            f"does at {loss(worst)}."
        )
    return percent(1 - best["_threshold"]), sentence


def _end_of_jumps(selection: Selection, points: str) -> Iterator[Finding]:
    """Say what share of sources turns the sudden collapse into a gentle decline."""
    if not any(selection.values["sources"]):
        return
    ends = ends_of_jumps(selection, points).sort_values(["sources_needed", "point_id"])
    if ends.empty:
        return
    least, most = ends.iloc[0], ends.iloc[-1]
    share = percent(least.sources_needed)
    sentence = (
        f"The sudden collapse is gone once <b>{share}</b> of the nodes are sources"
        f"{_named(selection, _point(selection, least.point_id), 'sources')}."
    )
    if most.sources_needed > least.sources_needed + 1e-9:
        name = _named(selection, _point(selection, most.point_id), "sources")
        sentence += f" Another setting{name} needs <b>{percent(most.sources_needed)}</b>."
    yield share, sentence


def _kinds_of_collapse(selection: Selection, points: str) -> Iterator[Finding]:
    """Say at how many settings the giant component goes suddenly, and how much goes at once."""
    (found,) = selection.database.rows(
        f"""SELECT count(DISTINCT point_id) FILTER (mu_c > 0) AS sudden,
            count(DISTINCT point_id) FILTER (mu_c = 0 OR status = 'no_collapse') AS gradual,
            max(mu_c - coalesce(mu_below, 0)) AS fall
        FROM {points}"""
    )
    sudden, total = found["sudden"], found["sudden"] + found["gradual"]
    if sudden:
        fall = percent(found["fall"])
        where = "" if sudden == total else f" at {sudden:,} of {total:,} settings"
        size = f"{'up to ' if sudden > 1 else ''}<b>{fall}</b>"
        rest = "" if sudden == total else " At the others the network declines gradually."
        yield (
            fall,
            f"The collapse is sudden{where}: {size} of all nodes stop working at once.{rest}",
        )
    elif total:
        yield "gradual", "The network declines gradually, with no sudden collapse."


def _simulations(selection: Selection, points: str) -> Iterator[Finding]:
    """Compare the simulations with the theory, and give the threshold at infinite size."""
    if not selection.has_rows_in("simulations"):
        return
    theory = selection.database.frame(f"SELECT DISTINCT point_id, q_c AS theory FROM {points}")
    simulated = selection.simulated().merge(theory)
    largest = simulated[simulated.nodes == simulated.nodes.max()]
    gaps = (largest.q_c - largest.theory).abs().dropna()
    if len(gaps):
        yield (
            f"{gaps.max():.3f}",
            f"Simulations of {simulated.nodes.max():,} nodes differ from the theory's threshold "
            f"by at most <b>{gaps.max():.3f}</b>, over {counted(len(gaps), 'setting')}.",
        )
    # The rule behind a simulated q_c is made for random graphs, which a user's own may not be.
    answer, symbol = ("q_jump", _Q_JUMP) if selection.values["function"] else ("q_c", _Q_C)
    limits = infinite_size(simulated, answer).sort_values("value")
    if len(limits):
        ends = [
            f"<b>{fit.value:.4f} ± {fit.error:.4f}</b>"
            + _named(selection, _point(selection, fit.point_id))
            for fit in limits.iloc[sorted({0, len(limits) - 1})].itertuples()
        ]
        span = f"is {ends[0]}" if len(ends) == 1 else f"runs from {ends[0]} to {ends[1]}"
        what = "the place of the largest fall" if answer == "q_jump" else "the threshold"
        yield f"{limits.value.iloc[0]:.3f}", f"At infinite size, {what} {symbol} {span}."


def _without_threshold(selection: Selection, points: str) -> Iterator[Finding]:
    """Count the settings that cannot be built, or that have no giant component to lose."""
    (found,) = selection.database.rows(
        f"""SELECT count(DISTINCT point_id) FILTER (status = 'infeasible') AS infeasible,
            count(DISTINCT point_id) FILTER (status = 'no_giant') AS no_giant
        FROM {points}"""
    )
    said = []
    if found["infeasible"]:
        said.append(f"No network can be built at {counted(found['infeasible'], 'setting')}.")
    if found["no_giant"]:
        count = counted(found["no_giant"], "setting")
        said.append(f"At {count} there is no giant component even without damage.")
    if said:
        yield f"{found['infeasible'] + found['no_giant']:,}", " ".join(said)
