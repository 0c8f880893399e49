// The words for values, points and simulated sizes, as HTML.

/** Return one value of a parameter, for where its name is known. */
function valueWords(name, code) {
  return axes[name].words?.[code] ?? String(axes[name].values[code]).replace("-", "−");
}

/** Return one value of a parameter, with as much of its name as it needs. */
function settingWords(name, code) {
  return axes[name].settings?.[code] ?? `${axes[name].symbol} = ${valueWords(name, code)}`.replaceAll(" ", "\u00a0");
}

/** Return a point's values of these parameters: categories first, and then numbers. */
function pointWords(row, names) {
  const own = names.filter((name) => !lacks(row, name));
  own.sort((a, b) => !axes[a].words - !axes[b].words);
  return own.map((name) => settingWords(name, codes[name][row])).join(", ");
}

function sizeWords(size) {
  const { nodes, generator, measured } = sampleOf(size);
  if (measured) return "simulation";
  const generators = new Set(explorer.sizes.map((each) => each.generator).filter(Boolean));
  const words = nodes ? `simulation, N = ${withCommas(nodes)}` : "infinite size";
  return generator && generators.size > 1 ? `${words}, ${escapeHtml(generator)}` : words;
}
