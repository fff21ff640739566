// Two commits, from their stored values, or two CPUs, whose verdicts the build has given.
"use strict";

const ALL = SERIES.map(unpacked);

/** The rule of Interval.verdict in analysis/intervals.py, with the margins that the nightly uses. */
function verdictOn({ low, high }, [least, most]) {
  if (low === 1 && high === 1) return "no change";
  if (low > 1 && low >= 1 + least) return "slower";
  if (high < 1 && high <= 1 / (1 + least)) return "faster";
  return 1 / (1 + most) < low && high < 1 + most ? "no change" : "unclear";
}

/** Each time has its own interval against the release, and their errors add in squares. */
function between(series, before, after) {
  const [was, is] = [before, after].map(({ value }) => formatted(series.name, value));
  if (after.value === null) return { verdict: "fails" };
  if (before.value === null) return { verdict: "unchecked", note: `from failing to ${is}` };
  if (before === after) return { verdict: "no change", ratio: 1, note: `${is}, carried over` };
  const reach = ({ low, high }) => (!isRatio(series.name) ? 0 : low ? Math.log(high / low) / 2 : Infinity);
  const ratio = (after.value || 1) / (before.value || 1); // a count may be 0
  const factor = Math.exp(Math.hypot(reach(before), reach(after)));
  const interval = { ratio, low: ratio / factor, high: ratio * factor };
  return { ...interval, verdict: verdictOn(interval, series.margins), note: ratio === 1 ? is : `from ${was} to ${is}` };
}

/** Both values are from one computer, unless every computer must give the same. */
function fromValues(series, from, to) {
  const sides = series.lines.map((line) => [line.machine, stretchAt(line, from), stretchAt(line, to)]);
  const pairs = sides.filter(([, before, after]) => before && after);
  const anywhere = [1, 2].map((side) => sides.find((each) => each[side])?.[side]);
  if (!pairs.length && series.is_pinned && anywhere.every(Boolean)) pairs.push([null, ...anywhere]);
  return pairs.map(([machine, before, after]) => ({ series: series.name, machine, ...between(series, before, after) }));
}

/** A night's own verdict on the same two wheels replaces what the values say. */
function changesBetween(from, to) {
  const isAt = (hash, position) => COMMITS[POSITIONS.get(hash)]?.wheel === COMMITS[position].wheel;
  const direct = NIGHTS.flatMap(({ machine, changes }) =>
    changes
      .filter(({ base, commit, verdict }) => isAt(base, from) && isAt(commit, to) && verdict !== "unchecked")
      .map((change) => ({ ...change, machine, isDirect: true })));
  const derived = ALL.flatMap((series) => fromValues(series, from, to));
  const once = new Map([...derived, ...direct].map((change) => [`${change.machine} ${change.series}`, change]));
  const alike = grouped(once.values(), ({ series, verdict, ratio, note }) => [series, verdict, ratio, note].join());
  return [...alike.values()].map((all) => ({ ...all[0], machines: all.map(({ machine }) => machine).filter(Boolean) }));
}

function compareCommits(state) {
  const release = COMMITS.findLastIndex((commit, position) => commit.is_release && position < LAST);
  const usual = { from: release < 0 ? BRANCH.start : release, to: LAST };
  const [from, to] = ["from", "to"].map((side) => (state[side] ? positionOf(state[side]) : usual[side]));
  choose("commits", [from, to].map((position) => COMMITS[position] && urlHash(position)));
  if (from === undefined || to === undefined) {
    const asked = from === undefined ? state.from : state.to;
    return element("p.caveat", `No single commit of the stored branch starts with "${asked}".`);
  }
  const changes = changesBetween(from, to);
  const compared = new Set(changes.map(({ series }) => series));
  const missing = ALL.filter(({ name }) => !compared.has(name));
  return [
    changeSections(changes, ({ isDirect }) => isDirect && "the night's own verdict"),
    missing.length > 0 &&
      element("details.section", { id: "missing" },
        element("summary", element("h2", `Not measured at both, on one CPU: ${missing.length} series`)),
        element("ul.columns", missing.map(({ name }) => element("li", seriesLink(name))))),
  ];
}

function compareCpus(state) {
  const [from, to] = ["from", "to"].map((side) => state[side] ?? PAIRS[0][side]);
  choose("cpus", [from, to]);
  const found = PAIRS.filter((pair) => pair.from === from && pair.to === to);
  if (!found.length) return element("p.caveat", `Nothing stored compares "${from}" with "${to}".`);
  const summary = ({ cores, overall: [{ ratio, low, high }, verdict] }) =>
    element("div.card",
      element("div.spread", element("h2", `On ${cores}`), element(`span.badge.${moodOf({ verdict })}`, verdict)),
      element("b", `${ratio.toFixed(2)}×`), element("small", `${low.toFixed(2)} to ${high.toFixed(2)}`),
      element("p.note", `${to} takes this many times as long as ${from}.`));
  const changes = found.flatMap(({ cores, rows }) =>
    rows.map(([label, interval, verdict, isSame]) =>
      ({ ...interval, series: `time(${label})`, verdict, cores, note: isSame ? "the same bits" : "THE BITS DIFFER" })));
  return [
    element("div.cards", found.map(summary)),
    !found.every((pair) => pair.same_code) &&
      element("p.caveat", "The two ran different code, so a ratio is not the hardware's alone."),
    changeSections(changes, ({ cores }) => cores, { bad: "Slower", good: "Faster", doubt: "Cannot tell" }),
  ];
}

/** Set a kind's two lists, which write their choice into the URL. */
function choose(kind, [from, to]) {
  const [first, second] = byId(kind).querySelectorAll("select");
  const of = kind === "cpus" && kind;
  [first.value, second.value] = [from, to];
  first.onchange = second.onchange = () => (location.hash = fragment({ of, from: first.value, to: second.value }));
  byId(kind).querySelector(".swap").href = fragment({ of, from: to, to: from });
}

for (const list of byId("cpus").querySelectorAll("select")) {
  fill(list, [...new Set(PAIRS.map(({ from }) => from))].map((name) => element("option", { value: name }, name)));
}
byId(PAIRS.length ? "no-pairs" : "pairs").hidden = true;

followUrl((state) => {
  const kind = state.of === "cpus" ? "cpus" : "commits";
  for (const each of ["commits", "cpus"]) {
    byId(each).hidden = each !== kind;
    byId(`of-${each}`).ariaCurrent = each === kind;
  }
  if (kind === "cpus" && PAIRS.length) fill(byId("ratios"), compareCpus(state));
  if (kind === "commits" && COMMITS.length) fill(byId("changes"), compareCommits(state));
});
