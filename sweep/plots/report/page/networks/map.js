// Drawing a measured network on a canvas.
//
// A "part" is a node or a link, by its number: the nodes come first, and then the links. A "level"
// says how much the loss of a part cuts off, from 0 for nothing to LEVELS for the worst.

const LEVELS = 12;
const INK = "#1b2430";
const HARMLESS = "#aeb4ba"; // a part whose loss cuts nothing off
const FALLEN = "#d9dde1"; // a link that is out of service
const FALLEN_EDGE = "#8a949e"; // the outline of a node that is
const SHARED_NODE = "#4d4d4d"; // a node that belongs to every layer
const HIGHLIGHT = "#f0e442";
const NUMBERED = 5; // this many of the worst single losses are numbered
const CROWDED = 3000; // with more nodes than this, the least of them are plain dots
const FEW = 300; // more crosses or highlights than this are drawn small and plain
// The corners of each network's marker, on a circle of radius 1. The first network has circles.
const MARKERS = [
  null,
  [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
  [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  [[0, 1.3], [1.2, -0.9], [-1.2, -0.9]],
];

/** Return the colour at a share of the way along the colours of loss. */
function lossColour(share) {
  const place = share * (report.lossColours.length - 1);
  const [below, above] = [Math.floor(place), Math.ceil(place)].map((i) => report.lossColours[i]);
  const channel = (hex, i) => parseInt(hex.slice(1 + 2 * i, 3 + 2 * i), 16);
  const mixed = [0, 1, 2].map((i) => channel(below, i) + (place % 1) * (channel(above, i) - channel(below, i)));
  return `rgb(${mixed.map(Math.round).join()})`;
}

function traceMarker(pen, marker, x, y, radius) {
  if (marker) {
    pen.moveTo(x + radius * marker[0][0], y + radius * marker[0][1]);
    for (const [dx, dy] of [...marker.slice(1), marker[0]]) pen.lineTo(x + radius * dx, y + radius * dy);
  } else {
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
}

function traceCross(pen, x, y, radius) {
  for (const side of [-radius, radius]) {
    pen.moveTo(x - radius, y - side);
    pen.lineTo(x + radius, y + side);
  }
}

/** Trace each item and paint them. A canvas paints many short paths faster than one long one. */
function paint(pen, items, trace, { fill, stroke, width = 1, dashes = [] }) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
  pen.setLineDash(dashes);
  for (let first = 0; first < items.length; first += 64) {
    pen.beginPath();
    for (let i = first; i < Math.min(first + 64, items.length); i++) trace(items[i]);
    if (fill) pen.fill();
    if (stroke) pen.stroke();
  }
}

class NetworkMap {
  colourBy = "network"; // or "loss"
  hiddenLayers = new Set();
  showsNeeds = false;
  showsAdvised = true;
  advised = []; // the layer and the two nodes of each link to add
  selected = []; // parts
  damage = null; // while a play is on show: `lost` by part, `working` by node, and `changed` nodes
  zoom = 1;

  /** `data` is a network's `map` from networks.py, with its tables unpacked. */
  constructor(canvas, data) {
    Object.assign(this, data, { canvas, nodeCount: data.nodes.x.length });
    const { cutOff } = this.components;
    this.worstLoss = cutOff.reduce((a, b) => Math.max(a, b), 0);
    this.levels = Uint8Array.from(cutOff, (loss) => Math.ceil(LEVELS * Math.sqrt(loss / (this.worstLoss || 1))));
    const harmful = [...cutOff.keys()].filter((part) => cutOff[part] > 0);
    this.worstFirst = harmful.sort((a, b) => (Math.abs(cutOff[b] - cutOff[a]) < 1e-12 ? a - b : cutOff[b] - cutOff[a]));
    if (this.layers.length === 1) this.colourBy = "loss";

    const range = (values) => [Math.min, Math.max].map((end) => values.reduce((a, b) => end(a, b)));
    const [[left, right], [bottom, top]] = [range(this.nodes.x), range(this.nodes.y)];
    this.extent = [right - left, top - bottom];
    this.middle = [(left + right) / 2, (bottom + top) / 2];
    this.centre = [...this.middle];
    this.screenX = new Float32Array(this.nodeCount);
    this.screenY = new Float32Array(this.nodeCount);
  }

  isNode(part) {
    return part < this.nodeCount;
  }

  /** Return the two nodes at the ends of a link. */
  endsOf(part) {
    return [this.links.from[part - this.nodeCount], this.links.to[part - this.nodeCount]];
  }

  isShown(part) {
    return !this.hiddenLayers.has(this.components.layer[part]);
  }

  /** Return whether a part is in service, given the damage on show. */
  isInService(part) {
    if (!this.damage) return true;
    const { lost, working } = this.damage;
    if (this.isNode(part)) return working[part] === 1;
    const link = part - this.nodeCount;
    return !lost[part] && working[this.links.from[link]] === 1 && working[this.links.to[link]] === 1;
  }

  /** Return where a node, or the middle of a link, is on the canvas. */
  placeOf(part) {
    const [a, b] = this.isNode(part) ? [part, part] : this.endsOf(part);
    return [(this.screenX[a] + this.screenX[b]) / 2, (this.screenY[a] + this.screenY[b]) / 2];
  }

  layerColour(layer) {
    return layer < this.layers.length ? report.colours[layer % report.colours.length] : SHARED_NODE;
  }

  layerMarker(layer) {
    return MARKERS[(layer % this.layers.length) % MARKERS.length];
  }

  draw() {
    const pen = this.#prepare();
    const groups = this.#groups();
    if (this.damage) this.#drawChanges(pen);
    this.#drawSelection(pen);
    if (this.showsNeeds) this.#drawNeeds(pen);
    for (const group of groups) this.#drawLinks(pen, group);
    if (this.showsAdvised && !this.damage) this.#drawAdvised(pen);
    for (const group of groups) this.#drawNodes(pen, group);
    if (this.damage) this.#drawLost(pen);
    else this.#drawRanks(pen);
    if (this.inKm) this.#drawScale(pen);
  }

  /** Draw again only if the canvas has changed its size. */
  fitCanvas() {
    const { width, height, clientWidth, clientHeight } = this.canvas;
    const [wide, high] = [clientWidth, clientHeight].map((length) => Math.floor(length * devicePixelRatio));
    if (wide !== width || high !== height) this.draw();
  }

  /** Clear the canvas, and work out where each node is on it. */
  #prepare() {
    const { canvas, extent, centre, nodes } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const fit = Math.min((width - 56) / extent[0], (height - 56) / extent[1]);
    this.scale = this.zoom * (Number.isFinite(fit) ? fit : 1);
    for (let node = 0; node < this.nodeCount; node++) {
      this.screenX[node] = width / 2 + (nodes.x[node] - centre[0]) * this.scale;
      this.screenY[node] = height / 2 - (nodes.y[node] - centre[1]) * this.scale;
    }
    const roomPerNode = this.zoom * Math.sqrt((width * height) / this.nodeCount);
    this.radius = Math.min(Math.max(roomPerNode / 13, 0.8), 4);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  /** Return the parts on view in groups that look alike, with those to lie on top last. */
  #groups() {
    const groups = new Map();
    const layerCount = this.layers.length + 1;
    for (let part = 0; part < this.levels.length; part++) {
      if (!this.isShown(part)) continue;
      const layer = this.components.layer[part];
      const level = this.damage ? 0 : this.levels[part];
      const inService = this.isInService(part);
      const key = (inService ? level + 1 : 0) * layerCount + layer;
      if (!groups.has(key)) groups.set(key, { layer, level, inService, nodes: [], sources: [], links: [] });
      const kind = !this.isNode(part) ? "links" : this.nodes.source[part] ? "sources" : "nodes";
      groups.get(key)[kind].push(part);
    }
    return [...groups].sort((a, b) => a[0] - b[0]).map((entry) => entry[1]);
  }

  #colourOf({ layer, level }) {
    if (this.damage || this.colourBy === "network") return this.layerColour(layer);
    return level ? lossColour(level / LEVELS) : HARMLESS;
  }

  #traceBetween(pen, a, b) {
    pen.moveTo(this.screenX[a], this.screenY[a]);
    pen.lineTo(this.screenX[b], this.screenY[b]);
  }

  #drawLinks(pen, group) {
    // A line of at most one pixel is painted many times faster than a wider one.
    const least = this.radius < 2 ? 1 / devicePixelRatio : 1.3;
    const width = least + (group.level > 1 ? (3.5 * group.level) / LEVELS : 0);
    const stroke = group.inService ? this.#colourOf(group) : FALLEN;
    const { links, nodeCount } = this;
    const trace = (part) => this.#traceBetween(pen, links.from[part - nodeCount], links.to[part - nodeCount]);
    paint(pen, group.links, trace, { stroke, width });
  }

  #drawNodes(pen, group) {
    const marker = this.layerMarker(group.layer);
    const radius = this.radius + 6 * (group.level / LEVELS) ** 2;
    const fill = group.inService ? this.#colourOf(group) : "white";
    const traceAt = (size) => (node) => traceMarker(pen, marker, this.screenX[node], this.screenY[node], size);
    if (radius < 2 && this.nodeCount > CROWDED) {
      this.#drawDots(pen, group.nodes, Math.round(2 * radius), group.inService ? fill : FALLEN);
    } else paint(pen, group.nodes, traceAt(radius), { fill, stroke: group.inService ? null : FALLEN_EDGE });
    const size = Math.max(radius + 1.5, this.nodeCount > CROWDED ? 3.5 : 5);
    paint(pen, group.sources, traceAt(size), { fill, stroke: group.inService ? INK : FALLEN_EDGE, width: 2 });
  }

  /** Draw nodes as squares on whole pixels, which need no smoothing and so are quick. */
  #drawDots(pen, nodes, side, colour) {
    pen.fillStyle = colour;
    for (const node of nodes) {
      pen.fillRect(Math.round(this.screenX[node] - side / 2), Math.round(this.screenY[node] - side / 2), side, side);
    }
  }

  /** Draw an arrow from each supporter to the node that needs it. */
  #drawNeeds(pen) {
    const { node, supporter } = this.needs;
    const shown = [...node.keys()].filter((i) => this.isShown(node[i]) && this.isShown(supporter[i]));
    const trace = (i) => {
      const [[x0, y0], [x1, y1]] = [this.placeOf(supporter[i]), this.placeOf(node[i])];
      const angle = Math.atan2(y1 - y0, x1 - x0);
      const [x, y] = [x0 + 0.6 * (x1 - x0), y0 + 0.6 * (y1 - y0)];
      this.#traceBetween(pen, supporter[i], node[i]);
      for (const turn of shown.length > CROWDED ? [] : [-0.45, 0.45]) {
        pen.moveTo(x, y);
        pen.lineTo(x - 7 * Math.cos(angle + turn), y - 7 * Math.sin(angle + turn));
      }
    };
    paint(pen, shown, trace, { stroke: "#56606b", width: 0.7 / devicePixelRatio });
  }

  #drawAdvised(pen) {
    const shown = this.advised.filter(([layer]) => !this.hiddenLayers.has(layer));
    paint(pen, shown, ([, a, b]) => this.#traceBetween(pen, a, b), { stroke: INK, width: 2.5, dashes: [6, 4] });
  }

  /** Put a patch of colour under each node that the latest step has stopped, or brought back. */
  #drawChanges(pen) {
    const changed = this.damage.changed.filter((node) => this.isShown(node));
    if (changed.length <= FEW) {
      paint(pen, changed, (node) => traceMarker(pen, null, ...this.placeOf(node), 2.2 * this.radius + 2), { fill: HIGHLIGHT });
    } else this.#drawDots(pen, changed, Math.round(2 * this.radius + 3), HIGHLIGHT);
  }

  #drawLost(pen) {
    const lost = [];
    this.damage.lost.forEach((isLost, part) => isLost && this.isShown(part) && lost.push(part));
    const few = lost.length <= FEW;
    const style = { stroke: INK, width: few ? 2 : 1 / devicePixelRatio };
    paint(pen, lost, (part) => traceCross(pen, ...this.placeOf(part), few ? 4.5 : 2.5), style);
  }

  #drawSelection(pen) {
    const links = this.selected.filter((part) => !this.isNode(part));
    paint(pen, links, (part) => this.#traceBetween(pen, ...this.endsOf(part)), { stroke: HIGHLIGHT, width: 10 });
    const ring = (part) => traceMarker(pen, null, ...this.placeOf(part), 15);
    paint(pen, this.selected, ring, { fill: `${HIGHLIGHT}99`, stroke: INK, width: 1.5 });
  }

  /** Number the worst single losses, each at the corner that is farthest from earlier numbers. */
  #drawRanks(pen) {
    Object.assign(pen, { font: "bold 13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    Object.assign(pen, { fillStyle: INK, strokeStyle: "white", lineWidth: 4, lineJoin: "round" });
    pen.setLineDash([]);
    const worst = this.worstFirst.slice(0, NUMBERED);
    const taken = worst.map((part) => this.placeOf(part));
    worst.forEach((part, rank) => {
      if (!this.isShown(part)) return;
      const [x, y] = this.placeOf(part);
      const corners = [[13, -13], [-13, -13], [13, 13], [-13, 13]].map(([dx, dy]) => [x + dx, y + dy]);
      const crowding = ([cx, cy]) => -Math.min(40, ...taken.filter((_, i) => i !== rank).map(([tx, ty]) => Math.hypot(cx - tx, cy - ty)));
      const corner = cheapest(corners, crowding);
      taken.push(corner);
      pen.strokeText(rank + 1, ...corner);
      pen.fillText(rank + 1, ...corner);
    });
  }

  #drawScale(pen) {
    const room = 120 / this.scale;
    const power = 10 ** Math.floor(Math.log10(room));
    const km = Number((power * [5, 2, 1].find((factor) => factor * power <= room)).toPrecision(1));
    const y = this.canvas.clientHeight - 9;
    Object.assign(pen, { fillStyle: "#56606b", font: "11px system-ui, sans-serif" });
    Object.assign(pen, { textAlign: "left", textBaseline: "middle" });
    pen.fillRect(10, y - 1, km * this.scale, 2);
    pen.fillText(`${km} km`, 15 + km * this.scale, y);
  }
}

/** Add a small canvas that shows what a mark of the map looks like. */
function addSample(parent, trace, style) {
  const canvas = addElement(parent, "canvas", { className: "sample", width: 44, height: 32 });
  const pen = canvas.getContext("2d");
  pen.setTransform(2, 0, 0, 2, 22, 16);
  paint(pen, [pen], trace, style);
}

const sampleNode = (marker, radius = 4.5) => (pen) => traceMarker(pen, marker, 0, 0, radius);
const sampleLine = (pen) => {
  pen.moveTo(-11, 0);
  pen.lineTo(11, 0);
};

/** Explain the marks that the map has at present. */
function showLegend(map) {
  const legend = byId("map-legend");
  const entry = (words, trace, style) => {
    const span = addElement(legend, "span");
    if (trace) addSample(span, trace, style);
    span.append(words);
    return span;
  };
  legend.replaceChildren();
  if (map.nodes.source.includes(1)) entry("source", sampleNode(null), { stroke: INK, width: 2 });
  if (map.damage) {
    entry("struck", (pen) => traceCross(pen, 0, 0, 4.5), { stroke: INK, width: 2 });
    entry("out of service", sampleNode(null, 4), { stroke: FALLEN_EDGE });
    entry("in service, in its network's colour", sampleNode(null, 4), { fill: map.layerColour(map.components.layer[0]) });
    entry("changed at this step", sampleNode(null, 7), { fill: HIGHLIGHT });
  } else {
    if (map.colourBy === "loss") {
      entry("cuts off nothing", sampleNode(null, 4), { fill: HARMLESS });
      const ramp = entry("a little");
      addElement(ramp, "span", { className: "ramp" }).style.background = `linear-gradient(90deg, ${report.lossColours})`;
      ramp.append(percent(map.worstLoss));
    } else entry("larger: its loss cuts off more");
    if (map.worstFirst.length) entry(`1 to ${Math.min(NUMBERED, map.worstFirst.length)}: the worst single losses`);
    if (map.advised.length && map.showsAdvised) entry("link to add", sampleLine, { stroke: INK, width: 2.5, dashes: [6, 3] });
  }
  if (map.showsNeeds) entry("an arrow runs from a supplier to what needs it");
  if (map.note) entry(map.note);
}
