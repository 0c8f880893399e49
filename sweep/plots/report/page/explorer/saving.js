// The slice on view as CSV, as a picture, and as the command that draws it for print.

/** Return a value of a column, without the false digits that a 32-bit float would gain. */
const storedValue = (column, i) => (column instanceof Float32Array ? Number(column[i]?.toPrecision(7)) : column?.[i]);

/** Return a heading, and a row for each point. Curves and simulations make a row for each value. */
function sliceTable(view, rows) {
  const answers = ["q_c", "mu_c", "robustness", ...(points.mu_below ? ["mu_below"] : [])];
  const heading = [...explorer.axes.map((axis) => axis.column), "status", ...answers, "caveat"];
  const cellsOf = (row) => [
    ...explorer.axes.map((axis) => valueOf(row, axis.name)),
    stateOf(row),
    ...answers.map((name) => storedValue(points[name], row)),
    caveatOf(row)?.[0],
  ];
  const table = view.kind === "curves" ? curves : simulated;
  if (!rows.some((row) => isIn(table, row))) return [heading, ...rows.map(cellsOf)];

  const more = table === curves ? ["q", "mu", "mu_b", "mu_se"] : Object.keys(table).slice(2);
  const prefix = table === curves ? "" : "simulated_";
  const body = rows.flatMap((row) => {
    const places = placesIn(table, row).filter((i) => table.stored?.[i] ?? true);
    if (!places.length) return [cellsOf(row)];
    return places.map((i) => {
      const sample = sampleOf(table.size[i]);
      const size = sample ? [sample.nodes ?? "inf", sample.generator] : [null, null];
      return [...cellsOf(row), ...size, ...more.map((name) => storedValue(table[name], i))];
    });
  });
  return [[...heading, "nodes", "generator", ...more.map((name) => prefix + name)], ...body];
}

async function savePicture(element, title) {
  const layout = { ...element.layout, shapes: [], margin: { ...element.layout.margin, t: 90 } };
  layout.title = { text: title, y: 0.98, yanchor: "top", font: { size: 14 } };
  const options = { format: "png", width: 900, height: 600, scale: 2 };
  download(await Plotly.toImage({ data: element.data, layout }, options), ".png");
}

/** Return the SQL for a parameter having the value that it has at a point. */
function sameValueAs(row, name) {
  const { sql, also } = axes[name];
  const value = valueOf(row, name);
  if (lacks(row, name)) return also;
  if (typeof value === "string") return `${sql} = '${value.replaceAll("'", "''")}'`;
  return `${sql} = ${value}${/^[^e]{16,}$/.test(value) ? "e0" : ""}`; // SQL reads a long decimal exactly only as a float
}

/** Return the filter that leaves the points of a figure. */
function filterOf(view, figure) {
  const { where } = explorer;
  const conditions = where ? [`(${where}${where.includes("--") ? "\n" : ""})`] : [];
  for (const name of heldBy(view)) {
    const row = figure.rows.find((each) => !lacks(each, name));
    if (row === undefined) continue;
    const { also } = axes[name];
    const someHoldAcross = also && (name === "target" || figure.rows.some((each) => lacks(each, name)));
    conditions.push(someHoldAcross ? `(${sameValueAs(row, name)} OR ${also})` : sameValueAs(row, name));
  }
  if (figure.thinned) {
    const lines = figure.lines.map(([row]) => view.hue.map((name) => sameValueAs(row, name)).join(" AND "));
    conditions.push(`(${lines.join(" OR ")})`);
  }
  return conditions.join(" AND ");
}

function commandOf(view, figure) {
  const flags = { kind: view.kind };
  if (view.kind === "heatmap") Object.assign(flags, { x: view.x, y: view.y, hue: view.answer });
  if (view.kind === "thresholds") Object.assign(flags, { x: view.x, y: view.answer });
  if (view.kind === "scaling") flags.y = view.answer;
  if (view.kind !== "heatmap" && view.hue.length === 1) flags.hue = view.hue[0];
  return plotCommand(flags, filterOf(view, figure));
}
