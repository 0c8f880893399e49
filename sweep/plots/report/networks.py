"""What the page says of measured networks: their attacks, critical nodes and advised links."""

from typing import Any

import pandas as pd

from sweep.answers.query import Database
from sweep.plots import labels
from sweep.plots.report import markup
from sweep.plots.selection import Selection, literal

MAX_CASES = 100
MAX_ROWS = 1_000  # of a table of nodes or links


def cases(database: Database, selection: Selection, points: pd.DataFrame) -> dict[str, Any]:
    """A case is a network in one model. `rows` are its points, one for each attack."""
    if not selection.some_measured:
        return {"shown": [], "total": 0}
    measured = f"{selection.points} WHERE network IS NOT NULL"
    names = set(selection.frame(f"SELECT DISTINCT network FROM {measured}").network)
    values, hardenings = selection.values, selection.hardenings()
    own = points[points.degrees.isin([values["degrees"].index(name) for name in names])]
    apart = [name for name in selection.varying if name not in ("degrees", "attack", "alpha")]
    found = []
    for rows in own.groupby(["degrees", *apart]).indices.values():
        rows = own.index[rows]
        first = {name: int(points[name][rows[0]]) for name in ("degrees", *apart)}
        model = {n: values[n][first[n]] for n in apart if first[n] < len(values[n])}
        unusual = sum(not labels.goes_unsaid(name, value) for name, value in model.items())
        found.append((unusual, values["degrees"][first["degrees"]], model, rows))
    found.sort(key=lambda case: case[0])  # the usual model first
    shown = []
    for _, network, model, rows in found[:MAX_CASES]:
        words = [markup.text(network), *(markup.setting(n, v, selection) for n, v in model.items())]
        ids = points.point_id[rows].tolist() if "point_id" in points else []
        shown.append({"network": network, "title": ", ".join(words), "rows": rows.tolist()})
        shown[-1]["ids"] = ids
    _add_critical_nodes(database, shown)
    advice: dict[str, list] = {}
    for row in hardenings.to_dict("records"):
        advice.setdefault(row["network"], []).append(_advice(database, row))
    return {"shown": shown, "total": len(found), "advice": list(advice.items())}


def _add_critical_nodes(database: Database, shown: list[dict[str, Any]]) -> None:
    orders = database.rows(
        "SELECT point_id, min(attack) AS attack, min(robustness) AS robustness, count(*) AS total, "
        "list(struct_pack(step, node, remaining) ORDER BY step) "
        f"FILTER (step <= {MAX_ROWS}) AS steps FROM critical_nodes GROUP BY point_id"
    )
    for case in shown:
        ids = case.pop("ids")
        for order in orders:
            if order["point_id"] in ids:
                case["critical"] = {
                    "attack": markup.value("attack", order["attack"]),
                    "robustness": order["robustness"],
                    "total": order["total"],
                    "rows": [list(step.values()) for step in order["steps"]],
                }


def _advice(database: Database, row: dict[str, Any]) -> dict[str, Any]:
    links = database.rows(
        f"SELECT layer, node_1, node_2 FROM advised_links WHERE job_id = {literal(row['job_id'])} "
        f"LIMIT {MAX_ROWS}"
    )
    curves = [
        {"words": words, "robustness": row[f"robustness_{case}"], "mu": row[f"mu_{case}"].tolist()}
        for case, words in labels.CASES.items()
    ]
    return {
        "total": row["links"],
        "rows": [list(link.values()) for link in links],
        "curves": curves,
    }
