// Saving files from the page, and writing commands that can be pasted into a shell.

/** Offer what lies at an address as a file, whose name is the store's with this ending. */
function download(address, ending) {
  Object.assign(document.createElement("a"), { href: address, download: report.name + ending }).click();
}

/** Return a value for CSV. A spreadsheet would run text that starts like a formula, so an
 * apostrophe goes before it. */
function csvField(value) {
  if (typeof value !== "string") return Number.isFinite(value) ? String(value) : "";
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /^[\w.]*$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
}

function saveCsv(rows, ending) {
  const text = rows.map((row) => `${row.map(csvField).join(",")}\r\n`).join("");
  const address = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  download(address, `${ending}.csv`);
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** Return text as one word for a shell. */
function shellWord(text) {
  return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
}

/** Return the `sweep plot` command with these flags, and with a filter if `where` is not empty. */
function plotCommand(flags, where) {
  const words = Object.entries(flags).map(([flag, value]) => `--${flag} ${value}`);
  return [report.command, ...words, ...(where ? [`--where ${shellWord(where)}`] : [])].join(" ");
}
