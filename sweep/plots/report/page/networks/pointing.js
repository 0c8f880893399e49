// Using the map with a mouse, a finger or the keyboard: naming and choosing parts, and zooming.

const MAX_ZOOM = 500;
const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Return the node, or else the link, that lies within `reach` of a place on the canvas. */
function partAt(map, x, y, reach) {
  const { screenX, screenY, nodeCount, links } = map;
  const within = (part, distance) => (distance <= reach && map.isShown(part) ? distance : Infinity);
  const node = cheapest(screenX.keys(), (each) => within(each, Math.hypot(screenX[each] - x, screenY[each] - y)));
  if (node !== undefined) return node;
  const link = cheapest(links.from.keys(), (each) => {
    const [a, b] = [links.from[each], links.to[each]];
    const [dx, dy] = [screenX[b] - screenX[a], screenY[b] - screenY[a]];
    const projected = ((x - screenX[a]) * dx + (y - screenY[a]) * dy) / (dx * dx + dy * dy || 1);
    const along = Math.min(Math.max(projected, 0), 1);
    return within(nodeCount + each, Math.hypot(screenX[a] + along * dx - x, screenY[a] + along * dy - y));
  });
  return link === undefined ? undefined : nodeCount + link;
}

/** Return the nearest node in a direction from the chosen part. With none chosen, return the worst. */
function nodeTowards(map, [dx, dy]) {
  if (!map.selected.length) return map.worstFirst[0] ?? 0;
  const [x, y] = map.placeOf(map.selected[0]);
  return cheapest(map.screenX.keys(), (node) => {
    const [right, down] = [map.screenX[node] - x, map.screenY[node] - y];
    const [ahead, aside] = [right * dx + down * dy, Math.abs(right * dy - down * dx)];
    return ahead > 0 && map.isShown(node) ? ahead + 2 * aside : Infinity;
  });
}

/** Return a part's name and what is known of it, as HTML. */
function describePart(map, part) {
  const { layer, cutOff, working } = map.components;
  let kind = "link";
  if (map.isNode(part)) kind = map.nodes.source[part] ? "source" : "node";
  const facts = [kind];
  if (map.layers.length > 1 && layer[part] < map.layers.length) facts[0] += ` of ${escapeHtml(map.layers[layer[part]])}`;
  if (map.nodes.demand?.[part]) facts.push(`demand ${map.nodes.demand[part].toLocaleString("en", { maximumSignificantDigits: 4 })}`);
  if (map.damage?.lost[part]) facts.push("struck");
  else if (map.damage) facts.push(map.isInService(part) ? "in service" : "out of service");
  const out = counted(map.workingIntact - working[part], "node");
  const loss = cutOff[part] ? `${percent(cutOff[part])}, with ${out} out of service` : "nothing";
  return `<b>${escapeHtml(map.names[part])}</b> (${facts.join(", ")}). Its loss alone cuts off ${loss}.`;
}

/** Zoom by a factor, keeping in place what is at this offset from the middle of the canvas. */
function zoomMap(map, factor, [right, down] = [0, 0]) {
  const zoom = Math.min(Math.max(map.zoom * factor, 1), MAX_ZOOM);
  const shift = (1 - map.zoom / zoom) / map.scale;
  map.centre = zoom === 1 ? [...map.middle] : [map.centre[0] + right * shift, map.centre[1] - down * shift];
  map.zoom = zoom;
  map.canvas.classList.toggle("zoomed", zoom > 1);
  map.draw();
}

/** If the map is zoomed and a part lies outside it, bring that part to the middle. */
function bringIntoView(map, part) {
  const [x, y] = map.placeOf(part);
  const { clientWidth: width, clientHeight: height } = map.canvas;
  if (map.zoom === 1 || (x > 0 && x < width && y > 0 && y < height)) return;
  map.centre = [map.centre[0] + (x - width / 2) / map.scale, map.centre[1] - (y - height / 2) / map.scale];
}

/** Make the map answer to its user. `select` is called with the list of parts that is chosen. */
function listenToMap(map, select) {
  const { canvas } = map;
  const fromMiddle = (event) => [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
  const partUnder = (event) => partAt(map, event.offsetX, event.offsetY, event.pointerType === "touch" ? 16 : 7);
  let drag = null;

  canvas.onpointerdown = (event) => {
    drag = { x: event.clientX, y: event.clientY, centre: map.centre, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!drag) {
      const part = partUnder(event);
      return part === undefined ? hideTooltip() : showTooltip(describePart(map, part), event);
    }
    const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(right, down) > 5;
    if (drag.moved && map.zoom > 1) {
      hideTooltip();
      map.centre = [drag.centre[0] - right / map.scale, drag.centre[1] + down / map.scale];
      map.draw();
    }
  };
  canvas.onpointerup = (event) => {
    if (drag && !drag.moved) select([partUnder(event)].filter((part) => part !== undefined));
    drag = null;
  };
  canvas.onpointercancel = () => (drag = null);
  canvas.onpointerleave = hideTooltip;
  canvas.ondblclick = (event) => zoomMap(map, 2, fromMiddle(event));
  canvas.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // the wheel alone scrolls the page
    event.preventDefault();
    zoomMap(map, event.deltaY < 0 ? 1.25 : 0.8, fromMiddle(event));
  };

  const zooms = { "+": 2, "=": 2, "-": 0.5, 0: 0 };
  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROW_KEYS) {
      const node = nodeTowards(map, ARROW_KEYS[event.key]);
      if (node !== undefined) select([node]);
    } else if (event.key in zooms) zoomMap(map, zooms[event.key]);
    else if (event.key === "Escape") select([]);
    else return;
    event.preventDefault();
  };
  byId("zoom-in").onclick = () => zoomMap(map, 2);
  byId("zoom-out").onclick = () => zoomMap(map, 0.5);
  byId("zoom-all").onclick = () => zoomMap(map, 0);
  canvas.classList.remove("zoomed");
}
