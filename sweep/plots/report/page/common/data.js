// The data that Python wrote into the page, and small tools for lists and numbers.

const report = JSON.parse(document.getElementById("data").textContent);

const ARRAY_TYPES = {
  uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array,
  float32: Float32Array, float64: Float64Array,
};

/** Return the typed array of a column that packing.py has packed. */
async function unpackColumn({ type, data }) {
  const text = atob(data);
  const compressed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) compressed[i] = text.charCodeAt(i);
  const stream = new Response(compressed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());

  // The first bytes of all the numbers come first, then their second bytes, and so on.
  const width = ARRAY_TYPES[type].BYTES_PER_ELEMENT;
  if (width === 1) return planes;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) bytes[i * width + plane] = planes[plane * count + i];
  }
  return new ARRAY_TYPES[type](bytes.buffer);
}

/** Return a packed table as an object with a typed array for each column. */
async function unpack(table) {
  const entries = Object.entries(table).map(async ([name, column]) => [name, await unpackColumn(column)]);
  return Object.fromEntries(await Promise.all(entries));
}

/** Return a Map from each key to the items that have it. */
function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Return at most `most` items, evenly spread from end to end. */
function spread(items, most) {
  if (items.length <= most) return items;
  const stride = (items.length - 1) / (most - 1);
  return Array.from({ length: most }, (_, i) => items[Math.round(i * stride)]);
}

/** Return the item of least cost, or undefined if no cost is finite. */
function cheapest(items, costOf) {
  let best;
  let least = Infinity;
  for (const item of items) {
    const cost = costOf(item);
    if (cost < least) [best, least] = [item, cost];
  }
  return best;
}

const withCommas = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;

/** Return a share as a percentage, with enough digits that it does not round to 0 or 100. */
function percent(share) {
  const value = Number((100 * share).toFixed(9));
  for (let decimals = 1; ; decimals++) {
    const rounded = Number(value.toFixed(decimals));
    const telling = Math.abs(rounded) >= 10 ** (1 - decimals) && rounded !== 100;
    if (rounded === value || telling || decimals === 7) {
      return `${value.toFixed(decimals).replace(/\.?0+$/, "")}%`;
    }
  }
}
