// The store's points, and the slices of them that the explorer shows.
//
// A "row" is the number of a point. A "code" is the place of a value in its axis's `values`. A
// "view" says what is shown: the `kind` of figure, the `answer`, the parameters `x` and `y` on its
// axes, the list `hue` of those that tell its lines apart, and the `fixed` code of each other one.

const explorer = report.explorer;
const NO_ROWS = { point: [], size: [] };
const [codes, points, curves, simulated] = await Promise.all(
  ["codes", "points", "curves", "simulated"].map((name) => (explorer[name] ? unpack(explorer[name]) : NO_ROWS)),
);
const axes = Object.fromEntries(explorer.axes.map((axis) => [axis.name, axis]));
const varying = explorer.axes.filter((axis) => axis.varies).map((axis) => axis.name);
const constants = explorer.axes.filter((axis) => !axis.varies && !axis.unsaid).map((axis) => axis.name);
const rowCount = points.status.length;

/** Return whether a parameter does not apply to a point, which then holds across its whole axis. */
const lacks = (row, name) => codes[name][row] === axes[name].values.length;
const valueOf = (row, name) => axes[name].values[codes[name][row]];
const caveatOf = (row) => explorer.caveats[points.caveat[row]];
const theoryOf = (row, answer) => points[answer]?.[row] ?? NaN;
/** Return the `nodes` and `generator` of a simulated size. Infinite size has no `nodes`. */
const sampleOf = (size) => explorer.sizes[size - 1];

/** Return the first place of a point in `curves` or `simulated`, or where it would be. */
function firstPlaceIn(table, row) {
  let [low, high] = [0, table.point.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (table.point[middle] < points.point[row]) low = middle + 1;
    else high = middle;
  }
  return low;
}

function isIn(table, row) {
  return table.point.length > 0 && table.point[firstPlaceIn(table, row)] === points.point[row];
}

/** Return all the places of a point in `curves` or `simulated`. */
function placesIn(table, row) {
  const places = [];
  if (!isIn(table, row)) return places;
  for (let i = firstPlaceIn(table, row); table.point[i] === points.point[row]; i++) places.push(i);
  return places;
}

/** Return the theory's answer or, where there is none, that of the largest simulation. */
function answerOf(row, answer) {
  const value = theoryOf(row, answer);
  if (!Number.isNaN(value) || points.status[row] || !simulated[answer]) return value;
  const largest = placesIn(simulated, row).findLast((i) => sampleOf(simulated.size[i]).nodes);
  return simulated[answer][largest] ?? NaN;
}

/** Return a point's status. Given an answer, a sound point that lacks it counts as pending. */
function stateOf(row, answer) {
  const state = explorer.states[points.status[row]] ?? "pending";
  if (!answer) return state;
  if (!Number.isNaN(answerOf(row, answer))) return "ok";
  return state === "ok" ? "pending" : state;
}

/** Return the parameters that a view holds at a fixed value. */
function heldBy(view) {
  let shown = view.hue;
  if (view.kind === "heatmap") shown = [view.x, view.y];
  if (view.kind === "thresholds") shown = [view.x, ...axes[view.x].movingWith, ...view.hue];
  return varying.filter((name) => !shown.includes(name));
}

/** Return a function that says whether a view's kind of figure can draw a row. */
function drawableIn(view) {
  if (view.kind === "heatmap") return (row) => !lacks(row, view.x) && !lacks(row, view.y);
  if (view.kind === "thresholds") return () => true;
  return (row) => isIn(view.kind === "curves" ? curves : simulated, row);
}

/** Return the rows that a view shows. */
function sliceOf(view) {
  const kept = new Uint8Array(rowCount).fill(1);
  for (const name of heldBy(view)) {
    const [column, wanted, none] = [codes[name], view.fixed[name], axes[name].values.length];
    for (let row = 0; row < rowCount; row++) {
      if (column[row] !== wanted && column[row] !== none) kept[row] = 0;
    }
  }
  const rows = [];
  const isDrawable = drawableIn(view);
  for (let row = 0; row < rowCount; row++) if (kept[row] && isDrawable(row)) rows.push(row);
  return rows;
}

/** Move a view to the nearest slice that has points, as a sweep need not be a full grid. The
 * parameter that the reader has just `moved` stays. */
function moveToNearestSlice(view, moved) {
  const held = heldBy(view);
  const isDrawable = drawableIn(view);
  const nearest = cheapest(points.status.keys(), (row) => {
    let distance = 0;
    for (const name of held) {
      const steps = lacks(row, name) ? 0 : Math.abs(codes[name][row] - view.fixed[name]);
      distance += name === moved && steps ? Infinity : steps / axes[name].values.length;
    }
    return distance < Infinity && isDrawable(row) ? distance : Infinity;
  });
  if (nearest === undefined) return;
  for (const name of held) if (!lacks(nearest, name)) view.fixed[name] = codes[name][nearest];
}

/** Return a list of rows for each line, in the order of the values that tell the lines apart. */
function splitIntoLines(rows, names) {
  const keyOf = (row) => names.reduce((key, name) => key * (axes[name].values.length + 1) + codes[name][row], 0);
  return [...groupBy(rows, keyOf)].sort((a, b) => a[0] - b[0]).map((entry) => entry[1]);
}
