"use strict";

/** Give the verdicts that `isWanted` picks. A later night's replaces an earlier one's. */
function verdicts(isWanted) {
  const found = new Map();
  for (const { machine, changes } of NIGHTS) {
    for (const change of changes.filter(isWanted)) {
      found.set([machine, change.series, change.base, change.commit].join(), { ...change, machines: [machine] });
    }
  }
  return [...found.values()];
}

function neighbours(position) {
  const compare = (label, from) =>
    from !== undefined && from !== position &&
    element("a", { href: `compare.html${fragment({ from: urlHash(from), to: urlHash(position) })}` }, label);
  const step = (label, commit) => commit && element("a", { href: commitUrl(commit.hash) }, label);
  return element("div.controls",
    element("nav.segments", step("← Earlier", COMMITS[position - 1]), step("Later →", COMMITS[position + 1])),
    element("nav.segments",
      compare("Compare with its parent", position ? position - 1 : undefined),
      compare("With the release", POSITIONS.get(BRANCH.reference))));
}

/** A commit without verdicts of its own may have been passed by those on a run of commits. */
function withoutVerdicts(position) {
  const { wheel } = COMMITS[position];
  if (COMMITS[position - 1]?.wheel === wheel) {
    const origin = COMMITS.find((commit) => commit.wheel === wheel);
    return element("p.empty", "This commit changes no measured code, so it carries the results of ", commitLink(origin.hash), ".");
  }
  const around = verdicts(({ base, commit }) => POSITIONS.get(base) < position && position < POSITIONS.get(commit));
  if (!around.length) return element("p.empty", "No night has given a verdict on this commit.");
  return [
    element("p.empty", "This commit has no verdict of its own. These are on runs of commits that include it."),
    changeSections(around, ({ base, commit }) => [commitLink(base), " to ", commitLink(commit)]),
  ];
}

followUrl(({ commit: asked = "" }) => {
  const position = positionOf(asked);
  const { hash, subject, date, is_release, accepted } = COMMITS[position] ?? {};
  const own = asked ? verdicts(({ commit }) => commit.startsWith(hash ?? asked)) : [];
  const sections = own.length > 0 && changeSections(own, ({ base }) => base && ["against ", commitLink(base)]);
  fill(document.querySelector("h1"), subject || `Commit ${short(hash ?? asked)}`);
  if (position === undefined) {
    fill(byId("commit"), element("p.caveat", `No single commit of the stored branch starts with "${asked}".`), sections);
    return;
  }
  fill(byId("commit"),
    element("p.lede", element("span.hash", short(hash)), ` ${day(date)} `, is_release && element("span.badge.plain", "release")),
    neighbours(position),
    accepted && element("p.caveat", `The regressions up to here are accepted: ${accepted}`),
    sections || withoutVerdicts(position));
});
