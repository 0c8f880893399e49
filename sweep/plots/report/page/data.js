// The store's points, and slices of them. A point is a row's number; a parameter's value is a code.

const data = JSON.parse(document.getElementById("data").textContent);
const ARRAYS = {
  uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array,
  float32: Float32Array, float64: Float64Array,
};

async function unpacked(table) {
  if (!table) return { point: [] };
  const columns = {};
  for (const [name, column] of Object.entries(table)) {
    const text = atob(column.data), zipped = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) zipped[i] = text.charCodeAt(i);
    const stream = new Response(zipped).body.pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const width = ARRAYS[column.type].BYTES_PER_ELEMENT, count = planes.length / width;
    const bytes = width === 1 ? planes : new Uint8Array(planes.length);
    for (let plane = 0; width > 1 && plane < width; plane++) {
      for (let i = 0; i < count; i++) bytes[i * width + plane] = planes[plane * count + i];
    }
    columns[name] = new ARRAYS[column.type](bytes.buffer);
  }
  return columns;
}

const [points, curves, simulated] = await Promise.all(
  [data.points, data.curves, data.simulated].map(unpacked),
);
const axes = Object.fromEntries(data.axes.map((axis) => [axis.name, axis]));
const varying = data.axes.filter((axis) => axis.varies).map((axis) => axis.name);
const everyRow = points.status.length;

/** Whether the parameter does not apply to a point, which then holds across its axis. */
const lacks = (row, name) => points[name][row] === axes[name].values.length;
const valueOf = (row, name) => axes[name].values[points[name][row]];
const caveatOf = (row) => data.caveats[points.caveat[row]];

/** The first of a point's rows in `curves` or `simulated`, or where it would be. */
function firstOf(table, row) {
  let [low, high] = [0, table.point.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (table.point[middle] < points.point[row]) low = middle + 1;
    else high = middle;
  }
  return low;
}

const has = (table, row) =>
  table.point.length > 0 && table.point[firstOf(table, row)] === points.point[row];

function rowsOf(table, row) {
  const found = [];
  if (!has(table, row)) return found;
  for (let i = firstOf(table, row); table.point[i] === points.point[row]; i++) found.push(i);
  return found;
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    const own = key(item);
    if (groups.has(own)) groups.get(own).push(item);
    else groups.set(own, [item]);
  }
  return groups;
}

/** The theory's answer or, where there is none, that of the largest simulation. */
function answerOf(row, answer) {
  const value = points[answer][row];
  if (!Number.isNaN(value) || points.status[row] || !simulated[answer]) return value;
  return simulated[answer][rowsOf(simulated, row).at(-1)] ?? NaN;
}

/** With an answer, a point that is sound but lacks it counts as not computed. */
function stateOf(row, answer) {
  const state = data.states[points.status[row]] ?? "pending";
  return state === "ok" && answer && Number.isNaN(answerOf(row, answer)) ? "pending" : state;
}

/** The parameters that a view spreads out. The others that vary are held at `view.fixed`. */
function spreadBy(view) {
  if (view.kind === "heatmap") return [view.x, view.y];
  return view.kind === "thresholds" ? [view.x, ...axes[view.x].followers, ...view.hue] : view.hue;
}

const heldBy = (view) => varying.filter((name) => !spreadBy(view).includes(name));

function drawable(view) {
  if (view.kind === "heatmap") return (row) => !lacks(row, view.x) && !lacks(row, view.y);
  if (view.kind === "thresholds") return () => true;
  return (row) => has(view.kind === "curves" ? curves : simulated, row);
}

function sliceOf(view) {
  const kept = new Uint8Array(everyRow).fill(1);
  for (const name of heldBy(view)) {
    const codes = points[name], wanted = view.fixed[name], none = axes[name].values.length;
    for (let row = 0; row < everyRow; row++) {
      if (codes[row] !== wanted && codes[row] !== none) kept[row] = 0;
    }
  }
  const rows = [], fits = drawable(view);
  for (let row = 0; row < everyRow; row++) if (kept[row] && fits(row)) rows.push(row);
  return rows;
}

/** A sweep need not be a full grid: move the other sliders to the nearest slice that has points. */
function snap(view, moved) {
  const held = heldBy(view), fits = drawable(view);
  let [nearest, least] = [-1, Infinity];
  for (let row = 0; row < everyRow; row++) {
    let distance = 0;
    for (const name of held) {
      const steps = lacks(row, name) ? 0 : Math.abs(points[name][row] - view.fixed[name]);
      distance += name === moved && steps ? Infinity : steps / axes[name].values.length;
    }
    if (distance < least && fits(row)) [nearest, least] = [row, distance];
  }
  for (const name of nearest < 0 ? [] : held) {
    if (!lacks(nearest, name)) view.fixed[name] = points[name][nearest];
  }
}

/** At most `most` items, evenly spread from end to end. */
function spread(items, most) {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, i) => items[Math.round((i * (items.length - 1)) / (most - 1))]);
}

/** A list of rows for each line, in the order of the values that tell them apart. */
function linesOf(rows, names) {
  const key = (row) => names.reduce((sum, n) => sum * (axes[n].values.length + 1) + points[n][row], 0);
  return [...grouped(rows, key)].sort((a, b) => a[0] - b[0]).map((entry) => entry[1]);
}

// Words are HTML. Those in `data` come escaped; anything else of the user's goes through `escaped`.

const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const signed = (number) => String(number).replace("-", "−");
const wordOf = (name, code) => axes[name].words?.[code] ?? signed(axes[name].values[code]);
const settingOf = (name, code) =>
  axes[name].settings?.[code] ?? `${axes[name].symbol} = ${wordOf(name, code)}`.replaceAll(" ", "\u00a0");

function described(row, names) {
  const own = names.filter((name) => !lacks(row, name));
  own.sort((a, b) => !axes[a].words - !axes[b].words);
  return own.map((name) => settingOf(name, points[name][row])).join(", ");
}

function sizeWords(size) {
  const { nodes, generator } = data.sizes[size - 1];
  if (!generator) return "simulation";
  const several = new Set(data.sizes.map((each) => each.generator).filter(Boolean)).size > 1;
  return `simulation, N = ${nodes.toLocaleString("en")}${several ? `, ${escaped(generator)}` : ""}`;
}
