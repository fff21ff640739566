"use strict";

// asv's own links, and old bookmarks, lead to this page with a fragment.
if (location.hash && document.querySelector('a[href="graphs.html"]')) {
  location.replace(`graphs.html${location.hash}`);
}

const MOST_SHOWN = 4; // regressions; the rest are folded

function isAccepted(hash) {
  return COMMITS.slice(POSITIONS.get(hash) ?? COMMITS.length).some((commit) => commit.accepted);
}

for (const { regressions, spans } of OPEN) {
  const untraced = spans.map(({ moved }) => moved).filter((c) => c && moodOf(c) === "bad" && !isAccepted(c.commit));
  const changes = [...regressions.map(({ since, change }) => ({ ...change, since })), ...untraced];
  const when = ({ since, base, commit }) =>
    since ? ["since ", commitLink(since)] : ["between ", commitLink(base), " and ", commitLink(commit), ", not yet traced to a commit"];
  const [first, rest] = [changes.slice(0, MOST_SHOWN), changes.slice(MOST_SHOWN)];
  fill(byId("open"),
    first.length > 0 && changeList(first, when),
    rest.length > 0 && element("details", element("summary.note", `${rest.length} more`), changeList(rest, when)));
}

if (HEADLINE.length) {
  const series = HEADLINE.map(unpacked);
  const commits = counted(LAST - BRANCH.start + 1, "commit");
  byId("trend").hidden = false;
  fill(byId("trend").querySelector("h2"), `${series[0].title}, over ${commits}`);
  fill(byId("legend"), machinesOf(series).map((machine) => cpuLabel(machine)));
  drawCharts(series, [BRANCH.start, LAST], drawSketch);
}
