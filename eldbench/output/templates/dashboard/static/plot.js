// A chart that can be zoomed, by Plotly. Its labels take HTML, so the legend and the tip are ours.
"use strict";

function drawPlot(plot, series, chart, onZoom) {
  const { from, to, range } = chart;
  const positions = Array.from({ length: to - from + 1 }, (_, k) => from + k);
  const everyCommit = { x: positions, y: positions.map(() => range[0]), mode: "lines", line: { width: 0 }, hoverinfo: "none" };
  const rule = { type: "line", layer: "below", line: { color: "#b6bfcd", width: 1 } };
  const layout = {
    margin: { ...MARGIN },
    font: { family: getComputedStyle(plot).fontFamily, size: 11, color: "#5a6578" },
    showlegend: false,
    hovermode: "x",
    hoverdistance: -1,
    dragmode: IS_TOUCH ? false : "zoom", // a finger must still scroll the page
    xaxis: {
      range: chart.xRange, tickangle: 0,
      tickvals: chart.ticks.map(({ x }) => x), ticktext: chart.ticks.map(({ lines }) => lines.join("<br>")),
      showgrid: false, zeroline: false, linecolor: "#cfd6e0", ticks: "outside", tickcolor: "#cfd6e0",
      showspikes: true, spikemode: "across", spikethickness: -2, spikedash: "solid", spikecolor: GREY,
    },
    yaxis: {
      range, fixedrange: true, nticks: 5, gridcolor: "#edf0f4", zeroline: false, ticklabelstandoff: 4,
      ticksuffix: chart.suffix, tickformat: range[1] > 1e5 ? ".3~s" : ",~r",
    },
    shapes: chart.releases.map((x) => ({ ...rule, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 })),
    annotations: chart.labelled.map((x) => ({
      x, y: 1, yref: "paper", xanchor: "center", yanchor: "bottom", yshift: 3,
      text: axisLabel(x), showarrow: false, font: { size: 10, color: GREY },
    })),
  };
  const config = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, showAxisDragHandles: false };
  Plotly.newPlot(plot, [...chart.traces, everyCommit], layout, config);

  plot.on("plotly_hover", ({ points, event }) => showTip(series, chart.commitAt(points[0].x), plot, event));
  plot.on("plotly_unhover", () => (TIP.hidden = !IS_TOUCH));
  plot.on("plotly_click", ({ points, event }) => onCommitClick(series, chart.commitAt(points[0].x), plot, event));
  plot.on("plotly_relayout", ({ "xaxis.range[0]": left, "xaxis.range[1]": right }) => {
    const inside = (x) => Math.min(to, Math.max(from, Math.round(x)));
    if (left !== undefined) onZoom([inside(left), inside(right)]);
  });
}
