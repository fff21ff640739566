// What a chart of a series against commits holds. plot.js and sketch.js draw it.
"use strict";

const GREY = "#737e92";
const MARGIN = { l: 58, r: 28, t: 24, b: 40 };
const SNAP_PIXELS = 6;
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;
const TIP = document.body.appendChild(element("div.tip", { id: "tip", hidden: true }));

function machinesOf(allSeries) {
  const drawn = new Set(allSeries.flatMap((series) => series.lines.map((line) => line.machine)));
  return [...CPU_NAMES.keys()].filter((machine) => drawn.has(machine));
}

/** `draw` gets an empty element, a series, and what `contents` says of it. */
function drawCharts(allSeries, [from, to], draw) {
  TIP.hidden = true;
  const plots = allSeries.map(() => element("div.plot"));
  fill(byId("charts"), allSeries.map((series, k) => element("figure.chart", caption(series), plots[k])));
  const width = plots[0].clientWidth;
  allSeries.forEach((series, k) => draw(plots[k], series, contents(series, from, to, width)));
}

function contents(series, from, to, width) {
  const unit = series.name.includes("peakmem_") ? 1e6 : 1;
  const shown = series.lines.flatMap((line) => line.stretches.filter((s) => s.last >= from && s.first <= to));
  const range = valueRange(series, shown).map((value) => value / unit);
  const commitsPerPixel = (to - from) / (width - MARGIN.l - MARGIN.r);
  const room = Math.max(0.5, (to - from) / 60);
  const releases = COMMITS.flatMap(({ is_release }, k) => (is_release && from <= k && k <= to ? [k] : []));
  // Counts are the same on every CPU, so no CPU's dotted line may cover another's measurements.
  const byLine = series.lines.map((line) => lineTraces(line, unit, range, shown.length > width / 10));
  return {
    from, to, range, releases,
    xRange: [from - room, to + room],
    suffix: isRatio(series.name) ? "×" : unit > 1 ? " MB" : "",
    traces: byLine[0].flatMap((_, layer) => byLine.map((layers) => layers[layer])),
    labelled: spaced(releases, 60 * commitsPerPixel),
    ticks: commitTicks(from, to, width),
    // Where commits are closer than pixels, one that was measured would be hard to hit.
    commitAt(x) {
      const [nearest] = shown.map(({ at }) => at).sort((a, b) => Math.abs(a - x) - Math.abs(b - x));
      const isNear = Math.abs(nearest - x) <= SNAP_PIXELS * commitsPerPixel;
      return isNear ? nearest : Math.min(to, Math.max(from, Math.round(x)));
    },
  };
}

function caption(series) {
  const { value, at, last, machine } = series.latest;
  const source = [!series.is_pinned && `${CPU_NAMES.get(machine)}, `, commitLink(COMMITS[at].hash, last === LAST)];
  return element("figcaption",
    element("div.spread", element("h3", series.measure), element("span", source)),
    element("b", formatted(series.name, value)), course(series));
}

/** Say what the latest value is to be held against. */
function course({ name, lines, latest }) {
  if (isRatio(name)) return `as long as release ${short(BRANCH.reference)}`;
  const values = lines.flatMap((line) => line.stretches.map((stretch) => stretch.value));
  if (values.length > 1 && new Set(values).size === 1) return `in all ${values.length.toLocaleString("en")} measurements`;
  const [{ value, at }] = lines.find((line) => line.machine === latest.machine).stretches;
  if (!value || !latest.value || at === latest.at) return "";
  return `${value === latest.value ? "the same as at" : `${percent(latest.value / value)} since`} ${short(COMMITS[at].hash)}`;
}

/** Keep a few percent in view, or noise would look like a cliff. */
function valueRange(series, shown) {
  const values = shown.flatMap(({ value, low, high }) => [value, low, high]).filter((v) => v !== null);
  if (isRatio(series.name) || !values.length) values.push(1);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(0.12 * (most - least), 0.04 * most) || 1;
  return [Math.max(0, least - room), most + room];
}

function lineTraces({ machine, stretches }, unit, [floor, ceiling], isCrowded) {
  const color = colourOf(machine);
  const sound = stretches.filter((stretch) => stretch.value !== null);
  const failed = stretches.filter((stretch) => stretch.value === null);
  const [carried, unmeasured] = [{ x: [], y: [] }, { x: [], y: [] }];
  const segment = (trace, x0, y0, x1, y1) => {
    trace.x.push(x0, x1, null);
    trace.y.push(y0 / unit, y1 / unit, null);
  };
  sound.forEach(({ first, last, value }, k) => {
    const before = sound[k - 1];
    if (before) segment(first - before.last > 1 ? unmeasured : carried, before.last, before.value, first, value);
    segment(carried, first, value, last, value);
  });
  const interval = {
    array: sound.map(({ value, high }) => (high ?? value) - value),
    arrayminus: sound.map(({ value, low }) => value - (low ?? value)),
    visible: !isCrowded && sound.some(({ low }) => low !== null), color: `${color}70`, thickness: 1.5, width: 0,
  };
  return [
    { ...unmeasured, mode: "lines", line: { color, width: 1.2, dash: "2px,3px" }, opacity: 0.7 },
    { ...carried, mode: "lines", line: { color: tint(color), width: isCrowded ? 1.5 : 3 } },
    {
      x: sound.map(({ at }) => at), y: sound.map(({ value }) => value / unit), mode: "markers", error_y: interval,
      marker: { color, size: isCrowded ? 3.5 : 7.5, line: { color: "#fff", width: isCrowded ? 0 : 1 } },
    },
    {
      x: failed.map(({ at }) => at), y: failed.map(() => ceiling - 0.06 * (ceiling - floor)), mode: "markers",
      marker: { symbol: "x-thin", size: 8, line: { color: "#b8281e", width: 2 } },
    },
  ].map((trace) => ({ ...trace, hoverinfo: "skip" }));
}

const axisLabel = (position) => short(COMMITS[position].hash).replace(/\W/g, "");
const tint = (colour) => `rgb(${colour.match(/\w\w/g).map((hex) => Math.round((parseInt(hex, 16) + 255) / 2))})`;

function commitTicks(from, to, width) {
  const count = Math.max(1, Math.min(to - from, Math.floor(width / 150)));
  const tickvals = [...new Set(Array.from({ length: count + 1 }, (_, k) => Math.round(from + (k * (to - from)) / count)))];
  const isOneYear = COMMITS[from].date?.slice(0, 4) === COMMITS[to].date?.slice(0, 4);
  const style = isOneYear ? { year: undefined } : { day: undefined };
  return tickvals.map((x) => ({ x, lines: [axisLabel(x), day(COMMITS[x].date, style)] }));
}

/** Drop the earlier of two positions whose labels would overlap. */
function spaced(positions, gap) {
  return positions.reduceRight((kept, x) => (kept[0] - x < gap ? kept : [x, ...kept]), []);
}

function showTip(series, position, plot, pointer) {
  const { hash, subject, date, is_release } = COMMITS[position];
  const row = (line) => {
    const stretch = stretchAt(line, position);
    if (!stretch) return element("div", cpuLabel(line.machine), element("span.faint", "not measured"));
    const { value, low, high, at } = stretch;
    const interval = low !== high && `${low.toFixed(3)} to ${high.toFixed(3)}, `;
    const source = at === position ? "measured" : `carried from ${short(COMMITS[at].hash)}`;
    return element("div", cpuLabel(line.machine), element("b", formatted(series.name, value)), element("small", interval, source));
  };
  fill(TIP,
    element("p.faint", commitLink(hash), ` ${day(date)}`, is_release && ", a release"),
    element("p.subject", subject), series.lines.map(row),
    IS_TOUCH && element("a", { href: commitUrl(hash) }, "This commit's verdicts"));
  TIP.hidden = false;
  const { left, top } = plot.getBoundingClientRect();
  const x = pointer?.clientX ?? left;
  const beside = x + 16 + TIP.offsetWidth < innerWidth ? x + 16 : x - 16 - TIP.offsetWidth;
  TIP.style.left = `${Math.max(8, beside)}px`;
  TIP.style.top = `${scrollY + Math.max(8, Math.min(top, innerHeight - TIP.offsetHeight - 8))}px`;
}

/** A finger cannot hover, so its tap shows the tip, which has the link. */
function onCommitClick(series, position, plot, pointer) {
  if (IS_TOUCH) showTip(series, position, plot, pointer);
  else location.href = commitUrl(COMMITS[position].hash);
}

addEventListener("pointerdown", ({ target }) => (TIP.hidden ||= !target.closest(".tip, .plot")));
