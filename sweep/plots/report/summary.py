"""The top of the page: how much is done, what was swept, and the most robust wirings."""

from typing import Any

from jobs.points.parameters import WIRING
from sweep.answers.query import Database
from sweep.answers.winners import WORST, stored_winners
from sweep.messages import counted
from sweep.plots import labels
from sweep.plots.quantities import NUMBERS, PARAMETERS
from sweep.plots.report import markup
from sweep.plots.report.explorer import CAVEATS
from sweep.plots.selection import Selection

_LISTED = 6  # values of a parameter, up to which each is named
_MAX_WIRINGS = 200


def progress(status: dict[str, Any]) -> str:
    done, planned = status["done"], status["planned"]
    said = [f"{done:,} of {counted(planned, 'job')} done." if planned else "No run has started."]
    said += [f"{status['failed']:,} failed."] * bool(status["failed"])
    if status["live"]:
        said.append("A run was under way when this page was written.")
    elif done < planned:
        said.append("<code>sweep resume</code> computes the rest.")
    if left_out := len(status["damaged"]) + len(status["foreign"]):
        said.append(f"Left out: {counted(left_out, 'file')}, named by <code>sweep status</code>.")
    bar = f'<progress value="{done}" max="{max(planned, 1)}" aria-label="jobs done"></progress>'
    return f'<p id="progress">{bar} {" ".join(said)}</p>'


def swept(selection: Selection, sizes: list[dict[str, Any]]) -> str:
    facts = {}
    for name in sorted(selection.values, key=lambda name: name in NUMBERS):
        values = selection.values[name]
        if not values or name in selection.ties:
            continue
        if len(values) > _LISTED:
            ends = " to ".join(markup.value(name, values[end]) for end in (0, -1))
            facts[markup.axis(name, selection)] = f"{len(values):,} values, {ends}"
        elif values[1:] or not labels.goes_unsaid(name, values[0]):
            each = (markup.value(name, value) for value in values)
            facts[markup.axis(name, selection)] = (", " if name in NUMBERS else "; ").join(each)
    if nodes := sorted({size["nodes"] for size in sizes}):
        facts[f"simulated {markup.axis('nodes', selection)}"] = "; ".join(f"{n:,}" for n in nodes)
    if budgets := sorted(set(selection.hardenings().get("links", ()))):
        facts["links to add"] = "; ".join(f"{links:,}" for links in budgets)
    if selection.where:
        facts["only where"] = f"<code>{markup.text(selection.where)}</code>"
    rows = "".join(f"<dt>{term}</dt><dd>{words}</dd>" for term, words in facts.items())
    return f'<section id="swept"><h2>What was swept</h2><dl>{rows}</dl></section>'


def wirings(database: Database, selection: Selection) -> str:
    """Nothing, if the sweep has no wirings to choose between."""
    if not set(WIRING) & set(selection.varying):
        return ""
    where = selection.where and f"point_id IN (SELECT point_id FROM {selection.points})"
    found: list[dict[str, Any]] = []
    last: tuple = ()
    model = [name for name, p in PARAMETERS.items() if not (p.derived or p.wiring)]
    for row in stored_winners(database, where):
        goal = tuple(row[name] for name in model)
        if goal != last or found[-1]["caveat"]:  # a runner-up counts only beside a caveat
            found.append(row)
        last = goal
    if not found:
        return ""
    names = [name for name in model if len({row[name] for row in found}) > 1 or name == "attack"]
    names = [name for name in (*names, *WIRING) if any(row[name] is not None for row in found)]
    names = [n for n in names if any(row[n] != row.get(PARAMETERS[n].tie or "") for row in found)]
    head = [
        markup.from_tex(f"${labels.symbol(n, selection)}$" if n in NUMBERS else PARAMETERS[n].words)
        for n in names
    ]
    head += [markup.from_tex("$q_c$"), "caveat"]
    body = [
        [*(_cell(name, row[name]) for name in names), f"{row['q_c']:.6f}", row["caveat"] or "none"]
        for row in found[:_MAX_WIRINGS]
    ]
    notes = ["A lower threshold is more robust."]
    if met := [caveat for caveat in CAVEATS if any(row[-1] == caveat for row in body)]:
        notes += [f"<b>{caveat}</b>: {CAVEATS[caveat]}." for caveat in met]
        notes.append("The best wiring with no caveat follows one that has one.")
    if len(found) > len(body):
        notes.append(f"<code>sweep best</code> lists all {len(found):,}.")
    return (
        '<section id="wirings"><h2>The most robust wirings</h2><div class="scroll" tabindex="0">'
        f"<table><thead>{_row(head, 'th')}</thead><tbody>{''.join(map(_row, body))}</tbody></table>"
        f'</div><p class="note">{" ".join(notes)}</p></section>'
    )


def _cell(name: str, value: Any) -> str:
    if (name, value) == ("attack", WORST):
        return "the worst of these"
    return "" if value is None else markup.value(name, value)


def _row(cells: list[str], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag}>{cell}</{tag}>' for cell in cells)}</tr>"
