// The tables beside the map. network_sections.py says what their rows hold.

const CELL_TEXT = {
  text: (value) => value,
  count: (value) => (value === null ? "" : withCommas(value)),
  share: percent,
  error: (value) => (value === null ? "" : `± ${percent(value)}`),
};

class PartTable {
  #lines = []; // the element of each row
  #current = -1; // the row that was last chosen, from which the arrow keys move

  /** `choose` is called with a row that the reader picks, and with whether a pointer did that. */
  constructor(parent, { name, caption, columns, rows, more }, choose) {
    Object.assign(this, { name, columns, rows: [...rows], choose });
    if (caption) addElement(parent, "p", { className: "note", innerHTML: caption });
    this.box = addElement(parent, "div", { className: "scroll", tabIndex: 0 });
    const table = addElement(this.box, "table");
    table.dataset.view = name;
    const head = addElement(addElement(table, "thead"), "tr");
    for (const [title, kind] of columns) {
      addElement(head, "th", { textContent: kind === "error" ? "" : title, className: this.#alignment(kind) });
    }
    this.body = addElement(table, "tbody");
    this.rows.forEach((row) => this.#addLine(row));
    if (choose && (name === "single_losses" || rows.some((row) => row.parts))) {
      table.role = "grid";
      this.box.ariaLabel = "The up and down keys choose a row, and show it on the map.";
      this.body.onclick = (event) => this.#pick(event.target.closest("tr").sectionRowIndex, true);
      this.box.onkeydown = (event) => this.#onKey(event);
    }
    signScrolling(this.box);

    const saving = addElement(parent, "div", { className: "saving" });
    const save = () => saveCsv([columns.map(([title]) => title), ...rows.map((row) => row.cells)], `-${name}`);
    addElement(saving, "button", { textContent: "Save CSV", onclick: save });
    addElement(saving, "span", { className: "note", textContent: more });
  }

  /** Add a row at the end, unless one already stands for the same single part. */
  include(row) {
    if (this.rows.some(({ parts }) => parts[0] === row.parts[0])) return;
    this.rows.push(row);
    this.#addLine(row);
  }

  /** Mark the rows that have all of these parts, or just `chosenRow` if it is of this table. */
  mark(parts, chosenRow) {
    const isOwn = this.rows.includes(chosenRow);
    const matches = (row) => parts.length > 0 && parts.every((part) => row.parts?.includes(part));
    const marked = this.rows.map((row) => (isOwn ? row === chosenRow : matches(row)));
    this.#lines.forEach((line, i) => {
      if (marked[i] || line.ariaSelected) line.ariaSelected = marked[i] ? "true" : null;
    });
    this.#current = marked.indexOf(true);
    if (this.#current >= 0) this.#scrollTo(this.#lines[this.#current]);
  }

  #alignment(kind) {
    return kind === "count" || kind === "share" ? "number" : kind;
  }

  #addLine(row) {
    const line = addElement(this.body, "tr");
    this.columns.forEach(([, kind], i) => {
      addElement(line, "td", { textContent: CELL_TEXT[kind](row.cells[i]), className: this.#alignment(kind) });
    });
    this.#lines.push(line);
  }

  #pick(place, byPointer) {
    if (this.rows[place]) this.choose(this.rows[place], byPointer);
  }

  #onKey(event) {
    const here = this.#current;
    const place = { ArrowDown: here + 1, ArrowUp: here - 1, Home: 0, End: this.rows.length - 1, Enter: Math.max(here, 0) };
    if (!(event.key in place)) return;
    event.preventDefault();
    this.#pick(place[event.key], false);
  }

  /** Scroll the table, and not the page, until a row is in view under the heading. */
  #scrollTo(line) {
    const { box } = this;
    const [top, height] = [line.offsetTop, line.offsetHeight];
    if (top - height < box.scrollTop || top + height > box.scrollTop + box.clientHeight) {
      box.scrollTop = top - box.clientHeight / 2;
    }
  }
}
