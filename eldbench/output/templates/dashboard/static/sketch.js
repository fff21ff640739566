// A chart without zoom, as plain SVG. Plotly is 5 MB, which would keep the first page waiting for seconds.
"use strict";

function drawSketch(plot, series, chart) {
  const [width, height] = [plot.clientWidth, plot.clientHeight];
  const [left, right, top, bottom] = [MARGIN.l, width - MARGIN.r, MARGIN.t, height - MARGIN.b];
  const scale = ([a, b], c, d) => (value) => c + ((value - a) * (d - c)) / (b - a);
  const across = scale(chart.xRange, left, right);
  const [x, y] = [(position) => across(Math.max(chart.from, position)), scale(chart.range, bottom, top)];
  const path = (d, stroke, size = 1, dashes = "") =>
    svgElement("path", { d, stroke, "stroke-width": size, "stroke-dasharray": dashes, "stroke-linecap": "round" });
  const text = (words, x, y, anchor = "middle") => svgElement("text", { x, y, "text-anchor": anchor }, words);

  const shapes = ({ x: xs, y: ys, mode, line, marker, error_y: interval }) => {
    const each = (step) => xs.map((position, k) => (position === null ? "" : step(x(position), ys[k], k))).join("");
    if (mode === "lines") {
      const steps = each((at, value, k) => `${k % 3 ? "L" : "M"}${at},${y(value)}`); // each segment is two points and a gap
      return path(steps, line.color, line.width, line.dash && "1 4");
    }
    if (marker.symbol) return path(each((at, value) => `M${at - 3},${y(value) - 3}l6,6m0,-6l-6,6`), marker.line.color, 2);
    const bar = (at, value, k) => `M${at},${y(value - interval.arrayminus[k])}V${y(value + interval.array[k])}`;
    return [
      interval.visible && path(each(bar), interval.color, interval.thickness),
      path(each((at, value) => `M${at},${y(value)}h0`), marker.color, marker.size - marker.line.width),
    ];
  };
  const level = (value) => [
    path(`M${left},${y(value)}H${right}`, "#edf0f4"),
    text(value.toLocaleString("en") + chart.suffix, left - 6, y(value) + 4, "end"),
  ];
  fill(plot, svgElement("svg", { viewBox: `0 0 ${width} ${height}`, class: "sketch" },
    roundValues(chart.range).map(level),
    chart.releases.map((position) => path(`M${x(position)},${top}V${bottom}`, "#b6bfcd")),
    chart.labelled.map((position) => text(axisLabel(position), x(position), top - 7)),
    path(`M${left},${bottom}H${right}`, "#cfd6e0"),
    chart.ticks.map((tick) => tick.lines.map((words, k) => text(words, x(tick.x), bottom + 16 + 14 * k))),
    chart.traces.map(shapes)));

  const pointedAt = ({ clientX }) => {
    const box = plot.getBoundingClientRect();
    return chart.commitAt(scale([left, right], ...chart.xRange)(((clientX - box.left) * width) / box.width));
  };
  plot.onmousemove = (event) => showTip(series, pointedAt(event), plot, event);
  plot.onmouseleave = () => (TIP.hidden = !IS_TOUCH);
  plot.onclick = (event) => onCommitClick(series, pointedAt(event), plot, event);
}

/** Give up to five round numbers in the range. */
function roundValues([low, high]) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((step) => high - low <= 4.5 * step);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}
