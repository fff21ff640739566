"use strict";

const RECENT = 30; // commits
const order = (series) => 10 * GROUPS.indexOf(series.group) + [...MEASURES.values()].indexOf(series.measure);
const ALL = SERIES.map(unpacked).sort((a, b) => order(a) - order(b));
const WORKLOADS = grouped(ALL, (series) => series.workload);
const BY_GROUP = grouped(WORKLOADS.values(), ([series]) => series.group);
for (const workloads of BY_GROUP.values()) {
  workloads.sort(([a], [b]) => a.title.localeCompare(b.title, "en", { numeric: true }));
}

const spanState = ([from, to]) => ({ from: from > BRANCH.start && urlHash(from), to: to < LAST && urlHash(to) });
const urlWith = (change) => fragment({ ...urlState(), ...change });

function draw(state) {
  const usual = WORKLOADS.has(BRANCH.headline) ? BRANCH.headline : ALL[0].workload;
  const workload = WORKLOADS.has(state.workload) ? state.workload : usual;
  byId("unknown").hidden = !state.workload || state.workload === workload;
  fill(byId("unknown"), `The history has nothing on "${state.workload}".`);
  byId("workload").value = workload;
  const span = [positionOf(state.from) ?? BRANCH.start, positionOf(state.to) ?? LAST].sort((a, b) => a - b);
  drawRanges(span);
  const all = WORKLOADS.get(workload);
  const only = machinesOf(all).find((machine) => machine === state.cpu);
  drawLegend(machinesOf(all), only);
  const shown = all.map((series) => withLines(series, series.lines.filter(({ machine }) => !only || machine === only)));
  const onZoom = (zoomed) => (location.hash = urlWith(spanState(zoomed)));
  for (const old of document.querySelectorAll(".plot")) Plotly.purge(old);
  drawCharts(shown.filter((series) => series.latest), span, (...what) => drawPlot(...what, onZoom));
}

/** Lines often lie on each other, so a click on a CPU shows it alone. */
function drawLegend(machines, only) {
  const link = (machine) => {
    const [cpu, title] = machine === only ? ["", "Show every CPU"] : [machine, "Show this CPU alone"];
    return element("a", { href: urlWith({ cpu }), title, ariaCurrent: only ? machine === only : null }, cpuLabel(machine));
  };
  fill(byId("legend"), machines.map(link));
}

function drawRanges([from, to]) {
  const release = COMMITS.findLastIndex((commit, position) => commit.is_release && position < LAST);
  const starts = [["All commits", BRANCH.start], ["Since the release", release], [`Last ${RECENT}`, LAST - RECENT + 1]];
  const link = ([label, start]) =>
    element("a", { href: urlWith(spanState([start, LAST])), ariaCurrent: start === from && to === LAST }, label);
  fill(byId("ranges"), starts.filter(([, start], k) => k === 0 || start > BRANCH.start).map(link));
}

/** A line without axes, of the computer that measured last. */
function sparkline(series) {
  const { machine } = series.latest;
  const stretches = series.lines.find((line) => line.machine === machine).stretches.filter((s) => s.value !== null);
  const [low, high] = valueRange(series, stretches.map(({ value }) => ({ value, low: null, high: null })));
  const x = (position) => 2 + (96 * Math.max(0, position - BRANCH.start)) / (LAST - BRANCH.start || 1);
  const y = (value) => 20 - (20 * (value - low)) / (high - low);
  const points = stretches.flatMap(({ first, last, value }) => [x(first), y(value), x(last), y(value)]).join(" ");
  return svgElement("svg", { viewBox: "0 0 100 20" }, svgElement("polyline", { points, stroke: colourOf(machine) }));
}

function overview(group, workloads) {
  const measures = [...MEASURES.values()].filter((name) => workloads.flat().some((series) => series.measure === name));
  const cell = (series) => element("td.number", series && [formatted(series.name, series.latest.value), sparkline(series)]);
  const row = (all) =>
    element("tr",
      element("td", element("a", { href: fragment({ workload: all[0].workload }), onclick: () => scrollTo(0, 0) }, all[0].title)),
      measures.map((name) => cell(all.find((series) => series.measure === name))));
  const head = element("tr", element("th"), measures.map((name) => element("th.number", name)));
  return element("details.section", { open: GROUPS.indexOf(group) < 3 },
    element("summary", element("h3", group)), element("div.scroll", element("table", head, workloads.map(row))));
}

const option = ([{ workload, title }]) => element("option", { value: workload }, title);
fill(byId("workload"), [...BY_GROUP].map(([label, workloads]) => element("optgroup", { label }, workloads.map(option))));
byId("workload").onchange = ({ target }) => (location.hash = urlWith({ workload: target.value }));
followUrl(draw);
fill(byId("overview"), [...BY_GROUP].map(([group, workloads]) => overview(group, workloads)));
