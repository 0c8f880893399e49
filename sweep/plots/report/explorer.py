"""What the page's main figure is drawn from: the axes, the points, and the opening view."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.answers.query import Database
from sweep.plots import labels
from sweep.plots.layout import arrange
from sweep.plots.quantities import ANSWERS, NUMBERS, PARAMETERS, SAMPLES
from sweep.plots.report import markup
from sweep.plots.report.packing import packed
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection
from sweep.plots.unfolding import ANY_TARGET

MAX_POINTS = 2_000_000
MAX_CURVE_VALUES = 5_000_000
_MAX_REASONS = 5_000  # more would outweigh the points
_STATES = ["ok", "infeasible", "no_giant", "pending"]
CAVEATS = {
    "split": "the network falls into parts with no link between them; a real one can be far weaker",
    "vanishing": "near the threshold only a few rare hubs hold out",
    "overlap": "many links lie in several layers, which the equations do not allow for",
}


def contents(database: Database, selection: Selection) -> tuple[dict[str, Any], pd.DataFrame]:
    """The page's data, and the points in its order, with a code for each parameter's value."""
    _check_size(selection.size, MAX_POINTS, "points")
    names = [name for name, values in selection.values.items() if values]
    points, reasons = _points(database, selection, names)
    columns = {name: points[name] for name in points if name != "point_id"}
    data: dict[str, Any] = {"sizes": [], "curves": None, "simulated": None}
    if "point_id" in points:
        columns["point"], ids = pd.factorize(points.point_id)
        data |= _curves(selection, ids)
    answers = [name for name in ANSWERS if points[name].notna().any()]
    answers += ["q_c", "robustness"] * bool(data["sizes"])
    return data | {
        "axes": [_axis(name, selection, points[name]) for name in names],
        "points": packed(columns),
        "answers": [name for name in ANSWERS if name in answers] or ["q_c"],
        "labels": {name: markup.axis(name, selection) for name in (*ANSWERS, "q", "mu", "nodes")},
        "note": labels.LINKS_NOTE if "links" in selection.values["attack"] else "",
        "states": _STATES,
        "reasons": reasons,
        "caveats": list(CAVEATS.items()),
        "colours": labels.COLOURS,
        "opening": _opening(selection),
    }, points


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"The report would hold {count:,} {what}, and the limit is {most:,}. "
            "Choose fewer with --where, as in --where \"attack = 'random'\"."
        )


def _codes(column: pa.ChunkedArray, values: list) -> np.ndarray:
    """Each value's place in the list. Null, and what is not listed, comes after the last."""
    places = pc.index_in(column, pa.array(values).cast(column.type))
    return places.fill_null(len(values)).to_numpy().astype(np.min_scalar_type(len(values)))


def _points(
    database: Database, selection: Selection, names: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Sorted, so that the codes compress to almost nothing."""
    asked = [*names, *ANSWERS, "status", "reason", "caveat", f"{CONTINUOUS} AS continuous"]
    asked += ["point_id"] * any(map(selection.holds, ("curves", "simulations")))
    with database.reading(f"SELECT {', '.join(asked)} FROM {selection.points}") as result:
        rows = result.to_arrow_table()
    reasons = sorted(rows["reason"].unique().drop_null().to_pylist())
    lists = {name: selection.values[name] for name in names}
    lists |= {"status": _STATES, "caveat": list(CAVEATS), "reason": reasons[:_MAX_REASONS]}
    columns = {
        name: _codes(rows[name], lists[name]) if name in lists else rows[name].to_numpy()
        for name in rows.column_names
    }
    order = np.lexsort([columns[name] for name in selection.varying or names])
    return pd.DataFrame(columns).take(order).reset_index(drop=True), lists["reason"]


def _axis(name: str, selection: Selection, codes: pd.Series) -> dict[str, Any]:
    values, sql = selection.values[name], selection.unfolding.columns[name]
    # What else must pass a filter on one value: the points that hold across the axis.
    also = f"{sql} IS NULL" if (codes == len(values)).any() else None
    if name == "target" and selection.unfolding.shares_targets:
        sql, also = name, ANY_TARGET
    axis = {
        "name": name,
        "column": "network" if name == "degrees" and selection.measured else name,
        "label": markup.axis(name, selection),
        "values": values,
        "varies": name in selection.varying,
        "unsaid": name in selection.ties or labels.goes_unsaid(name, values[0]),
        "followers": selection.followers(name) if name in selection.varying else [],
        "sql": sql,
        "also": also,
    }
    if name not in NUMBERS or name == "layers":  # the page itself spells the other numbers
        axis["settings"] = [markup.setting(name, value, selection) for value in values]
    if name in NUMBERS:
        return axis | {"symbol": markup.from_tex(f"${labels.symbol(name, selection)}$")}
    return axis | {"words": [markup.value(name, value) for value in values]}


def _curves(selection: Selection, ids: np.ndarray) -> dict[str, Any]:
    """Curves and simulated answers, sorted by `point`. `size` 0 is the theory."""
    chosen = f"SEMI JOIN {selection.points} USING (point_id)"
    lengths = (
        f"SELECT point_id, len(mu) AS n FROM curves UNION ALL SELECT point_id, max(len(mu)) "
        f"FROM simulations GROUP BY point_id, {', '.join(SAMPLES)}"
    )
    count = selection.frame(f"SELECT coalesce(sum(n), 0) FROM ({lengths}) {chosen}").iloc[0, 0]
    _check_size(int(count), MAX_CURVE_VALUES, "values of curves")
    curves = selection.frame(
        f"SELECT point_id, q, mu, mu_b FROM {selection.passing('theory_curves')} {chosen} "
        f"UNION ALL BY NAME SELECT point_id, {', '.join(SAMPLES)}, q, mu, mu_b, mu_se "
        f"FROM {selection.passing('simulated_curves')} {chosen}"
    )
    simulated = selection.simulated()
    simulated = simulated[simulated.point_id.isin(ids)]
    sizes = simulated[list(SAMPLES)].drop_duplicates().reset_index(drop=True)

    def table(rows: pd.DataFrame, *names: str) -> dict:
        rows = rows.astype({"nodes": float}).merge(
            sizes.astype({"nodes": float}).assign(size=sizes.index + 1), how="left"
        )
        columns = {"point": pd.Index(ids).get_indexer(rows.point_id)}
        columns["size"] = rows["size"].fillna(0).to_numpy(int)
        columns |= {name: rows[name].to_numpy(float, na_value=np.nan) for name in names}
        order = np.lexsort([columns[names[0]], columns["size"], columns["point"]])
        return packed({name: values[order] for name, values in columns.items()})

    return {
        "sizes": [
            {"nodes": int(nodes), "generator": None if pd.isna(generator) else generator}
            for nodes, generator in sizes.itertuples(index=False)
        ],
        "curves": table(curves, "q", "mu", "mu_b", "mu_se"),
        "simulated": table(simulated, "q_c", "q_c_se", "robustness", "robustness_se"),
    }


def _opening(selection: Selection) -> dict[str, Any]:
    """What `sweep plot` would draw. Of its panels, the one that is nearest to the defaults."""
    request = Request.of(None, None, None, None).settled(selection)
    kind = "thresholds" if request.kind == "hardening" else request.kind
    axes = [name for name in (request.x, request.y) if name]
    axes += selection.followers(axes[0]) if axes and kind == "thresholds" else []
    view: dict[str, Any] = {"kind": kind, "x": request.x, "y": request.y, "hue": [], "fixed": {}}
    if selection.hopeless:
        return view
    layout = arrange(selection, axes, request.hue, lines=kind != "heatmap")
    panel = max(layout.panels, key=lambda p: sum(p[n] == PARAMETERS[n].default for n in p))
    fixed = {n: selection.values[n].index(value) for n, value in panel.items() if value is not None}
    return view | {"hue": list(layout.lines[0]), "fixed": fixed}
