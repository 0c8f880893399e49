"""The data of the page's explorer: the axes, the points, their curves and the opening view.

The page holds each parameter's value as a *code*: its place in the sorted list of that parameter's
values. The code after the last stands for null.
"""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from core.errors import InputError
from sweep.plots import labels
from sweep.plots.axis_columns import ANY_TARGET
from sweep.plots.collapse import ends_of_jumps
from sweep.plots.infinite_size import EXTRAPOLATED, infinite_size
from sweep.plots.jumps import with_jumps
from sweep.plots.layout import arrange
from sweep.plots.quantities import ANSWERS, SAMPLES, SIMULATED_ANSWERS, THEORY_ANSWERS, quoted
from sweep.plots.report import markup
from sweep.plots.report.packing import packed
from sweep.plots.request import Request
from sweep.plots.selection import CONTINUOUS, Selection

MAX_POINTS = 2_000_000
MAX_CURVE_VALUES = 5_000_000
_MAX_REASONS = 5_000  # more would outweigh the points
_STATES = ["ok", "infeasible", "no_giant", "no_collapse", "pending"]
CAVEATS = {
    "split": "the network falls into parts with no link between them; a real one can be far weaker",
    "vanishing": "near the threshold only a few rare hubs hold out",
    "overlap": "many links lie in several layers, which the equations do not allow for",
}


def is_useful(selection: Selection) -> bool:
    """Return whether the explorer has anything to add to the part for measured networks."""
    if not selection.all_measured or selection.has_theory("q_c"):
        return True
    swept = any(map(selection.is_number, selection.varying)) or len(selection.values["degrees"]) > 1
    return swept and selection.has_rows_in("simulations")


def contents(selection: Selection) -> dict[str, Any]:
    """Return what the scripts in page/explorer/ draw."""
    _check_size(selection.size, MAX_POINTS, "points")
    names = [name for name, values in selection.values.items() if values]
    has_curves = any(map(selection.has_rows_in, ("curves", "simulations")))
    ends = ends_of_jumps(selection, selection.points) if "sources" in selection.varying else []
    codes, results, reasons = _read_points(selection, names, has_curves or len(ends) > 0)

    answers = [name for name in THEORY_ANSWERS if results[name].notna().any()]
    if not any(selection.values["sources"]) and "mu_below" in answers:
        answers.remove("mu_below")  # it is 0 everywhere
    columns = {
        name: results[name] for name in (*answers, "status", "reason", "caveat", "continuous")
    }
    if len(ends):
        columns |= dict(results[["point_id"]].merge(ends, how="left").iloc[:, 1:].astype(float))

    data: dict[str, Any] = {"sizes": [], "curves": None, "simulated": None}
    curves = pd.DataFrame()
    if has_curves:
        columns["point"], ids = pd.factorize(results.point_id)
        curves, simulated = _read_curves(selection), _read_simulated(selection, ids)
        data = _packed_by_point(curves, simulated, pd.Index(ids))
        answers += [name for name in SIMULATED_ANSWERS if simulated[name].notna().any()]
    return data | {
        "axes": [_axis(name, selection, codes[name]) for name in names],
        "codes": packed(dict(codes)),
        "points": packed(columns),
        "answers": [name for name in ANSWERS if name in answers] or ["q_c"],
        "labels": {name: markup.axis(name, selection) for name in (*ANSWERS, "q", "mu", "nodes")},
        "note": labels.LINKS_NOTE if "links" in selection.values["attack"] else "",
        "states": _STATES,
        "reasons": reasons,
        "caveats": list(CAVEATS.items()),
        "opening": _opening_view(selection, has_curves=len(curves) > 0),
        "where": selection.where,
    }


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(
            f"The report would hold {count:,} {what}, and the limit is {most:,}. "
            "Choose fewer with --where, as in --where \"attack = 'random'\"."
        )


def _codes(column: pa.ChunkedArray, values: list) -> np.ndarray:
    """Return each value's place in the list. Null, and what is not listed, comes after the last."""
    places = pc.index_in(column, pa.array(values).cast(column.type))
    return places.fill_null(len(values)).to_numpy().astype(np.min_scalar_type(len(values)))


def _read_points(
    selection: Selection, names: list[str], with_ids: bool
) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
    """Return the codes of these parameters, the points' results, and the reasons that occur.

    The points are sorted, so that their codes compress to almost nothing.
    """
    asked = [f"{quoted(name)} AS _{place}" for place, name in enumerate(names)]
    asked += [*THEORY_ANSWERS, "status", "reason", "caveat", f"{CONTINUOUS} AS continuous"]
    if with_ids:
        asked.append("point_id")
    query = f"SELECT {', '.join(asked)} FROM {selection.points}"
    rows = selection.database.fetch(query, lambda result: result.to_arrow_table())

    codes = {name: _codes(rows[i], selection.values[name]) for i, name in enumerate(names)}
    reasons = sorted(rows["reason"].unique().drop_null().to_pylist())[:_MAX_REASONS]
    coded = {"status": _STATES, "caveat": list(CAVEATS), "reason": reasons}
    results = {
        name: _codes(rows[name], coded[name]) if name in coded else rows[name].to_numpy()
        for name in rows.column_names[len(names) :]
    }
    order = np.lexsort([codes[name] for name in selection.varying or names])
    sorted_codes, sorted_results = (
        pd.DataFrame(columns).take(order).reset_index(drop=True) for columns in (codes, results)
    )
    return sorted_codes, sorted_results, reasons


def _axis(name: str, selection: Selection, codes: pd.Series) -> dict[str, Any]:
    """Describe one parameter.

    `sql` and `also` let the page write a filter for one value: `also` is the condition for points
    that hold across the whole axis, and so must pass too.
    """
    values, sql = selection.values[name], selection.columns.sql[name]
    also = f"{sql} IS NULL" if (codes == len(values)).any() else None
    if name == "target" and selection.columns.repeats_targets:
        sql, also = name, ANY_TARGET
    varies = name in selection.varying
    axis = {
        "name": name,
        "column": "network" if name == "degrees" and selection.all_measured else name,
        "label": markup.axis(name, selection),
        "values": values,
        "varies": varies,
        "unsaid": name in selection.ties or labels.is_usual(name, values[0]),
        "movingWith": selection.moving_with(name) if varies else [],
        "sql": sql,
        "also": also,
    }
    if not selection.is_number(name) or name == "layers":  # the page spells the other numbers
        axis["settings"] = [markup.setting(name, value, selection) for value in values]
    if selection.is_number(name):
        return axis | {"symbol": markup.from_label(labels.symbol(name, selection))}
    return axis | {"words": [markup.value(name, value) for value in values]}


def _read_curves(selection: Selection) -> pd.DataFrame:
    """Return the theory's curves and the simulated ones, with a row for each q.

    Those of measured networks are left out, since the page draws them in a part of their own.
    """
    database = selection.database
    points = f"(FROM {selection.points} WHERE network IS NULL)"
    chosen = f"SEMI JOIN {points} USING (point_id)"
    (found,) = database.rows(
        f"""SELECT coalesce(sum(length), 0)::BIGINT AS count FROM (
            SELECT point_id, len(mu) AS length FROM curves UNION ALL
            SELECT point_id, max(len(mu)) FROM simulations GROUP BY point_id, {", ".join(SAMPLES)}
        ) {chosen}"""
    )
    _check_size(found["count"], MAX_CURVE_VALUES, "values of curves")
    theory = with_jumps(
        database.frame(
            f"SELECT point_id, q, mu, mu_b FROM {selection.passing('theory_curves')} {chosen}"
        ),
        database.frame(f"SELECT point_id, model, q_c, mu_c, mu_below FROM {points}"),
    )
    simulated = database.frame(
        f"SELECT point_id, {', '.join(SAMPLES)}, q, mu, mu_b, mu_se, true AS stored, false AS gap, "
        f"false AS gap_b FROM {selection.passing('simulated_curves')} {chosen} ORDER BY q"
    )
    return pd.concat([theory, simulated], ignore_index=True)


def _read_simulated(selection: Selection, ids: np.ndarray) -> pd.DataFrame:
    """Return the simulated answers of these points, with their limits as an infinite size."""
    simulated = selection.simulated()
    simulated = simulated[simulated.point_id.isin(ids)]
    limits = [
        infinite_size(simulated, answer)
        .set_index(["point_id", "generator"])[["value", "error"]]
        .set_axis([answer, f"{answer}_se"], axis="columns")
        for answer in EXTRAPOLATED
    ]
    if not any(map(len, limits)):
        return simulated
    infinite = pd.concat(limits, axis="columns").reset_index().assign(nodes=np.inf, measured=False)
    return pd.concat([simulated, infinite], ignore_index=True)


def _packed_by_point(
    curves: pd.DataFrame, simulated: pd.DataFrame, ids: pd.Index
) -> dict[str, Any]:
    """Pack both tables, sorted by `point` and `size`. Size 0 is the theory; 1 is `sizes[0]`."""
    types = {"nodes": float, "generator": object}

    def samples(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[list(SAMPLES)].astype(types).fillna({"generator": ""})

    sizes = samples(simulated).assign(measured=simulated.measured).drop_duplicates(list(SAMPLES))
    sizes["size"] = range(1, len(sizes) + 1)

    def table(rows: pd.DataFrame, numbers: list[str], flags: list[str]) -> dict:
        columns = {"point": ids.get_indexer(rows.point_id)}
        columns["size"] = samples(rows).merge(sizes, how="left")["size"].fillna(0).to_numpy(int)
        columns |= {name: rows[name].to_numpy(float, na_value=np.nan) for name in numbers}
        columns |= {name: rows[name].to_numpy(bool) for name in flags}
        order = np.lexsort([columns["size"], columns["point"]])
        return packed({name: values[order] for name, values in columns.items()})

    answers = [name + ending for name in SIMULATED_ANSWERS for ending in ("", "_se")]
    return {
        "sizes": [
            {
                "nodes": int(row.nodes) if np.isfinite(row.nodes) else None,
                "generator": row.generator,
                "measured": bool(row.measured),
            }
            for row in sizes.itertuples()
        ],
        "curves": table(curves, ["q", "mu", "mu_b", "mu_se"], ["stored", "gap", "gap_b"]),
        "simulated": table(simulated, answers, []),
    }


def _opening_view(selection: Selection, has_curves: bool) -> dict[str, Any]:
    """Return what `sweep plot` would draw. Of its panels, take that nearest to the defaults."""
    request = Request().completed(selection)
    if request.kind == "hardening" or (request.kind == "curves" and not has_curves):
        request = Request("thresholds").completed(selection)
    view: dict[str, Any] = {"kind": request.kind, "hue": [], "fixed": {}}
    axes = []
    if request.kind == "heatmap":
        axes = [str(request.x), str(request.y)]
    elif request.kind == "thresholds" and request.x:
        axes = [request.x, *selection.moving_with(request.x)]
    view["x"] = next(iter([*axes, *selection.varying]), None) or selection.constant_category()
    view["y"] = request.y if request.kind == "heatmap" else None
    if selection.infeasible_reason:
        return view

    layout = arrange(selection, axes, request.hue, lines=request.kind != "heatmap")
    defaults = {name: parameter.default for name, parameter in selection.parameters.items()}
    panel = max(layout.panels, key=lambda each: sum(each[n] == defaults[n] for n in each))
    fixed = {n: selection.values[n].index(value) for n, value in panel.items() if value is not None}
    return view | {"hue": list(layout.lines[0]), "fixed": fixed}
