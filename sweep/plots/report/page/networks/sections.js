// The part of the page about one measured network: its map, and the sections beside it. A row of a
// table and its part on the map select each other.

const PERCENT_AXIS = { tickformat: "~%" };

/** Return the axes of a section's chart, and the shape of its lines. */
function chartFrame({ kind, lines, last }) {
  const shares = { ...PERCENT_AXIS, range: [-0.03, 1.03] };
  const counts = (end) => ({ range: [0, end], ...(end < 8 && { dtick: 1 }), tickformat: ",d" });
  if (kind === "removals") return { xaxis: counts(last), yaxis: shares, shape: "linear" };
  if (kind === "repairs") return { xaxis: counts(lines[0].x.at(-1)), yaxis: shares, shape: "hv" };
  const tickvals = [1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];
  const rarest = Math.min(0.1, ...lines.flatMap(({ y }) => y.filter((chance) => chance > 0)));
  const yaxis = { type: "log", tickvals, ticktext: tickvals.map(percent), range: [Math.log10(rarest / 2), 0.1] };
  return { xaxis: { ...PERCENT_AXIS, rangemode: "tozero" }, yaxis, shape: "hv" };
}

function addChart(parent, chart) {
  const { xaxis, yaxis, shape } = chartFrame(chart);
  const traces = chart.lines.map(({ name, x, y, colour = 0, faint }) => ({
    name, x, mode: "lines", showlegend: chart.kind !== "repairs", opacity: faint ? 0.3 : 1,
    y: chart.kind === "chances" ? y.map((chance) => chance || 1e-12) : y, // a logarithm has no 0
    line: { ...lineStyle(colour), shape, ...(faint && { dash: "solid", width: 5 }) },
  }));
  const element = addElement(parent, "div", { className: "figure", role: "img", ariaLabel: `${chart.y} against ${chart.x}` });
  element.style.height = `${15 + 0.9 * traces.length}rem`; // the legend takes room
  drawChart(element, { traces, xaxis: { ...xaxis, title: { text: chart.x } }, yaxis: { ...yaxis, title: { text: chart.y } } });
  addChartTooltip(element, ({ x, y, data: { name } }) => {
    const across = chart.kind === "chances" ? percent(x) : withCommas(Math.round(x));
    return `<b>${name}</b><br>${chart.x}: ${across}<br>${chart.y}: ${percent(y)}`;
  });
}

class NetworkView {
  map = null; // a network too large for the page has none
  player = null;
  tables = new Map(); // the table on show in each section

  constructor(network, mapData) {
    byId("networks").classList.toggle("no-map", !mapData);
    byId("map-column").hidden = !mapData;
    if (mapData) {
      this.map = new NetworkMap(byId("map"), mapData);
      this.player = new Player(this.map);
      listenToMap(this.map, (parts) => this.select(parts));
    }
    for (const old of byId("sections").querySelectorAll(".figure")) Plotly.purge(old);
    byId("sections").replaceChildren();
    if (!mapData) {
      const textContent = "This network is too large for a map in the page. The commands at the end draw one.";
      addElement(byId("sections"), "p", { className: "note", textContent });
    }
    for (const section of network.sections) this.#addSection(section);
    if (mapData) {
      this.#addMapControls();
      showLegend(this.map);
      this.select([]);
    }
    byId("map-command").textContent = plotCommand({ kind: "map" }, network.where);
    byId("geojson-command").textContent = plotCommand({ output: "map.geojson" }, network.where);
  }

  /** Choose some parts on the map and in every table. `row` is the row that chose them, if one did. */
  select(parts, row) {
    const { map } = this;
    map.selected = parts;
    if (parts.length) bringIntoView(map, parts[0]);
    map.draw();

    const losses = [...this.tables.values()].find((table) => table.name === "single_losses");
    const [part] = parts;
    if (parts.length === 1) {
      const { cutOff, working } = map.components;
      const rank = map.worstFirst.indexOf(part) + 1 || null;
      losses.include({ parts, cells: [rank, map.names[part], cutOff[part], map.workingIntact - working[part]] });
    }
    for (const table of this.tables.values()) table.mark(parts, row);

    const words = byId("part");
    words.className = parts.length ? "" : "note";
    if (parts.length === 1) words.innerHTML = `${describePart(map, part)} `;
    else if (parts.length) words.textContent = parts.map((each) => map.names[each]).join(" and ");
    else words.textContent = "Point at a part to name it. Choose it here, or by its row in a table.";
    const offered = parts.length === 1 ? losses.rows.find((each) => each.parts[0] === part).offers : null;
    if (Number.isInteger(offered)) {
      addElement(words, "button", { textContent: "Show that", onclick: () => this.player.goTo(offered, 0) });
    }
  }

  #chooseRow(row, byPointer) {
    if (Number.isInteger(row.play)) this.player.goTo(row.play, row.step);
    else this.player.rewind();
    this.select(row.parts ?? [], row);
    if (byPointer) byId("map-frame").scrollIntoView({ block: "nearest" });
  }

  #addSection({ title, variants }) {
    const section = addElement(byId("sections"), "section");
    addElement(section, "h2", { textContent: title });
    const controls = addElement(section, "div", { className: "controls", hidden: variants.length < 2 });
    const body = addElement(section, "div");
    const show = ({ note, chart, table, advised }) => {
      for (const old of body.querySelectorAll(".figure")) Plotly.purge(old);
      body.replaceChildren();
      addElement(body, "p", { className: "note", innerHTML: note });
      if (chart) addChart(body, chart);
      this.tables.delete(title);
      const choose = this.map && ((row, byPointer) => this.#chooseRow(row, byPointer));
      if (table) this.tables.set(title, new PartTable(body, table, choose));
      if (advised && this.map) this.map.advised = advised;
    };
    const options = variants.map(({ label }, place) => [place, label ?? ""]);
    const onChange = (place) => {
      show(variants[place]);
      this.map?.draw();
    };
    if (variants.length > 1) addMenu(controls, { name: title, label: "Show", options, chosen: 0, onChange });
    show(variants[0]);
  }

  #addMapControls() {
    const { map } = this;
    const controls = byId("map-controls");
    const redraw = () => {
      showLegend(map);
      map.draw();
    };
    const addSwitch = (name, words, checked, onChange) => {
      const label = addElement(controls, "label");
      const box = addElement(label, "input", { type: "checkbox", name, checked });
      box.onchange = () => {
        onChange(box.checked);
        redraw();
      };
      addElement(label, "span", { textContent: words });
      return label;
    };

    controls.replaceChildren();
    addMenu(controls, {
      name: "colour",
      label: "Colour by",
      options: [["network", "network"], ["loss", "how critical"]],
      chosen: map.colourBy,
      onChange: (value) => {
        map.colourBy = value;
        this.player.rewind();
        redraw();
      },
    });
    (map.layers.length > 1 ? map.layers : []).forEach((name, layer) => {
      const label = addSwitch("layer", name, true, (shown) => map.hiddenLayers[shown ? "delete" : "add"](layer));
      const hasOwnNodes = map.components.layer[0] < map.layers.length;
      const colour = map.layerColour(layer);
      if (hasOwnNodes) addSample(label, sampleNode(map.layerMarker(layer)), { fill: colour });
      else addSample(label, sampleLine, { stroke: colour, width: 3 });
      label.append(label.querySelector("span"));
    });
    if (map.needs.node.length) addSwitch("needs", "dependencies", false, (shown) => (map.showsNeeds = shown));
    if (map.advised.length) addSwitch("advised", "links to add", true, (shown) => (map.showsAdvised = shown));
  }
}

let networkView;

async function showNetwork(number) {
  const network = report.networks[number];
  const mapData = network.map && { ...network.map };
  const packed = mapData ? ["nodes", "links", "needs", "components", "frames", "changes"] : [];
  await Promise.all(packed.map(async (name) => (mapData[name] = await unpack(mapData[name]))));
  networkView?.player?.stop();
  for (const each of document.querySelectorAll("[data-network]")) each.hidden = each.dataset.network !== String(number);
  networkView = new NetworkView(network, mapData);
}

byId("networks").hidden = byId("method").hidden = false;
if (report.networks.length > 1) {
  byId("network-menu").hidden = false;
  const options = report.networks.map(({ name }, number) => [number, escapeHtml(name)]);
  addMenu(byId("network-menu"), { name: "network", label: "Network", options, chosen: 0, onChange: showNetwork });
}
for (const name of document.querySelectorAll("[data-part]")) {
  name.onclick = (event) => {
    event.preventDefault();
    networkView.player.rewind();
    networkView.select([Number(name.dataset.part)]);
    byId("map-column").scrollIntoView();
    byId("map").focus({ preventScroll: true });
  };
}
await showNetwork(0);
new ResizeObserver(() => networkView.map?.fitCanvas()).observe(byId("map"));
