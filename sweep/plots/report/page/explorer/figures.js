// The explorer's four kinds of figure. Each function takes a view and its rows, and returns:
//   traces, xaxis, yaxis   what Plotly draws
//   rows                   the rows that are drawn
//   cell(row)              a row's column and line, between which the arrow keys move
//   at(row)                a row's coordinates, if it is a single spot

const FEW_POINTS = 25; // on a line with at most this many, each gets a dot

function heatmapFigure({ x, y, answer }, rows) {
  const [xs, ys] = [x, y].map((name) => axes[name].values.map((_, code) => positionOf(name, code)));
  const emptyGrid = () => ys.map(() => new Float64Array(xs.length).fill(NaN));
  const [values, blanks] = [emptyGrid(), emptyGrid()];
  const rowInCell = new Int32Array(xs.length * ys.length).fill(-1);
  const states = Object.keys(STATES);
  const marked = [];
  let hasBlanks = false;
  for (const row of rows) {
    const [value, column, line] = [answerOf(row, answer), codes[x][row], codes[y][row]];
    values[line][column] = value;
    rowInCell[line * xs.length + column] = row;
    if (Number.isNaN(value)) {
      blanks[line][column] = states.indexOf(stateOf(row, answer));
      hasBlanks = true;
    }
    if (Number.isNaN(value) || points.continuous[row] || caveatOf(row)) marked.push(row);
  }

  const grid = { type: "heatmap", x: xs, y: ys };
  const zmax = states.length - 1;
  const colorscale = states.map((state, i) => [i / zmax, STATES[state].fill]);
  const blankCells = { ...grid, z: blanks, colorscale, zmin: 0, zmax, showscale: false, hoverinfo: "skip" };
  const colorbar = { title: { text: explorer.labels[answer], side: "right" }, thickness: 14, outlinewidth: 0 };
  const at = (row) => [xs[codes[x][row]], ys[codes[y][row]]];
  const cellOf = (row) => stretchOf(row, x) * MAX_MARKS + stretchOf(row, y);
  return {
    traces: [
      ...(hasBlanks ? [blankCells] : []),
      { ...grid, z: values, colorscale: "Viridis", colorbar, showscale: rows.length > 0 },
      ...markTraces(marked, answer, { at, cellOf }),
    ],
    xaxis: heatmapAxis(x),
    yaxis: heatmapAxis(y),
    rows,
    at,
    cell: (row) => [codes[x][row], codes[y][row]],
    rowAt: ({ pointNumber: [line, column] }) => rowInCell[line * xs.length + column],
  };
}

/** Return an axis that ends at the outer edges of the cells, which marks would otherwise widen. */
function heatmapAxis(name) {
  const { values, words } = axes[name];
  const axis = { ...parameterAxis(name), showgrid: false };
  if (!words) axis.range = [1.5 * values[0] - values[1] / 2, 1.5 * values.at(-1) - values.at(-2) / 2];
  return axis;
}

function thresholdsFigure({ x, answer, hue }, slice) {
  const figure = linesOf(slice, hue);
  const { lines, lineOf, rows } = figure;
  const isCategory = Boolean(axes[x].words);
  const last = axes[x].values.length - 1;
  // The lines of one category stand side by side.
  const shift = (row) => (isCategory ? 0.5 * ((lineOf.get(row) + 0.5) / lines.length - 0.5) : 0);
  const xOf = (row) => positionOf(x, Math.min(codes[x][row], last)) + shift(row);
  const hasTheory = rows.some((row) => !Number.isNaN(theoryOf(row, answer)));
  const byTransition = hasTheory && !isCategory && rows.some((row) => points.continuous[row]);

  const traces = lines.flatMap((all, number) => {
    const line = lineStyle(number);
    const along = all.filter((row) => !lacks(row, x)).sort((a, b) => codes[x][a] - codes[x][b]);
    const theory = theoryTrace(along, answer, xOf, line, isCategory);
    const levels = all.filter((row) => lacks(row, x)).map((row) => ({
      mode: "lines", line, customdata: [row, row],
      x: [positionOf(x, 0), positionOf(x, last)], y: Array(2).fill(theoryOf(row, answer)),
    }));
    const markers = simulatedTraces([...along, ...all.filter((row) => lacks(row, x))], answer, line.color, xOf);
    if (!hasTheory && !isCategory) for (const trace of markers) trace.mode = "lines+markers";
    return [...(byTransition ? splitByTransition(theory) : [theory]), ...levels, ...markers];
  });

  if (byTransition || isCategory || !hasTheory) for (const entry of figure.entries) entry.line.dash = "solid";
  const sizes = new Set(traces.map((trace) => trace.size).filter(Boolean));
  traces.push(...figure.entries);
  if (byTransition) {
    for (const [name, dash] of [["jump", "solid"], ["continuous", "dot"]]) {
      traces.push(legendEntry(name, { mode: "lines", line: { color: "black", dash } }));
    }
  }
  const at = (row) => [xOf(row), answerOf(row, answer)];
  const cellOf = (row) => lineOf.get(row) * (MAX_MARKS + 1) + stretchOf(row, x);
  traces.push(...sizeEntries(sizes, hasTheory && !isCategory), ...markTraces(rows, answer, { at, cellOf, onEdges: true }));
  if (x === "sources") traces.push(...endOfJumpsTraces(lines, answer));
  return {
    ...figure, traces, at,
    xaxis: parameterAxis(x),
    yaxis: titled(explorer.labels[answer]),
    cell: (row) => [codes[x][row], lineOf.get(row)],
  };
}

/** Return the theory's line through these rows. Categories are not joined. */
function theoryTrace(rows, answer, xOf, line, isCategory) {
  const y = rows.map((row) => theoryOf(row, answer));
  const isKnown = (i) => !Number.isNaN(y[i] ?? NaN);
  const needsDot = (i) => rows.length <= FEW_POINTS || !(isKnown(i - 1) || isKnown(i + 1));
  const size = rows.map((_, i) => (isCategory ? 11 : 6 * needsDot(i)));
  let mode = size.some(Boolean) ? "lines+markers" : "lines";
  if (isCategory) mode = "markers";
  return { x: rows.map(xOf), y, customdata: rows, line, mode, marker: { color: line.color, size, opacity: 1 } };
}

/** Return a line as two: dotted where the giant component fades, and solid where it jumps. */
function splitByTransition(trace) {
  const fades = (i) => points.continuous[trace.customdata[i]];
  const part = (dash, keep) => ({ ...trace, line: { ...trace.line, dash }, y: trace.y.map((y, i) => (keep(i) ? y : NaN)) });
  return [part("dot", (i) => fades(i - 1) || fades(i) || fades(i + 1)), part("solid", (i) => !fades(i))];
}

/** Return a ring for each line at the share of sources where its jump vanishes, with the line led up to it. */
function endOfJumpsTraces(lines, answer) {
  const height = { q_c: points.q_end, mu_c: points.mu_end, mu_below: points.mu_end }[answer];
  if (!height) return [];
  const ring = (color) => ({ symbol: "circle", color: "white", line: { color, width: 2 }, opacity: 1 });
  const traces = lines.flatMap((rows, number) => {
    const jumping = rows.filter((row) => points.sources_needed[row] >= 0 && stateOf(row) === "ok");
    const row = cheapest(jumping, (each) => -valueOf(each, "sources"));
    if (row === undefined) return [];
    const line = lineStyle(number);
    return {
      mode: "lines+markers", line, marker: { ...ring(line.color), size: [0, 9] }, hoverinfo: "skip",
      x: [valueOf(row, "sources"), points.sources_needed[row]], y: [theoryOf(row, answer), height[row]],
    };
  });
  const entry = legendEntry("where the jumps end", { mode: "markers", marker: { ...ring("black"), size: 9 } });
  return traces.length ? [...traces, entry] : [];
}

/** Return a column of `curves` at these places, against q, with a break wherever `gaps` has one. */
function curveWithGaps(places, valueAt, gaps) {
  const [x, y] = [[], []];
  for (const i of places) {
    if (gaps[i]) {
      x.push(curves.q[i]);
      y.push(NaN);
    }
    x.push(curves.q[i]);
    y.push(valueAt(i));
  }
  return { x, y };
}

function curvesFigure({ hue }, slice) {
  const figure = linesOf(slice, hue);
  const traces = [];
  const sizes = new Set();
  let [hasTheory, hasB] = [false, false];
  for (const row of figure.rows) {
    const bySize = groupBy(placesIn(curves, row), (i) => curves.size[i]);
    for (const [size, places] of bySize) {
      // A single point has colours to spare, and gives one to each size.
      const line = lineStyle(figure.rows.length === 1 && explorer.sizes.length > 1 ? size : figure.lineOf.get(row));
      const shown = size ? spread(places, 51) : places;
      const trace = { ...curveWithGaps(shown, (i) => curves.mu[i], curves.gap), meta: { row, size } };
      if (size) {
        const bars = errorBars(shown.map((i) => curves.mu_se[i]), line.color);
        traces.push({ ...trace, mode: "markers", marker: sizeMarker(size, line.color), error_y: bars });
        sizes.add(size);
      } else {
        traces.push({ ...trace, line, mode: shown.length > 12 ? "lines" : "lines+markers" });
        hasTheory = true;
      }
      if (shown.some((i) => !Number.isNaN(curves.mu_b[i])) && !(size && bySize.has(0))) {
        const ofB = curveWithGaps(shown.filter((i) => curves.stored[i]), (i) => curves.mu_b[i], curves.gap_b);
        traces.push({ ...ofB, mode: "lines", line: { color: line.color, width: 5 }, opacity: 0.25, hoverinfo: "skip" });
        hasB = true;
      }
    }
  }
  traces.push(...figure.entries, ...sizeEntries(sizes, hasTheory));
  if (hasB) traces.push(legendEntry("giant of B", { mode: "lines", line: { color: "#bbbbbb", width: 5 } }));
  return {
    ...figure, traces,
    xaxis: titled(explorer.labels.q),
    yaxis: { ...titled(explorer.labels.mu), range: [-0.03, 1.03] },
    cell: (row) => [figure.lineOf.get(row), 0],
  };
}

function scalingFigure({ hue, answer }, slice) {
  const figure = linesOf(slice, hue);
  const finite = [...new Set(explorer.sizes.map(({ nodes }) => nodes).filter(Boolean))];
  const infinityAt = 3 * finite.at(-1);
  const ends = [finite[0] / 2, 1.5 * infinityAt];
  const traces = figure.rows.flatMap((row) => {
    const line = lineStyle(figure.lineOf.get(row));
    const level = { mode: "lines", line, x: ends, y: Array(2).fill(theoryOf(row, "q_c")), customdata: [row, row] };
    const markers = simulatedTraces([row], answer, line.color, (_, size) => sampleOf(size).nodes ?? infinityAt);
    for (const trace of markers) if (sampleOf(trace.size).nodes) trace.marker = sizeMarker(1, line.color);
    return [level, ...markers];
  });
  const infinite = traces.find((trace) => trace.size && !sampleOf(trace.size).nodes);
  traces.push(...figure.entries);
  if (points.q_c) traces.push(legendEntry("theory", { mode: "lines", line: { color: "black" } }));
  traces.push(legendEntry("simulation", { mode: "markers", marker: sizeMarker(1, "black") }));
  if (infinite) traces.push(legendEntry("infinite size", { mode: "markers", marker: sizeMarker(infinite.size, "black") }));
  const ticks = spread(finite, 5).map((nodes) => [nodes, withCommas(nodes)]);
  if (infinite) ticks.push([infinityAt, "∞"]);
  return {
    ...figure, traces,
    xaxis: {
      ...titled(explorer.labels.nodes), type: "log",
      tickvals: ticks.map((tick) => tick[0]), ticktext: ticks.map((tick) => tick[1]),
    },
    yaxis: titled(explorer.labels[answer]),
    cell: (row) => [figure.lineOf.get(row), 0],
  };
}

const FIGURES = { heatmap: heatmapFigure, thresholds: thresholdsFigure, curves: curvesFigure, scaling: scalingFigure };
