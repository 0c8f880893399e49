// A slice as CSV, as a picture, and as the command that draws it for print.

function download(address, ending) {
  const link = Object.assign(document.createElement("a"), { href: address });
  link.download = `${data.name}${ending}`;
  link.click();
}

/** A spreadsheet runs text that starts like a formula, unless an apostrophe comes first. */
function field(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /^[\w.]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

function saveCsv(rows, ending) {
  const text = rows.map((row) => `${row.map(field).join(",")}\r\n`).join("");
  const address = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  download(address, `${ending}.csv`);
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

const stored = (column, i) => (column instanceof Float32Array ? +column[i]?.toPrecision(7) : column[i]);

/** A row for each point, or with curves or simulations, for each of their values. */
function sliceTable(view, rows) {
  const table = view.kind === "curves" ? curves : simulated;
  const more = Object.keys(table).filter((name) => name !== "point" && name !== "size");
  const answers = ["q_c", "mu_c", "robustness"], prefix = table === curves ? "" : "simulated_";
  const head = [...data.axes.map((axis) => axis.column), "status", ...answers, "caveat"];
  const wide = rows.some((row) => has(table, row));
  const body = rows.flatMap((row) => {
    const own = [...data.axes.map((axis) => valueOf(row, axis.name)), stateOf(row)];
    own.push(...answers.map((name) => stored(points[name], row)), caveatOf(row)?.[0]);
    if (!wide) return [own];
    return (has(table, row) ? rowsOf(table, row) : [-1]).map((i) => {
      const size = data.sizes[table.size[i] - 1];
      return [...own, size?.nodes, size?.generator, ...more.map((name) => stored(table[name], i))];
    });
  });
  return [wide ? [...head, "nodes", "generator", ...more.map((name) => prefix + name)] : head, ...body];
}

async function savePicture(element, title) {
  const layout = { ...element.layout, shapes: [], margin: { ...element.layout.margin, t: 90 } };
  layout.title = { text: title, y: 0.98, yanchor: "top", font: { size: 14 } };
  const size = { format: "png", width: 900, height: 600, scale: 2 };
  download(await Plotly.toImage({ data: element.data, layout }, size), ".png");
}

function condition(row, name) {
  const { sql, also } = axes[name], value = valueOf(row, name);
  if (lacks(row, name)) return also;
  if (typeof value === "string") return `${sql} = '${value.replaceAll("'", "''")}'`;
  // A long decimal is read exactly only as a float.
  return `${sql} = ${value}${/^[^e]{16,}$/.test(value) ? "e0" : ""}`;
}

const quoted = (word) => (/["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`);

function commandOf(view, figure) {
  const conditions = data.where ? [`(${data.where}${data.where.includes("--") ? "\n" : ""})`] : [];
  for (const name of heldBy(view)) {
    const { also } = axes[name], row = figure.rows.find((each) => !lacks(each, name));
    if (row === undefined) continue;
    const across = also && (name === "target" || figure.rows.some((each) => lacks(each, name)));
    conditions.push(across ? `(${condition(row, name)} OR ${also})` : condition(row, name));
  }
  if (figure.thinned) {
    const lines = figure.lines.map(([row]) => view.hue.map((name) => condition(row, name)).join(" AND "));
    conditions.push(`(${lines.join(" OR ")})`);
  }
  const flags = { kind: view.kind };
  if (view.kind === "heatmap") Object.assign(flags, { x: view.x, y: view.y, hue: view.answer });
  if (view.kind === "thresholds") Object.assign(flags, { x: view.x, y: view.answer });
  if (view.kind !== "heatmap" && view.hue.length === 1) flags.hue = view.hue[0];
  if (conditions.length) flags.where = quoted(conditions.join(" AND "));
  return [data.command, ...Object.entries(flags).map(([flag, value]) => `--${flag} ${value}`)].join(" ");
}
