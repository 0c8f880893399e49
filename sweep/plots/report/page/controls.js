// The explorer: the view, the menus and sliders that change it, and the chosen point.

const view = { answer: data.answers[0], ...data.opening };
view.x ??= varying[0] ?? "degrees";
for (const name of varying) view.fixed[name] ??= 0;
const canvas = byId("figure");
const MAX_CELLS = 4e6; // of a heat map: two sweeps that merely cross would leave far more blank
let figure, chosen;

const partners = (x) =>
  varying.filter((y) => y !== x && axes[x].values.length * axes[y].values.length <= MAX_CELLS);

function kinds() {
  const offered = [["thresholds", "lines"]];
  if (varying.some((x) => partners(x).length)) offered.push(["heatmap", "heat map"]);
  if (curves.point.length) offered.push(["curves", "curves μ(q)"]);
  if (new Set(data.sizes.map((size) => size.nodes)).size > 1) offered.push(["scaling", "against size"]);
  return offered;
}

/** Give no parameter two roles. An axis that was taken gets the longest that is left. */
function settle() {
  const longest = (names) => names.reduce((a, b) => (axes[b].values.length > axes[a].values.length ? b : a));
  if (view.kind === "heatmap") {
    if (!partners(view.x).length) view.x = varying.find((x) => partners(x).length);
    if (!partners(view.x).includes(view.y)) view.y = longest(partners(view.x));
  }
  if (view.kind === "thresholds") view.hue = view.hue.filter((name) => name !== view.x);
}

function choose(key, value) {
  const focused = document.activeElement.name;
  view[key] = value;
  settle();
  addChoices();
  addSliders();
  byId("choices").querySelector(`[name="${focused}"]`)?.focus();
  show(null, true);
}

function addChoices() {
  const box = byId("choices"), named = (names) => names.map((name) => [name, axes[name].label]);
  const add = (key, label, options) => menu(box, key, label, options, view[key], (value) => choose(key, value));
  box.replaceChildren();
  if (kinds().length > 1) add("kind", "figure", kinds());
  if (view.kind === "heatmap" || view.kind === "thresholds") {
    add("answer", "of", data.answers.map((name) => [name, data.labels[name]]));
    if (varying.length) add("x", "across", named(varying));
  }
  if (view.kind === "heatmap") return add("y", "up", named(partners(view.x)));
  const options = named(varying.filter((name) => view.kind !== "thresholds" || name !== view.x));
  const joint = data.opening.hue;
  if (joint.length > 1) options.push([joint.join(), joint.map((n) => axes[n].symbol ?? axes[n].label).join(", ")]);
  if (view.hue.length > 1 && view.hue.length < joint.length) view.hue = view.hue.slice(0, 1);
  if (!options.length) return;
  const change = (value) => choose("hue", value ? value.split(",") : []);
  menu(box, "hue", "a line for each", [["", "(one line)"], ...options], view.hue.join(), change);
}

function addSliders() {
  const box = byId("sliders");
  box.replaceChildren();
  for (const name of heldBy(view)) {
    const { label, words, values } = axes[name];
    const change = (code) => {
      view.fixed[name] = Number(code);
      show(name);
    };
    if (words) menu(box, name, label, [...words.entries()], view.fixed[name], change);
    else {
      const field = made("label", box), input = document.createElement("input");
      made("span", field, { innerHTML: `${label} = <output></output>` });
      field.htmlFor = input.id = `slider-${name}`;
      Object.assign(input, { type: "range", name, max: values.length - 1, oninput: () => change(input.value) });
      field.append(input);
    }
  }
}

function updateSliders() {
  for (const control of byId("sliders").querySelectorAll("[name]")) {
    const { name } = control, output = control.parentNode.querySelector("output");
    const applies = !figure.rows.length || figure.rows.some((row) => !lacks(row, name));
    control.value = view.fixed[name];
    control.disabled = !applies;
    if (output) control.ariaValueText = output.textContent = applies ? wordOf(name, view.fixed[name]) : "n/a";
  }
}

/** The row with the least cost, of those whose cost is finite. */
function cheapest(cost) {
  let [best, least] = [undefined, Infinity];
  for (const row of figure.rows) {
    const own = cost(...figure.cell(row), row);
    if (own < least) [best, least] = [row, own];
  }
  return best;
}

/** A ring round the chosen point. */
function ring() {
  const [x, y] = (chosen !== undefined && figure.at?.(chosen)) || [NaN, NaN];
  const place = Number.isNaN(y)
    ? { yref: "paper", yanchor: STATES[stateOf(chosen, view.answer)]?.edge ?? 0 } : { yanchor: y };
  const shape = { type: "circle", xsizemode: "pixel", ysizemode: "pixel", xanchor: x, ...place };
  return Number.isNaN(x) ? [] : [["white", 4], ["black", 2]].map(([color, width]) =>
    ({ ...shape, x0: -8, x1: 8, y0: -8, y1: 8, line: { color, width } }));
}

function pick(row) {
  if (!(row >= 0)) return;
  chosen = row;
  Plotly.relayout(canvas, { shapes: ring() });
  showPoint(chosen, view.kind !== "curves" || figure.rows.length > 1);
}

function show(moved, afresh) {
  let rows = sliceOf(view);
  if (!rows.length) {
    snap(view, moved);
    rows = sliceOf(view);
  }
  const before = !afresh && chosen !== undefined && figure.cell(chosen);
  figure = FIGURES[view.kind](view, rows);
  if (!(afresh && figure.rows.includes(chosen))) {
    const [i, j] = before || (rows.length ? figure.cell(figure.rows[figure.rows.length >> 1]) : []);
    chosen = cheapest((a, b, row) => Math.abs(a - i) + Math.abs(b - j) + (!before && points.status[row] && 1e9));
  }
  draw(canvas, figure, { shapes: ring(), uirevision: [view.kind, view.x, view.y, view.answer].join() });
  showPoint(chosen, view.kind !== "curves" || figure.rows.length > 1);
  updateSliders();
  const notes = rows.length ? [figure.note, data.note] : ["No point of this slice can be drawn in this figure."];
  if (view.kind === "heatmap" && rows.length < axes[view.x].values.length * axes[view.y].values.length) {
    notes.push("A blank cell has no point in the store.");
  }
  if (view.kind === "heatmap" && data.sizes.length) notes.push("Points with no theory show their largest simulation.");
  if (figure.traces.some((trace) => trace.error_y)) notes.push("Error bars: one standard error of the mean.");
  byId("figure-note").textContent = notes.join(" ");
  byId("command").textContent = commandOf(view, figure);
}

canvas.onkeydown = (event) => {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!step || chosen === undefined) return;
  event.preventDefault();
  const [i, j] = figure.cell(chosen), [dx, dy] = figure.at ? step : [step[0] - step[1], 0];
  pick(cheapest((a, b) => {
    const ahead = (a - i) * dx + (b - j) * dy, aside = Math.abs(dx ? b - j : a - i);
    return ahead > 0 ? ahead + 1e6 * aside : Infinity;
  }));
};
byId("save-csv").onclick = () => saveCsv(sliceTable(view, figure.rows), "");
byId("save-png").onclick = () =>
  savePicture(canvas, chosen === undefined ? "" : described(chosen, [...constants, ...heldBy(view)]));

document.querySelector("main").hidden = false;
choose("kind", view.kind);
const rowAt = (point) => point.data.meta?.row ?? point.customdata ?? figure.rowAt?.(point);
hoverable(canvas, rowAt);
canvas.on("plotly_click", ({ points: [point] }) => pick(rowAt(point)));
showNetworks();
document.body.dataset.ready = "true";
