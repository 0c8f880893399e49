// Drawing with Plotly, in one style for the whole page.

const DASHES = ["solid", "dash", "dashdot", "dot", "longdash", "longdashdot", "4px,2px"];

/** Return the style of the line with this number. Dashes repeat what the colours say. */
function lineStyle(number) {
  const place = number % report.colours.length;
  return { color: report.colours[place], dash: DASHES[place], width: 2 };
}

/** Draw a figure, which has Plotly's `traces`, `xaxis` and `yaxis`. `more` adds to its layout. */
function drawChart(element, figure, more = {}) {
  const axis = {
    type: "linear", zeroline: false, showline: true, linecolor: "#8a949e", ticks: "outside", automargin: true,
  };
  const traces = figure.traces.map((trace) => ({ showlegend: false, hoverinfo: "none", ...trace }));
  const layout = {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1b2430" },
    margin: { t: 10, r: 12, b: 45, l: 55 },
    hovermode: "closest",
    hoverdistance: 40,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must scroll the page
    showlegend: true,
    legend: { orientation: "h", y: 1.03, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    xaxis: { ...axis, ...figure.xaxis },
    yaxis: { ...axis, ...figure.yaxis },
    ...more,
  };
  if (traces.some((trace) => trace.yaxis === "y2")) {
    // Marks on the lower and the upper edge lie at 0 and 1 on a hidden axis.
    layout.yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  }
  return Plotly.react(element, traces, layout, { displayModeBar: false, responsive: true, showTips: false });
}

/** Give a chart a tooltip. `describe` returns the HTML for one of Plotly's points, or nothing. */
function addChartTooltip(element, describe) {
  element.on("plotly_unhover", hideTooltip);
  element.on("plotly_hover", ({ points: [point], event }) => {
    const html = event && describe(point);
    if (html) showTooltip(html, event);
    else hideTooltip();
  });
}
