// One point in words: in the tooltip, and beside the figure with its curve.

const SHORT_ANSWERS = { q_c: "q<sub>c</sub>", q_jump: "q<sub>jump</sub>", robustness: "robustness" };

/** Return the answers of one row of `simulated`, a line for each. */
function simulatedWords(place) {
  const lines = Object.entries(SHORT_ANSWERS).map(([answer, words]) => {
    const [value, error] = [simulated[answer][place], simulated[`${answer}_se`][place]];
    if (Number.isNaN(value)) return "";
    return `${words}&nbsp;${value.toFixed(4)}${error ? ` ±&nbsp;${error.toFixed(4)}` : ""}`;
  });
  return lines.filter(Boolean).join("<br>");
}

/** Return all that is known of a point as HTML, under its values of these parameters. */
function factsOf(row, names) {
  const known = explorer.answers.filter((answer) => !Number.isNaN(theoryOf(row, answer)));
  const facts = known.map((answer) => [explorer.labels[answer], theoryOf(row, answer).toFixed(6)]);
  if (points.continuous[row]) facts.push(["transition", "continuous"]);
  for (const place of spread(placesIn(simulated, row), 6)) facts.push([sizeWords(simulated.size[place]), simulatedWords(place)]);
  const list = facts.filter(([, words]) => words).map(([term, words]) => `<dt>${term}</dt><dd>${words}</dd>`);

  const [state, reason] = [STATES[stateOf(row)], explorer.reasons[points.reason[row]]];
  const why = state ? `<p>${state.name}${reason ? `: ${escapeHtml(reason)}` : ""}</p>` : "";
  const caveat = caveatOf(row) ? `<p class="note">Caveat <b>${caveatOf(row).join("</b>: ")}.</p>` : "";
  return `<p><b>${pointWords(row, names)}</b></p>${why}<dl>${list.join("")}</dl>${caveat}`;
}

/** Return the tooltip for one of Plotly's points, which is on a curve or else stands for `row`. */
function tooltipOf(point, row) {
  const names = varying.length ? varying : constants;
  const curve = point.data.meta;
  if (!curve) return row >= 0 ? factsOf(row, names) : "";
  const origin = curve.size ? sizeWords(curve.size) : "theory";
  return `<p><b>${pointWords(curve.row, names)}</b></p>
    <p>${origin}: μ = ${point.y.toFixed(6)} at q = ${Number(point.x.toFixed(6))}</p>`;
}

/** Show a point's facts beside the figure, and its curve if that is wanted. `row` may be undefined. */
function showPoint(row, withCurve) {
  const element = byId("curve");
  const hasCurve = row !== undefined && isIn(curves, row);
  byId("facts").innerHTML = row === undefined ? "" : factsOf(row, [...constants, ...varying]);
  const isMeasured = row !== undefined && axes.degrees && report.networks.some(({ name }) => name === valueOf(row, "degrees"));
  const lacksCurve = row !== undefined && !hasCurve && !isMeasured && stateOf(row) === "ok";
  byId("curve-note").textContent = lacksCurve ? "The store has no μ(q) here. [curve] or [simulation] in the spec adds it." : "";
  element.hidden = !(hasCurve && withCurve);
  if (element.hidden) return;
  element.style.height = `${15 + 1.4 * explorer.sizes.length}rem`; // each size has a line in the legend
  const isNew = !element.data;
  drawChart(element, curvesFigure({ hue: [] }, [row]));
  if (isNew) addChartTooltip(element, tooltipOf);
}
