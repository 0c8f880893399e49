// A measured network: its curves under each attack, its critical nodes, and the advised links.

function made(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** A label's text, for where no markup is allowed. */
function bare(label) {
  const template = document.createElement("template");
  template.innerHTML = label.replaceAll("<sub>", "_").replaceAll("<sup>", "^");
  return template.content.textContent;
}

/** `options` are pairs of a value and its label. */
function menu(parent, name, label, options, chosen, change) {
  const box = made("label", parent);
  made("span", box, { innerHTML: label });
  const select = made("select", box, { name, onchange: () => change(select.value) });
  for (const [value, words] of options) select.add(new Option(bare(words), value));
  select.value = chosen;
}

function column(parent, title, note) {
  const box = made("div", parent);
  made("h3", box, { innerHTML: title });
  made("p", box, { className: "note", innerHTML: note });
  return box;
}

function namesTable(box, view, head, { rows, total }) {
  const table = made("table", made("div", box, { className: "scroll", tabIndex: 0 }));
  table.dataset.view = view;
  for (const [i, cells] of [head, ...rows].entries()) {
    const line = made("tr", table);
    for (const cell of cells) made(i ? "td" : "th", line, { textContent: cell });
  }
  made("button", box, { textContent: "Save CSV", onclick: () => saveCsv([head, ...rows], `-${view}`) });
  if (rows.length < total) {
    const textContent = ` The first ${rows.length} of ${total}; the view ${view} has them all.`;
    made("span", box, { className: "note", textContent });
  }
}

function figureIn(box, figure) {
  const element = made("div", box, { className: "figure" });
  draw(element, figure);
  hoverable(element);
}

function hardeningFigure(advice) {
  const traces = advice.curves.map(({ words, robustness, mu }, i) => ({
    x: mu.map((_, step) => step / (mu.length - 1)), y: mu, mode: "lines", meta: { words },
    name: `${words}: ${robustness.toFixed(3)}`, showlegend: true,
    line: { color: ["#8c8c8c", "#4d4d4d", "black"][i], dash: i === 1 ? "dot" : "solid" },
  }));
  return { traces, ...curveAxes() };
}

function showCase({ network, rows, critical }) {
  const parent = byId("case");
  for (const old of parent.querySelectorAll(".figure")) Plotly.purge(old);
  parent.replaceChildren();
  const top = made("div", parent, { className: "pair" }), drawn = rows.filter((row) => has(curves, row));
  const missing = "Add [simulation] to the spec for its curves.";
  const left = column(top, "Under each attack", drawn.length ? "A higher curve is more robust." : missing);
  const right = column(top, "Critical nodes", critical
    ? `In the order of the strongest attack found (${critical.attack}, robustness
       ${critical.robustness.toFixed(3)}), with the nodes that remain in the giant. A stronger one may exist.`
    : "Add [simulation] and an attack such as dismantle to the spec, to find them.");
  const attacks = ["attack", "alpha"].filter((name) => varying.includes(name));
  if (drawn.length) figureIn(left, curveFigure(drawn, attacks));
  if (critical) namesTable(right, "critical_nodes", ["step", "node", "remaining"], critical);

  const advised = new Map(data.cases.advice).get(network) ?? [];
  for (const advice of advised) {
    const pair = made("div", parent, { className: "pair" });
    const note = "With the robustness of each case, judged by a fresh dismantling search.";
    const box = column(pair, `Hardened with ${advice.total} link${advice.total > 1 ? "s" : ""}`, note);
    const links = column(pair, "Advised links", "The links to add, and the layer of each.");
    figureIn(box, hardeningFigure(advice));
    namesTable(links, "advised_links", ["layer", "node_1", "node_2"], advice);
  }
  if (!advised.length) column(parent, "Advised links", "None are stored. [hardening] in the spec chooses them.");
}

function showNetworks() {
  const { shown, total } = data.cases;
  if (!total) return;
  byId("networks").hidden = false;
  if (total === 1) byId("networks").querySelector("h2").innerHTML = shown[0].title;
  else {
    const label = shown.length < total ? `network (${shown.length} of ${total}; --where picks others)` : "network";
    menu(byId("cases"), "case", label, shown.map((each, i) => [i, each.title]), 0, (i) => showCase(shown[i]));
  }
  showCase(shown[0]);
}
