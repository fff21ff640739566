// What all pages share. Stored text only ever becomes a text node, never HTML.
"use strict";

// Commits with the same `wheel` have the same code.
const COMMITS = BRANCH.commits.map((commit, position) => ({ ...commit, wheel: BRANCH.wheels[position] }));
const LAST = COMMITS.length - 1;
const POSITIONS = new Map(COMMITS.map((commit, position) => [commit.hash, position]));
const CPU_NAMES = new Map(BRANCH.cpu_names);
const COLOURS = ["#2563eb", "#e8590c", "#0d9488", "#9333ea", "#ca8a04", "#db2777", "#64748b"];

const byId = (id) => document.getElementById(id);
const short = (hash) => hash.slice(0, 7);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const colourOf = (machine) => COLOURS[[...CPU_NAMES.keys()].indexOf(machine) % COLOURS.length];

/** Make an element: element("a.hash", {href}, "text"). A child that is false or empty is left out. */
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  return fill(node, ...children);
}

function svgElement(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return node;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// A page's whole state is in its URL, so that any view can be sent.
const fragment = (state) => `#${new URLSearchParams(Object.entries(state).filter(([, v]) => v))}`;
const urlState = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

function followUrl(draw) {
  addEventListener("hashchange", () => draw(urlState()));
  draw(urlState());
}

/** Find the one commit whose hash starts so. */
function positionOf(start = "") {
  const found = COMMITS.filter((commit) => commit.hash.startsWith(start.toLowerCase()));
  return start && found.length === 1 ? POSITIONS.get(found[0].hash) : undefined;
}

const urlHash = (position) => COMMITS[position].hash.slice(0, 10);
const commitUrl = (hash) => `commit.html${fragment({ commit: hash.slice(0, 10) })}`;
const commitLink = (hash, isCurrent = true) =>
  element(isCurrent ? "a.hash" : "a.hash.older", { href: commitUrl(hash) }, short(hash));

function day(date, without = {}) {
  const style = { day: "numeric", month: "short", year: "numeric", timeZone: "UTC", ...without };
  return date ? new Date(date).toLocaleDateString("en-GB", style) : "";
}

function cpuLabel(machine, node = element("span", CPU_NAMES.get(machine))) {
  node.classList.add("cpu");
  node.style.setProperty("--colour", colourOf(machine));
  return node;
}

const MEASURES = new Map([
  ["track_iterations", "Iterations"],
  ["track_calls", "Calls"],
  ["track_calls_to_stop", "Calls until it stops"],
  ["time", "Time"],
  ["instructions", "Instructions"],
  ["peakmem", "Peak memory"],
]);
const GROUPS = ["The paper's table", "Other solvers", "Short workloads", "Test functions", "Memory"];

/** Put a series' name into words. The series of one workload are drawn together. */
function parse(name) {
  const [, suite = "", kind = name, params = ""] = name.match(/^(?:(.*?)\.)?(\w+)\((.*)\)$/) ?? [];
  const measure = MEASURES.get(kind) ?? MEASURES.get(kind.split("_")[0]) ?? kind;
  const solve = params.match(/^n(\d+) (\w+) (\S+)$/);
  if (solve) {
    const [, units, solver, eps] = solve;
    const isPapers = solver === "ralgb5";
    const title = `${units} units, ${isPapers ? `eps_x = ${eps.replace("-0", "-")}` : solver}`;
    return { measure, workload: params, title, group: GROUPS[isPapers ? 0 : 1] };
  }
  if (!suite) {
    const title = params.replace(/^iteration /, "iteration, n = ") || name;
    return { measure, workload: params, title, group: GROUPS[2] };
  }
  const workload = `${suite} ${params}`.trim();
  const set = suite.split(".").at(-1);
  if (suite.startsWith("search.")) {
    return { measure, workload, title: `${params} (${set.toLowerCase()})`, group: GROUPS[3] };
  }
  return { measure, workload, title: `${set} ${kind.replace(/^[a-z]+_/, "")} ${params}`, group: GROUPS[4] };
}

function seriesLink(name) {
  const { measure, workload, title } = parse(name);
  const words = [title, " ", element("span.faint", measure.toLowerCase())];
  const isDrawn = !/\.time_|^build$|track_(fingerprint|gap|violation)/.test(name);
  const href = `history.html${fragment({ workload })}`;
  return element(isDrawn ? "a" : "span", { href, title: name }, words);
}

const isRatio = (name) => name.startsWith("time(");

function formatted(name, value) {
  if (value === null) return "fails";
  if (isRatio(name)) return `${value.toFixed(value < 10 ? 3 : 1)}×`;
  if (name.includes("peakmem_")) return `${(value / 1e6).toFixed(1)} MB`;
  const long = value >= 1e6 ? { notation: "compact", maximumSignificantDigits: 4 } : {};
  return Math.round(value).toLocaleString("en", long);
}

function percent(ratio) {
  const change = Math.abs(100 * (ratio - 1));
  return `${ratio < 1 ? "−" : "+"}${change.toFixed(change < 0.1 ? 2 : 1)}%`;
}

/** A line is a list of stretches, as series_lines.py makes them. */
function unpacked([name, is_pinned, margins, packed]) {
  const named = ([first, last, at, value, low, high]) => ({ first, last, at, value, low, high });
  const lines = packed.map(([machine, rows]) => ({ machine, stretches: rows.map(named) }));
  return withLines({ name, is_pinned, margins, ...parse(name) }, lines);
}

function withLines(series, lines) {
  const ends = lines.map(({ machine, stretches }) => ({ machine, ...stretches.at(-1) }));
  return { ...series, lines, latest: ends.sort((a, b) => b.at - a.at)[0] };
}

const stretchAt = (line, position) =>
  line.stretches.find(({ first, last }) => first <= position && position <= last);

const MOODS = new Map([
  ["slower", "bad"], ["fails", "bad"], ["not reproducible", "bad"],
  ["faster", "good"], ["unclear", "doubt"], ["unchecked", "doubt"], ["cannot tell", "doubt"],
]);
const TITLES = { bad: "Regressions", good: "Improvements", doubt: "Unclear", plain: "No change" };
const moodOf = (change) => MOODS.get(change.verdict) ?? "plain";

/** List verdicts, as store/verdicts.py's Change with `machines`. `context` adds a few words to each. */
function changeList(changes, context = () => "") {
  const size = ({ ratio, low, high }) => [
    ratio && ratio !== 1 && element("b", percent(ratio)),
    low && high && low !== high && element("small", `${percent(low)} to ${percent(high)}`),
  ];
  const item = (change) =>
    element("li",
      element(`span.badge.${moodOf(change)}`, change.verdict),
      element("div.what", seriesLink(change.series),
        element("small", (change.machines ?? []).map((machine) => cpuLabel(machine)),
          element("span", context(change)), change.note && element("span", change.note))),
      element("div.size", size(change)));
  return element("ul.changes", changes.map(item));
}

/** Regressions and improvements come first, the largest at the top, and then the rest. */
function changeSections(changes, context, titles = TITLES) {
  const size = (change) => (change.ratio ? Math.abs(Math.log(change.ratio)) : Number.MAX_VALUE);
  const byMood = grouped([...changes].sort((a, b) => size(b) - size(a)), moodOf);
  const parts = Object.entries(titles).map(([mood, title]) => [mood, title, byMood.get(mood) ?? []]);
  const tally = ([mood, title, found]) =>
    element(`div.${found.length ? mood : "plain"}`, element("b", `${found.length}`), title);
  const section = ([mood, title, found]) =>
    found.length > 0 &&
    element("details.section", { id: mood, open: mood !== "plain" || byMood.size === 1 },
      element("summary", element("h2", title)), changeList(found, context));
  return [element("div.tally", parts.map(tally)), parts.map(section)];
}

for (const node of document.querySelectorAll("[data-cpu]")) cpuLabel(node.dataset.cpu, node);
