// The explorer's menus and sliders, which change the view, and the choice of one point in it.

const MAX_CELLS = 4e6; // of a heat map. Two sweeps that merely cross would leave far more blank.
const SCALED_ANSWERS = ["q_c", "q_jump"];

const view = { answer: explorer.answers[0], ...explorer.opening };
for (const name of varying) view.fixed[name] ??= 0;
const figureElement = byId("figure");
let figure; // what one of FIGURES last returned
let chosenRow;

/** Return the parameters that can form a heat map with this one. */
function partnersOf(x) {
  return varying.filter((y) => y !== x && axes[x].values.length * axes[y].values.length <= MAX_CELLS);
}

/** Return the kinds of figure that these points allow, each with its label. */
function possibleKinds() {
  const kinds = [["thresholds", "lines"]];
  if (varying.some((x) => partnersOf(x).length)) kinds.push(["heatmap", "heat map"]);
  if (curves.point.length) kinds.push(["curves", "curves μ(q)"]);
  const generated = explorer.sizes.filter(({ nodes, measured }) => nodes && !measured);
  if (new Set(generated.map(({ nodes }) => nodes)).size > 1) kinds.push(["scaling", "against size"]);
  return kinds;
}

/** Mend the view after a change, so that no parameter has two roles. */
function resolveClashes() {
  if (view.kind === "heatmap") {
    if (!partnersOf(view.x).length) view.x = varying.find((x) => partnersOf(x).length);
    const partners = partnersOf(view.x);
    if (!partners.includes(view.y)) view.y = cheapest(partners, (name) => -axes[name].values.length);
  }
  if (view.kind === "thresholds") view.hue = view.hue.filter((name) => name !== view.x);
  if (view.kind === "scaling" && !SCALED_ANSWERS.includes(view.answer)) view.answer = "q_c";
  // The menu offers one parameter, or else all those that the opening view joins.
  if (view.hue.length < explorer.opening.hue.length) view.hue = view.hue.slice(0, 1);
}

function changeView(key, value) {
  const focused = byId("choices").contains(document.activeElement) && document.activeElement.name;
  view[key] = value;
  resolveClashes();
  addChoices();
  addSliders();
  byId("choices").querySelector(`[name="${focused}"]`)?.focus();
  showView({ isNewFigure: true });
}

/** Add the menus that choose the kind of figure, and the role of each parameter. */
function addChoices() {
  const box = byId("choices");
  const labelled = (names) => names.map((name) => [name, axes[name].label]);
  const add = (name, label, options) =>
    addMenu(box, { name, label, options, chosen: view[name], onChange: (value) => changeView(name, value) });
  box.replaceChildren();
  if (possibleKinds().length > 1) add("kind", "figure", possibleKinds());
  if (view.kind !== "curves") {
    const answers = explorer.answers.filter((name) => view.kind !== "scaling" || SCALED_ANSWERS.includes(name));
    add("answer", "of", answers.map((name) => [name, explorer.labels[name]]));
  }
  if ((view.kind === "heatmap" || view.kind === "thresholds") && varying.length) add("x", "across", labelled(varying));
  if (view.kind === "heatmap") {
    add("y", "up", labelled(partnersOf(view.x)));
    return;
  }

  const options = labelled(varying.filter((name) => view.kind !== "thresholds" || name !== view.x));
  const joint = explorer.opening.hue;
  if (joint.length > 1) options.push([joint.join(), joint.map((name) => axes[name].symbol ?? axes[name].label).join(", ")]);
  if (!options.length) return;
  addMenu(box, {
    name: "hue",
    label: "a line for each",
    options: [["", "(one line)"], ...options],
    chosen: view.hue.join(),
    onChange: (value) => changeView("hue", value ? value.split(",") : []),
  });
}

/** Add a slider for each number that the view holds fixed, and a menu for each category. */
function addSliders() {
  const box = byId("sliders");
  box.replaceChildren();
  for (const name of heldBy(view)) {
    const { label, words, values } = axes[name];
    const onChange = (code) => {
      view.fixed[name] = Number(code);
      showView({ moved: name });
    };
    if (words) {
      addMenu(box, { name, label, options: [...words.entries()], chosen: view.fixed[name], onChange });
      continue;
    }
    const id = `slider-${name}`;
    const field = addElement(box, "label", { htmlFor: id });
    addElement(field, "span", { innerHTML: `${label} = <output></output>` });
    const slider = addElement(field, "input", { type: "range", id, name, max: values.length - 1 });
    slider.oninput = () => onChange(slider.value);
  }
}

function updateSliders() {
  for (const control of byId("sliders").querySelectorAll("[name]")) {
    const { name } = control;
    const applies = !figure.rows.length || figure.rows.some((row) => !lacks(row, name));
    control.value = view.fixed[name];
    control.disabled = !applies;
    const output = control.parentNode.querySelector("output");
    if (output) control.ariaValueText = output.textContent = applies ? valueWords(name, view.fixed[name]) : "n/a";
  }
}

/** Return Plotly's shapes for a ring round the chosen point. */
function ringShapes() {
  const [x, y] = (chosenRow !== undefined && figure.at?.(chosenRow)) || [NaN, NaN];
  if (Number.isNaN(x)) return [];
  const onEdge = () => ({ yref: "paper", yanchor: STATES[stateOf(chosenRow, view.answer)]?.edge ?? 0 });
  const ring = {
    type: "circle", xsizemode: "pixel", ysizemode: "pixel", x0: -8, x1: 8, y0: -8, y1: 8,
    xanchor: x, ...(Number.isNaN(y) ? onEdge() : { yanchor: y }),
  };
  return [{ ...ring, line: { color: "white", width: 4 } }, { ...ring, line: { color: "black", width: 2 } }];
}

/** The curve beside the figure is left out when the figure shows just that curve. */
const showChosenPoint = () => showPoint(chosenRow, view.kind !== "curves" || figure.rows.length > 1);

function choosePoint(row) {
  if (!(row >= 0)) return;
  chosenRow = row;
  Plotly.relayout(figureElement, { shapes: ringShapes() });
  showChosenPoint();
}

/** Return the row nearest to a cell. With no cell, return a sound row near the middle. */
function rowNear(cell) {
  if (!figure.rows.length) return undefined;
  const [column, line] = cell ?? figure.cell(figure.rows[figure.rows.length >> 1]);
  return cheapest(figure.rows, (row) => {
    const [a, b] = figure.cell(row);
    return Math.abs(a - column) + Math.abs(b - line) + (!cell && points.status[row] ? 1e9 : 0);
  });
}

function figureNotes(rows) {
  if (!rows.length) return ["No point of this slice can be drawn in this figure."];
  const notes = [figure.note, explorer.note];
  if (view.kind === "heatmap") {
    const cells = axes[view.x].values.length * axes[view.y].values.length;
    if (rows.length < cells) notes.push("A blank cell has no point in the store.");
    if (explorer.sizes.length) notes.push("Points with no theory show their largest simulation.");
  }
  if (figure.traces.some((trace) => trace.error_y)) notes.push("Error bars: one standard error of the mean.");
  return notes;
}

/** Draw the view. `moved` is the parameter whose slider has changed, if one has. */
function showView({ moved, isNewFigure }) {
  let rows = sliceOf(view);
  if (!rows.length) {
    moveToNearestSlice(view, moved);
    rows = sliceOf(view);
  }
  // A slider leaves the choice in the same cell. A new figure leaves it at the same point.
  const cell = isNewFigure || chosenRow === undefined ? undefined : figure.cell(chosenRow);
  figure = FIGURES[view.kind](view, rows);
  if (!(isNewFigure && figure.rows.includes(chosenRow))) chosenRow = rowNear(cell);

  drawChart(figureElement, figure, { shapes: ringShapes(), uirevision: [view.kind, view.x, view.y, view.answer].join() });
  showChosenPoint();
  updateSliders();
  byId("figure-note").textContent = figureNotes(rows).join(" ");
  byId("command").textContent = commandOf(view, figure);
}

figureElement.onkeydown = (event) => {
  const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!step || chosenRow === undefined) return;
  event.preventDefault();
  const [column, line] = figure.cell(chosenRow);
  const [right, up] = figure.at ? step : [step[0] - step[1], 0]; // curves are in a single list
  choosePoint(cheapest(figure.rows, (row) => {
    const [a, b] = figure.cell(row);
    const ahead = (a - column) * right + (b - line) * up;
    const aside = Math.abs(right ? b - line : a - column);
    return ahead > 0 ? ahead + 1e6 * aside : Infinity;
  }));
};
byId("save-csv").onclick = () => saveCsv(sliceTable(view, figure.rows), "");
byId("save-png").onclick = () =>
  savePicture(figureElement, chosenRow === undefined ? "" : pointWords(chosenRow, [...constants, ...heldBy(view)]));

byId("explorer").hidden = false;
changeView("kind", view.kind);
const rowAt = (point) => point.data.meta?.row ?? point.customdata ?? figure.rowAt?.(point);
addChartTooltip(figureElement, (point) => tooltipOf(point, rowAt(point)));
figureElement.on("plotly_click", ({ points: [point] }) => choosePoint(rowAt(point)));
