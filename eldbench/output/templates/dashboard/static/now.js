"use strict";

// asv's own links, and old bookmarks, lead to this page with a fragment.
if (location.hash && document.querySelector('a[href="graphs.html"]')) {
  location.replace(`graphs.html${location.hash}`);
}

if (NOW.open.length) {
  const changes = NOW.open.map(({ since, change }) => ({ ...change, since }));
  fill(byId("open"), changeList(changes, ({ since }) => ["since ", commitLink(since)]));
}

// The chart library is large, so it loads last.
addEventListener("DOMContentLoaded", () => {
  const series = NOW.series.map(unpacked);
  if (!series.length) return;
  byId("trend").hidden = false;
  const commits = counted(LAST - BRANCH.start + 1, "commit");
  fill(byId("trend").querySelector("h2"), `${series[0].title}, over ${commits}`);
  drawCharts(series, [BRANCH.start, LAST]);
});
