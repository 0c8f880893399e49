// From a slice to Plotly's traces. Each figure also says where a point lies, and in which cell.

const DASHES = ["solid", "dash", "dashdot", "dot", "longdash", "longdashdot", "4px,2px"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-down", "cross", "triangle-left", "star"];
const STATES = {
  infeasible: { name: "infeasible", symbol: "x-thin-open", fill: "#e2e2e2", edge: 0 },
  no_giant: { name: "no giant component", symbol: "triangle-up", fill: "#999999", edge: 1 },
  pending: { name: "not yet computed", symbol: "circle-open", fill: "#ffffff", edge: 0 },
};
const CAVEAT_SYMBOLS = ["square-open", "diamond-open", "pentagon-open"];
const LATTICE = 24; // marks along an axis, at most: more would hide the figure
const FEW = 25; // points on a line, up to which each gets a dot

const lineStyle = (i) => ({ color: data.colours[i % 7], dash: DASHES[i % 7], width: 2 });
const placeOf = (name, code) => (axes[name].words ? code : axes[name].values[code]);
const keyTrace = (name, style) => ({ x: [null], y: [null], name, showlegend: true, ...style });
const errorBars = (array, color) => ({ array, color, thickness: 1, width: 2 });

function axisOf(name) {
  const { label, words, values } = axes[name], title = { text: label };
  if (!words) return values.length > 3 ? { title } : { title, tickvals: values };
  const tickvals = spread([...words.keys()], LATTICE), range = [-0.5, words.length - 0.5];
  return { title, tickvals, ticktext: tickvals.map((code) => words[code]), range, showgrid: false };
}

/** Symbols for the points with no value, or with a caveat: one in each cell of a lattice. */
function markTraces(rows, answer, { at, bucket, edges }) {
  const marks = new Map();
  const add = (name, row, style) => {
    if (!marks.has(name)) marks.set(name, { style, rows: new Map() });
    const own = marks.get(name).rows, cell = bucket(row);
    if (!own.has(cell)) own.set(cell, row);
  };
  for (const row of rows) {
    const state = STATES[stateOf(row, answer)], caveat = caveatOf(row);
    if (state) add(state.name, row, state);
    else if (caveat) add(`caveat: ${caveat[0]}`, row, { symbol: CAVEAT_SYMBOLS[points.caveat[row]] });
    else if (!edges && points.continuous[row]) add("continuous", row, { symbol: "circle", size: 4 });
  }
  return [...marks].map(([name, { style, rows: kept }]) => {
    const own = [...kept.values()], spots = own.map(at), onEdge = edges && "edge" in style;
    const color = style.fill || edges ? "#333333" : "#D55E00";
    return {
      name, showlegend: true, mode: "markers", cliponaxis: false, yaxis: onEdge ? "y2" : "y",
      x: spots.map((spot) => spot[0]), y: spots.map((spot) => (onEdge ? style.edge : spot[1])),
      customdata: own, hoverinfo: edges ? "none" : "skip",
      marker: { symbol: style.symbol, color, size: style.size ?? (edges ? 9 : 6) },
    };
  });
}

const coarse = (row, name) => Math.floor((points[name][row] * LATTICE) / axes[name].values.length);

function heatmap(view, rows) {
  const { x, y, answer } = view;
  const [xs, ys] = [x, y].map((name) => axes[name].values.map((_, code) => placeOf(name, code)));
  const [z, blanks] = [0, 1].map(() => ys.map(() => new Float64Array(xs.length).fill(NaN)));
  const [columns, lines, states] = [points[x], points[y], Object.keys(STATES)];
  const cells = new Int32Array(xs.length * ys.length).fill(-1), marked = [];
  let blank = false;
  for (const row of rows) {
    const value = answerOf(row, answer), i = columns[row], j = lines[row];
    z[j][i] = value;
    cells[j * xs.length + i] = row;
    if (Number.isNaN(value)) [blanks[j][i], blank] = [states.indexOf(stateOf(row, answer)), true];
    if (Number.isNaN(value) || points.continuous[row] || caveatOf(row)) marked.push(row);
  }
  const at = (row) => [xs[columns[row]], ys[lines[row]]];
  const map = { type: "heatmap", x: xs, y: ys };
  const colorscale = states.map((state, i) => [i / 2, STATES[state].fill]);
  const colorbar = { title: { text: data.labels[answer], side: "right" }, thickness: 14, outlinewidth: 0 };
  return {
    traces: [
      ...(blank ? [{ ...map, z: blanks, colorscale, zmin: 0, zmax: 2, showscale: false, hoverinfo: "skip" }] : []),
      { ...map, z, colorscale: "Viridis", colorbar, showscale: rows.length > 0 },
      ...markTraces(marked, answer, { at, bucket: (row) => coarse(row, x) * LATTICE + coarse(row, y) }),
    ],
    xaxis: { ...axisOf(x), ...bounds(x), showgrid: false },
    yaxis: { ...axisOf(y), ...bounds(y), showgrid: false },
    rows, at,
    cell: (row) => [columns[row], lines[row]],
    rowAt: ({ pointNumber: [j, i] }) => cells[j * xs.length + i],
  };
}

/** To the outer edges of a heat map's cells, or marks would widen the axis. */
function bounds(name) {
  const { values, words } = axes[name];
  if (words) return {};
  return { range: [1.5 * values[0] - values[1] / 2, 1.5 * values.at(-1) - values.at(-2) / 2] };
}

/** The lines that there are colours for, and a figure's parts that follow from them. */
function lined(rows, hue) {
  const all = linesOf(rows, hue), lines = spread(all, data.colours.length), lineOf = new Map();
  lines.forEach((own, i) => own.forEach((row) => lineOf.set(row, i)));
  const keys = lines.length < 2 ? [] : lines.map((own, i) =>
    keyTrace(described(own[0], hue) || "as measured", { mode: "lines", line: lineStyle(i) }));
  const thinned = lines.length < all.length;
  const note = thinned ? `Showing ${lines.length} of ${all.length} lines, evenly spread.` : "";
  return { lines, keys, lineOf, thinned, note, rows: lines.flat() };
}

function sizeKeys(sizes, theory) {
  const keys = [...sizes].sort((a, b) => a - b).map((size) =>
    keyTrace(sizeWords(size), { mode: "markers", marker: sizeMarker(size, "black") }));
  const line = { color: "black", width: 2 };
  return theory && keys.length ? [keyTrace("theory", { mode: "lines", line }), ...keys] : keys;
}

const sizeMarker = (size, color) => ({ symbol: `${SYMBOLS[(size - 1) % 7]}-open`, color, size: 7 });

/** A trace for each size and generator at which these points were simulated. */
function simulatedTraces(rows, answer, color, xOf, sizes) {
  if (!simulated[answer]) return [];
  const found = rows.flatMap((row) => rowsOf(simulated, row).map((i) => ({ row, i })));
  return [...grouped(found, ({ i }) => simulated.size[i])].map(([size, own]) => {
    sizes.add(size);
    return {
      mode: "markers", marker: sizeMarker(size, color), customdata: own.map(({ row }) => row),
      x: own.map(({ row }) => xOf(row, size)), y: own.map(({ i }) => simulated[answer][i]),
      error_y: errorBars(own.map(({ i }) => simulated[`${answer}_se`][i]), color),
    };
  });
}

function thresholds(view, slice) {
  const { x, answer } = view, figure = lined(slice, view.hue), { lines, lineOf, rows } = figure;
  const category = Boolean(axes[x].words), last = axes[x].values.length - 1;
  const shift = (row) => (category ? 0.5 * ((lineOf.get(row) + 0.5) / lines.length - 0.5) : 0);
  const xOf = (row) => placeOf(x, Math.min(points[x][row], last)) + shift(row);
  const phases = !category && rows.some((row) => points.continuous[row]);
  const traces = [], sizes = new Set();
  lines.forEach((all, i) => {
    const line = lineStyle(i), own = all.filter((row) => !lacks(row, x));
    own.sort((a, b) => points[x][a] - points[x][b]);
    const values = own.map((row) => points[answer][row]), known = (k) => !Number.isNaN(values[k] ?? NaN);
    const size = own.map((_, k) => (category ? 11 : own.length <= FEW || !(known(k - 1) || known(k + 1)) ? 6 : 0));
    const trace = {
      x: own.map(xOf), y: values, customdata: own, line, marker: { color: line.color, size, opacity: 1 },
      mode: category ? "markers" : size.some(Boolean) ? "lines+markers" : "lines",
    };
    const fades = (k) => points.continuous[own[k]];
    if (phases) {
      const jumps = values.map((value, k) => (fades(k) ? NaN : value));
      const fading = values.map((value, k) => (fades(k) || fades(k - 1) || fades(k + 1) ? value : NaN));
      traces.push({ ...trace, y: fading, line: { ...line, dash: "dot" } });
      traces.push({ ...trace, y: jumps, line: { ...line, dash: "solid" } });
    } else traces.push(trace);
    for (const row of all.filter((each) => lacks(each, x))) {
      const y = [points[answer][row], points[answer][row]];
      traces.push({ mode: "lines", line, x: [placeOf(x, 0), placeOf(x, last)], y, customdata: [row, row] });
    }
    traces.push(...simulatedTraces(all, answer, line.color, xOf, sizes));
  });
  if (phases || category) for (const key of figure.keys) key.line.dash = "solid";
  const kinds = !phases ? [] : [["jump", "solid"], ["continuous", "dot"]].map(([name, dash]) =>
    keyTrace(name, { mode: "lines", line: { color: "black", dash } }));
  const theory = !category && rows.some((row) => !Number.isNaN(points[answer][row]));
  const at = (row) => [xOf(row), answerOf(row, answer)];
  const bucket = (row) => lineOf.get(row) * (LATTICE + 1) + coarse(row, x);
  traces.push(...figure.keys, ...kinds, ...sizeKeys(sizes, theory));
  traces.push(...markTraces(rows, answer, { at, bucket, edges: true }));
  return {
    ...figure, traces, at, xaxis: axisOf(x), yaxis: { title: { text: data.labels[answer] } },
    cell: (row) => [points[x][row], lineOf.get(row)],
  };
}

/** The theory's curve, broken at the threshold, which gives both ends of its last jump exactly. */
function withThreshold(row, x, y) {
  const q = points.q_c[row], mu = points.mu_c[row], at = x.findIndex((each) => each >= q);
  if (at < 1) return { x, y };
  const ends = mu > 0 ? [0, NaN, mu] : [0];
  const put = (list, more) => [...list.slice(0, at), ...more, ...list.slice(at)];
  return { x: put(x, ends.map(() => q)), y: put(y, ends) };
}

function curveFigure(slice, hue) {
  const figure = lined(slice, hue), traces = [], sizes = new Set();
  const theory = figure.rows.some((row) => curves.size[rowsOf(curves, row)[0]] === 0);
  let other = false;
  for (const row of figure.rows) {
    const bySize = grouped(rowsOf(curves, row), (i) => curves.size[i]);
    for (const [size, all] of bySize) {
      const apart = figure.rows.length === 1 && data.sizes.length > 1;
      const line = lineStyle(apart ? size : figure.lineOf.get(row));
      // A measured network's own curve is a line, unless it would be taken for the theory's.
      const joined = !size || !(theory || data.sizes[size - 1].generator);
      const own = joined ? all : spread(all, 51), of = (name) => own.map((i) => curves[name][i]);
      const trace = { x: of("q"), y: of("mu"), meta: { row, size } };
      if (joined) {
        const exact = size ? {} : withThreshold(row, trace.x, trace.y);
        traces.push({ ...trace, ...exact, line, mode: own.length > 12 ? "lines" : "lines+markers" });
      } else {
        const marker = sizeMarker(size, line.color);
        traces.push({ ...trace, mode: "markers", marker, error_y: errorBars(of("mu_se"), line.color) });
        sizes.add(size);
      }
      if (of("mu_b").some((mu) => !Number.isNaN(mu)) && (joined || !bySize.has(0))) {
        const wide = { color: line.color, width: 5 };
        traces.push({ x: trace.x, y: of("mu_b"), mode: "lines", line: wide, opacity: 0.25, hoverinfo: "skip" });
        other = true;
      }
    }
  }
  traces.push(...figure.keys, ...sizeKeys(sizes, theory));
  if (other) traces.push(keyTrace("giant of B", { mode: "lines", line: { color: "#bbbbbb", width: 5 } }));
  return { ...figure, ...curveAxes(), traces, cell: (row) => [figure.lineOf.get(row), 0] };
}

const curveAxes = () => ({
  xaxis: { title: { text: data.labels.q } },
  yaxis: { title: { text: data.labels.mu }, range: [-0.03, 1.03] },
});

function scaling(view, slice) {
  const figure = lined(slice, view.hue), traces = [], nodes = (_, size) => data.sizes[size - 1].nodes;
  const x = [data.sizes[0].nodes / 2, data.sizes.at(-1).nodes * 2];
  for (const row of figure.rows) {
    const line = lineStyle(figure.lineOf.get(row)), marker = sizeMarker(1, line.color);
    traces.push({ mode: "lines", line, x, y: x.map(() => points.q_c[row]), customdata: [row, row] });
    traces.push(...simulatedTraces([row], "q_c", line.color, nodes, new Set()).map((t) => ({ ...t, marker })));
  }
  traces.push(...figure.keys, keyTrace("theory", { mode: "lines", line: { color: "black" } }));
  traces.push(keyTrace("simulation", { mode: "markers", marker: sizeMarker(1, "black") }));
  return {
    ...figure, traces, cell: (row) => [figure.lineOf.get(row), 0],
    xaxis: { title: { text: data.labels.nodes }, type: "log", dtick: 1, tickformat: ",d" },
    yaxis: { title: { text: data.labels.q_c } },
  };
}

const FIGURES = { heatmap, thresholds, curves: (view, rows) => curveFigure(rows, view.hue), scaling };

function draw(element, figure, more = {}) {
  const axis = { zeroline: false, showline: true, linecolor: "#777777", ticks: "outside", automargin: true };
  const traces = figure.traces.map((trace) => ({ showlegend: false, hoverinfo: "none", ...trace }));
  const layout = {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1a1a1a" },
    margin: { t: 10, r: 12, b: 45, l: 55 }, hovermode: "closest", hoverdistance: 40,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must scroll
    showlegend: true,
    legend: { orientation: "h", y: 1.03, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: { type: "linear", ...axis, ...figure.xaxis }, yaxis: { type: "linear", ...axis, ...figure.yaxis },
    ...more,
  };
  if (traces.some((trace) => trace.yaxis === "y2")) {
    layout.yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  }
  return Plotly.react(element, traces, layout, { displayModeBar: false, responsive: true, showTips: false });
}
