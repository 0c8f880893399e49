// The parts that the explorer's figures share: axes, legends, markers and simulated answers.

const SIZE_SYMBOLS = ["circle", "square", "diamond", "triangle-down", "cross", "triangle-left", "pentagon"];
const CAVEAT_SYMBOLS = ["square-open", "diamond-open", "pentagon-open"];
// How a point with no value is marked: its symbol, its fill on a heat map, and its edge among lines.
const STATES = {
  infeasible: { name: "infeasible", symbol: "x-thin-open", fill: "#e2e2e2", edge: 0 },
  no_giant: { name: "no giant component", symbol: "triangle-up", fill: "#999999", edge: 1 },
  no_collapse: { name: "no jump", symbol: "line-ns-open", fill: "#f5efdc", edge: 0 },
  pending: { name: "not yet computed", symbol: "circle-open", fill: "#ffffff", edge: 0 },
};
const MAX_MARKS = 24; // along an axis. More would hide the figure.

/** Return where a value lies along its axis. Categories lie at 0, 1, 2 and so on. */
const positionOf = (name, code) => (axes[name].words ? code : axes[name].values[code]);
/** Return which of MAX_MARKS stretches of an axis a point lies in. */
const stretchOf = (row, name) => Math.floor((codes[name][row] * MAX_MARKS) / axes[name].values.length);
/** Return a trace that draws nothing, and adds an entry to the legend. */
const legendEntry = (name, style) => ({ x: [null], y: [null], name, showlegend: true, ...style });
const errorBars = (array, color) => ({ array, color, thickness: 1, width: 2 });
const titled = (text) => ({ title: { text } });

function parameterAxis(name) {
  const { label, words, values } = axes[name];
  if (!words) return values.length > 3 ? titled(label) : { ...titled(label), tickvals: values };
  const tickvals = spread([...words.keys()], MAX_MARKS);
  const ticktext = tickvals.map((code) => words[code]);
  return { ...titled(label), tickvals, ticktext, range: [-0.5, words.length - 0.5], showgrid: false };
}

function sizeMarker(size, color) {
  if (!sampleOf(size).nodes) return { symbol: "star", color, size: 9 };
  return { symbol: `${SIZE_SYMBOLS[(size - 1) % SIZE_SYMBOLS.length]}-open`, color, size: 7 };
}

/** Return the legend's entries for these simulated sizes, and for the theory if it is beside them. */
function sizeEntries(sizes, hasTheory) {
  const sorted = [...sizes].sort((a, b) => a - b);
  const entries = sorted.map((size) => legendEntry(sizeWords(size), { mode: "markers", marker: sizeMarker(size, "black") }));
  const theory = legendEntry("theory", { mode: "lines", line: { color: "black", width: 2 } });
  return hasTheory && entries.length ? [theory, ...entries] : entries;
}

/** Return a trace for each size at which these points were simulated. `xOf` takes a row and a size. */
function simulatedTraces(rows, answer, color, xOf) {
  if (!simulated[answer]) return [];
  const found = rows.flatMap((row) => placesIn(simulated, row).map((i) => ({ row, i })));
  const known = found.filter(({ i }) => !Number.isNaN(simulated[answer][i]));
  return [...groupBy(known, ({ i }) => simulated.size[i])].map(([size, own]) => ({
    size,
    mode: "markers",
    marker: sizeMarker(size, color),
    line: { color, width: 1 },
    customdata: own.map(({ row }) => row),
    x: own.map(({ row }) => xOf(row, size)),
    y: own.map(({ i }) => simulated[answer][i]),
    error_y: errorBars(own.map(({ i }) => simulated[`${answer}_se`][i]), color),
  }));
}

/** Return markers for the points that have no value, or have a caveat.
 *
 * `at` gives a row's place. Only one row is marked for each value of `cellOf`. Among lines
 * (`onEdges`), a point with no value is marked on the lower or the upper edge. */
function markTraces(rows, answer, { at, cellOf, onEdges }) {
  const styleOf = (row) => {
    const [state, caveat] = [STATES[stateOf(row, answer)], caveatOf(row)];
    if (state) return state;
    if (caveat) return { name: `caveat: ${caveat[0]}`, symbol: CAVEAT_SYMBOLS[points.caveat[row]] };
    return !onEdges && points.continuous[row] ? { name: "continuous", symbol: "circle", size: 4 } : null;
  };
  const marks = new Map();
  for (const row of rows) {
    const style = styleOf(row);
    if (!style) continue;
    if (!marks.has(style.name)) marks.set(style.name, { style, cells: new Map() });
    const { cells } = marks.get(style.name);
    if (!cells.has(cellOf(row))) cells.set(cellOf(row), row);
  }
  return [...marks.values()].map(({ style, cells }) => {
    const marked = [...cells.values()];
    const onEdge = onEdges && "edge" in style;
    const color = style.fill || onEdges ? "#333333" : "#D55E00";
    return {
      name: style.name, showlegend: true, mode: "markers", cliponaxis: false, yaxis: onEdge ? "y2" : "y",
      x: marked.map((row) => at(row)[0]),
      y: marked.map((row) => (onEdge ? style.edge : at(row)[1])),
      customdata: marked,
      hoverinfo: onEdges ? "none" : "skip",
      marker: { symbol: style.symbol, color, size: style.size ?? (onEdges ? 9 : 6) },
    };
  });
}

/** Divide rows into as many lines as there are colours, and return what a figure knows of them. */
function linesOf(rows, hue) {
  const every = splitIntoLines(rows, hue);
  const lines = spread(every, report.colours.length);
  const lineOf = new Map(lines.flatMap((own, line) => own.map((row) => [row, line])));
  const entryOf = (own, line) =>
    legendEntry(pointWords(own[0], hue) || "as measured", { mode: "lines", line: lineStyle(line) });
  const thinned = lines.length < every.length;
  return {
    lines, lineOf, thinned,
    rows: lines.flat(),
    entries: lines.length > 1 ? lines.map(entryOf) : [],
    note: thinned ? `Showing ${lines.length} of ${every.length} lines, evenly spread.` : "",
  };
}
