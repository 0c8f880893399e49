"""Three parts of the page: how much is done, what was swept, and the most robust wirings."""

from typing import Any

from jobs.points.parameters import WIRING
from sweep.answers.winners import WORST, stored_winners
from sweep.messages import counted
from sweep.plots import labels
from sweep.plots.measured.choosing import Filtered
from sweep.plots.quantities import BUILT_IN
from sweep.plots.report import markup
from sweep.plots.report.explorer import CAVEATS
from sweep.plots.selection import Selection

_LISTED = 6  # a parameter with at most this many values has each of them named
_MAX_WIRINGS = 200


def progress(status: dict[str, Any]) -> str:
    """Return a paragraph that says how many jobs are done, and what became of the others."""
    done, planned = status["done"], status["planned"]
    said = [f"{done:,} of {counted(planned, 'job')} done." if planned else "No run has started."]
    if status["failed"]:
        said.append(f"{status['failed']:,} failed.")
    if status["live"]:
        said.append("A run was under way when this page was written.")
    elif done < planned:
        said.append("<code>sweep resume</code> computes the rest.")
    if done < planned:
        said.append("<b>The findings may still change.</b>")
    if left_out := len(status["damaged"]) + len(status["foreign"]):
        said.append(f"Left out: {counted(left_out, 'file')}, named by <code>sweep status</code>.")
    bar = f'<progress value="{done}" max="{max(planned, 1)}" aria-label="jobs done"></progress>'
    return f'<p id="progress" class="note">{bar} {" ".join(said)}</p>'


def swept(filtered: Filtered) -> str:
    """Return a section that lists the values of each parameter."""
    selection, facts = filtered.selection, {}
    for name in sorted(selection.values, key=selection.is_number):
        values = selection.values[name]
        usual = len(values) == 1 and labels.is_usual(name, values[0])
        if values and not usual and name not in selection.ties:
            facts[markup.axis(name, selection)] = _values(name, values)
    sizes = selection.database.frame(
        f"SELECT DISTINCT nodes FROM {selection.passing('simulations')} "
        "WHERE network IS NULL ORDER BY nodes"
    ).nodes
    if len(sizes):
        facts[f"simulated {markup.axis('nodes', selection)}"] = "; ".join(f"{n:,}" for n in sizes)
    hazards = [
        row["hazard"] for row in filtered.scenarios.hazards if row["network"] in filtered.networks
    ]
    if hazards:
        facts["scenarios"] = _values("hazard", list(dict.fromkeys(hazards)))
    if budgets := sorted(set(selection.hardenings.links)):
        facts["links to add"] = "; ".join(f"{links:,}" for links in budgets)
    if where := selection.where or filtered.scenarios.where:
        facts["only where"] = f"<code>{markup.text(where)}</code>"
    rows = "".join(f"<dt>{term}</dt><dd>{words}</dd>" for term, words in facts.items())
    return f'<section id="swept"><h2>What was swept</h2><dl>{rows}</dl></section>'


def wirings(selection: Selection) -> str:
    """Return a section with the most robust wiring of each model, if wirings were swept."""
    if not set(WIRING) & set(selection.varying):
        return ""
    winners = _winners(selection)
    if not winners:
        return ""
    names = _telling_columns(winners)
    head = [
        labels.symbol(name, selection) if selection.is_number(name) else BUILT_IN[name].words
        for name in names
    ]
    shown = winners[:_MAX_WIRINGS]
    body = "".join(
        _row(
            [
                *(_cell(name, row[name]) for name in names),
                f"{row['q_c']:.6f}",
                row["caveat"] or "none",
            ]
        )
        for row in shown
    )
    notes = ["A lower threshold is more robust."]
    if caveats := [caveat for caveat in CAVEATS if any(row["caveat"] == caveat for row in shown)]:
        notes += [f"<b>{caveat}</b>: {CAVEATS[caveat]}." for caveat in caveats]
        notes.append("The best wiring with no caveat follows one that has one.")
    if len(winners) > len(shown):
        notes.append(f"<code>sweep best</code> lists all {len(winners):,}.")
    header = _row([*map(markup.from_label, [*head, "$q_c$"]), "caveat"], "th")
    return (
        '<section id="wirings"><h2>The most robust wirings</h2><div class="scroll" tabindex="0">'
        f"<table><thead>{header}</thead><tbody>{body}</tbody></table></div>"
        f'<p class="note">{" ".join(notes)}</p></section>'
    )


# The parameters that set the model which a wiring is chosen for.
_GOAL = [name for name, p in BUILT_IN.items() if not (p.derived or p.wiring)]


def _winners(selection: Selection) -> list[dict[str, Any]]:
    """Return the best wiring of each model. One with a caveat is followed by the best without."""
    where = selection.where and f"point_id IN (SELECT point_id FROM {selection.points})"
    winners: list[dict[str, Any]] = []
    for row in stored_winners(selection.database, where):
        same_goal = winners and all(row[name] == winners[-1][name] for name in _GOAL)
        if not same_goal or winners[-1]["caveat"]:
            winners.append(row)
    return winners


def _telling_columns(winners: list[dict[str, Any]]) -> list[str]:
    """Return the attack, the coefficients, and whatever else tells these rows apart."""
    names = [name for name in _GOAL if len({row[name] for row in winners}) > 1 or name == "attack"]
    names.sort(key=lambda name: name == "attack")
    return [
        name
        for name in (*names, *WIRING)
        if any(row[name] is not None for row in winners)
        and any(row[name] != row.get(BUILT_IN[name].tie or "") for row in winners)
    ]


def _values(name: str, values: list) -> str:
    if len(values) > _LISTED:
        first, last = markup.value(name, values[0]), markup.value(name, values[-1])
        return f"{len(values):,} values, {first} to {last}"
    separator = "; " if isinstance(values[0], str) else ", "
    return separator.join(markup.value(name, value) for value in values)


def _cell(name: str, value: Any) -> str:
    if (name, value) == ("attack", WORST):
        return "the worst of these"
    return "" if value is None else markup.value(name, value)


def _row(cells: list[str], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"
