// One point in words: in the tooltip, and beside the figure with its curve.

const byId = (id) => document.getElementById(id);
const decimals = (value) => value.toFixed(6);
const constants = data.axes.filter((axis) => !axis.varies && !axis.unsaid).map((axis) => axis.name);

function factsOf(row, names) {
  const facts = [], state = STATES[stateOf(row)], reason = data.reasons[points.reason[row]];
  for (const answer of ["q_c", "mu_c", "robustness"]) {
    if (!Number.isNaN(points[answer][row])) facts.push([data.labels[answer], decimals(points[answer][row])]);
  }
  if (points.continuous[row]) facts.push(["transition", "continuous"]);
  for (const i of spread(rowsOf(simulated, row), 6)) {
    const found = [["q_c", "q<sub>c</sub>"], ["robustness", "robustness"]].flatMap(([answer, words]) => {
      const [value, error] = [simulated[answer][i], simulated[`${answer}_se`][i]];
      return Number.isNaN(value) ? [] : `${words}&nbsp;${value.toFixed(4)}${error ? ` ±&nbsp;${error.toFixed(4)}` : ""}`;
    });
    if (found.length) facts.push([sizeWords(simulated.size[i]), found.join("<br>")]);
  }
  const list = facts.map(([term, words]) => `<dt>${term}</dt><dd>${words}</dd>`).join("");
  const caveat = caveatOf(row) ? `<p class="note">Caveat <b>${caveatOf(row).join("</b>: ")}.</p>` : "";
  const why = state ? `<p>${state.name}${reason ? `: ${escaped(reason)}` : ""}</p>` : "";
  return `<p><b>${described(row, names)}</b></p>${why}<dl>${list}</dl>${caveat}`;
}

/** Give a figure a tooltip. `rowAt` turns one of Plotly's points into a row. */
function hoverable(element, rowAt) {
  const tooltip = byId("tooltip");
  element.on("plotly_unhover", () => (tooltip.hidden = true));
  element.on("plotly_hover", ({ points: [point], event }) => {
    const { meta } = point.data, row = meta ? meta.row : rowAt(point);
    tooltip.hidden = !event || !(meta || row >= 0);
    if (tooltip.hidden) return;
    const names = varying.length ? varying : constants;
    if (meta) {
      const source = meta.words ?? (meta.size ? sizeWords(meta.size) : "theory");
      tooltip.innerHTML = `<p><b>${meta.words ? "" : described(row, names)}</b></p>
        <p>${source}: μ = ${decimals(point.y)} at q = ${+decimals(point.x)}</p>`;
    } else tooltip.innerHTML = factsOf(row, names);
    const { width, height } = tooltip.getBoundingClientRect();
    const top = event.clientY + 16 + height > innerHeight ? event.clientY - height - 16 : event.clientY + 16;
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 16, innerWidth - width - 20))}px`;
    tooltip.style.top = `${Math.max(0, top)}px`;
  });
}
addEventListener("scroll", () => (byId("tooltip").hidden = true));

function showPoint(row, withCurve) {
  const element = byId("curve"), known = row !== undefined, stored = known && has(curves, row);
  byId("facts").innerHTML = known ? factsOf(row, [...constants, ...varying]) : "";
  element.hidden = !(stored && withCurve);
  byId("curve-note").textContent = known && !stored && stateOf(row) === "ok"
    ? "The store has no μ(q) here. [curve] or [simulation] in the spec adds it." : "";
  if (element.hidden) return;
  element.style.height = `${15 + 1.4 * data.sizes.length}rem`; // each size has a line in the legend
  const fresh = !element.data;
  draw(element, curveFigure([row], []));
  if (fresh) hoverable(element);
}
