"""The sentences that open the report of a measured network."""

from collections.abc import Iterator, Sequence

import numpy as np

from sweep.messages import counted
from sweep.plots.labels import percent
from sweep.plots.measured.attacks import hardening_curves
from sweep.plots.measured.stored_network import LEAST_LOSS
from sweep.plots.report import markup
from sweep.plots.report.network_results import NetworkResults, Row

Finding = tuple[str, str]  # a figure to stand out, and its sentence in HTML

_NAMED = 4  # a sentence names at most this many parts


def network_findings(results: NetworkResults) -> str:
    """Return the findings as HTML. Each part's name selects it on the map."""
    kinds = _intact, _single_loss, _pair, _halving, _hazards, _repair, _hardening
    return markup.findings(finding for kind in kinds for finding in kind(results))


def _whole(results: NetworkResults) -> str:
    """Return what shares are shares of."""
    return "the service" if results.stored.network.demand is None else "the demand"


def _halved(results: NetworkResults) -> str:
    """Return what the network's attacks are judged by."""
    return "the service" if results.measure == "served" else "the number of nodes that work"


def _part(results: NetworkResults, name: str) -> str:
    numbers = results.stored.numbers([name]) if results.mapped else None
    if numbers is None:
        return f"<b>{markup.text(name)}</b>"
    return f'<a href="#map" data-part="{numbers[0]}">{markup.text(name)}</a>'


def _parts(results: NetworkResults, names: Sequence[str], total: int = 0) -> str:
    return markup.listed((_part(results, name) for name in names[:_NAMED]), total)


def _intact(results: NetworkResults) -> Iterator[Finding]:
    """Say so if some demand is not served even with no damage, as when links are missing."""
    stored = results.stored
    if results.mapped and stored.served_intact < 1:
        share, dead = percent(stored.served_intact), np.flatnonzero(~stored.working_intact)
        names = _parts(results, [stored.names[node] for node in dead[:_NAMED]], len(dead))
        yield (
            share,
            f"Even with no damage, only <b>{share}</b> of {_whole(results)} is served. "
            f"Out of service from the start: {names}.",
        )


def _single_loss(results: NetworkResults) -> Iterator[Finding]:
    if not results.mapped:
        return
    stored, losses = results.stored, results.stored.single_losses
    if not len(losses.worst_first):
        yield "0%", f"No single node or link cuts off any of {_whole(results)} when it is lost."
        return
    worst = losses.worst_first[0]
    share = percent(losses.cut_off[worst])
    stopped = counted(int(stored.working_intact.sum() - losses.working[worst]), "node")
    sentence = (
        f"The worst single loss is {_part(results, stored.names[worst])}. It cuts off "
        f"<b>{share}</b> of {_whole(results)}, and leaves {stopped} out of service."
    )
    if len(losses.worst_first) > 1:
        second = losses.worst_first[1]
        name, its_share = _part(results, stored.names[second]), percent(losses.cut_off[second])
        sentence += f" Next is {name}, with {its_share}."
    yield share, sentence


def _pair(results: NetworkResults) -> Iterator[Finding]:
    for row in results.pairs[:1]:
        together, first, second = (
            percent(results.stored.cut_off(row[name]))
            for name in ("served", "served_1", "served_2")
        )
        apart = f"against {first} and {second} for each alone"
        if first == second == "0%":
            apart = "though neither alone cuts off anything"
        names = _parts(results, [row["component_1"], row["component_2"]])
        yield (
            together,
            f"{names} are far worse together than apart. Losing both cuts off <b>{together}</b> of "
            f"{_whole(results)}, {apart}.",
        )


def _halving(results: NetworkResults) -> Iterator[Finding]:
    """Say how few losses halve the service, by the best aimed attack and at random."""
    aimed, at_random = [], []
    for attack in results.attacks:
        curve = attack.simulated
        if curve and attack.fully_dependent and (count := curve.removals_to_leave(0.5)):
            if len(attack.order):
                aimed.append((count, attack.robustness, attack.order[:count].tolist()))
            elif attack.attack == "random":
                at_random.append(count)
    halved = _halved(results)
    if aimed:
        count, _, nodes = min(aimed)
        names = _parts(results, [results.stored.node_name(node) for node in nodes[:_NAMED]], count)
        sentence = f"Losing just <b>{counted(count, 'node')}</b> halves {halved}: {names}."
        if at_random:
            sentence += f" Random failures take about {min(at_random):,}."
        if not any(each.attack.startswith("dismantle") for each in results.attacks):
            sentence += " A search for the strongest attack was not run, and may need far fewer."
        yield counted(count, "node"), sentence
    elif at_random:
        count = min(at_random)
        yield (
            counted(count, "node"),
            f"About <b>{counted(count, 'node')}</b> failing at random halve {halved}.",
        )


def _hazards(results: NetworkResults) -> Iterator[Finding]:
    """Say what the worst hazard of each kind is likely to do. Outages are no hazard."""
    for kind in "file", "chance", "radius":
        of_kind = [row for row in results.hazards if row["kind"] == kind]
        if not of_kind:
            continue
        row, cut_off = min(of_kind, key=lambda each: each["served"]), results.stored.cut_off
        mean, tail = percent(cut_off(row["served"])), percent(cut_off(row["worst_5_percent"]))
        sentence = f"{_hazard_words(results, row)} <b>{mean}</b> of {_whole(results)} on average"
        if row["scenarios"] >= 20:
            sentence += f", and <b>{tail}</b> in the worst 5% of cases"
        sentence += "."
        worst = next(each for each in results.worst_scenarios if each["hazard"] == row["hazard"])
        if kind == "file" and row["scenarios"] > 1:
            share = percent(cut_off(worst["served"]))
            sentence += f" The worst, {markup.text(worst['name'])}, cuts off {share}."
        yield mean, sentence


def _hazard_words(results: NetworkResults, hazard: Row) -> str:
    """Return the start of a sentence about a hazard, up to its verb."""
    struck = {"nodes": "node", "links": "link"}.get(hazard["of"], "node and link")
    if hazard["kind"] == "file":
        verb = "cuts" if hazard["scenarios"] == 1 else "cut"
        count = counted(hazard["scenarios"], "scenario")
        return f"The {count} of {markup.text(hazard['hazard'])} {verb} off"
    if hazard["kind"] == "radius":
        unit = " km" if results.stored.inventory.geographic else ""
        reach = f"{hazard['radius']:g}{unit}"
        return f"A disaster that takes every {struck} within {reach} of a random spot cuts off"
    if hazard["chance"] is None:
        chance = f"its own chance ({markup.text(hazard['hazard'])})"
    else:
        chance = f"a chance of {percent(hazard['chance'])}"
    return f"If each {struck} fails with {chance}, that cuts off"


def _repair(results: NetworkResults) -> Iterator[Finding]:
    """Say what to repair first after the worst scenario that has an order of repair."""
    row = results.worst_repaired
    if row is None:
        return
    served, order = np.array(row["repair_served"]), row["repair_order"]
    if served[-1] - served[0] > LEAST_LOSS:
        needed = int(np.argmax(served >= (served[0] + served[-1]) / 2))
        yield (
            f"{needed:,} of {len(order):,}",
            f"After {markup.text(row['name'])}, making <b>{needed:,}</b> of the "
            f"{counted(len(order), 'repair')} would raise what is served from {percent(served[0])} "
            f"to {percent(served[needed])}. Start with {_parts(results, order[: min(needed, 3)])}.",
        )


def _hardening(results: NetworkResults) -> Iterator[Finding]:
    """Say which links to add and what they gain, for the smallest budget."""
    if not results.hardenings:
        return
    row, stored = results.hardenings[0], results.stored
    cases = hardening_curves(row, stored.network.nodes, results.measure)
    before, by_chance, after = (cases[case][1] for case in ("before", "random", "after"))
    count = counted(len(row["node_1"]), "link")
    if not 0 < before < after:
        yield "no gain", f"Adding {count} gained nothing against the strongest attack found."
        return

    pairs = zip(row["node_1"][:_NAMED], row["node_2"][:_NAMED], strict=True)
    links = (" to ".join(_part(results, stored.node_name(end)) for end in pair) for pair in pairs)
    gain = f"{after / before - 1:.0%}" if after > 1.1 * before else percent(after / before - 1)
    sentence = (
        f"Add <b>{count}</b>: {markup.listed(links, len(row['node_1']))}. Robustness against the "
        f"strongest attack found rises by <b>{gain}</b>, from {percent(before)} to "
        f"{percent(after)}; random links give {percent(by_chance)}."
    )
    was, becomes = (cases[case][0].removals_to_leave(0.5) for case in ("before", "after"))
    every_step_is_stored = len(cases["after"][0].removed) > stored.network.nodes
    if every_step_is_stored and was and becomes and becomes > was:
        sentence += (
            f" That attack then needs {becomes} nodes to halve {_halved(results)}, not {was}."
        )
    yield f"+{gain}", sentence
