// One speed pair: its counterexamples and its partitions.

import { trail } from "./address.js";
import { json } from "./api.js";
import { counterexampleLink, counterexampleList } from "./counterexample-list.js";
import { html, swatch } from "./dom.js";
import { edge } from "./format.js";
import { listing } from "./listing.js";
import { live } from "./live.js";

/** @type {import("./dom.js").Column<import("./types.js").Partition>[]} */
const COLUMNS = [
  { title: "Verdict", cell: (row) => swatch(row.verdict === "safe" ? "proved" : row.verdict, row.verdict) },
  { title: "Last advisory", cell: (row) => swatch(row.advisory, row.advisory) },
  { title: "Heading from (deg)", number: true, cell: (row) => edge(row.heading_lo) },
  { title: "x from (ft)", number: true, cell: (row) => edge(row.x_lo) },
  { title: "y from (ft)", number: true, cell: (row) => edge(row.y_lo) },
  {
    title: "Evidence",
    cell: ({ counterexample_id: id, reason }) => (id ? counterexampleLink(id) : html("div", { class: "reason" }, reason)),
  },
];

/**
 * @param {{ title: string, system: string, standing: string, summary: string, notices: string[] }} pair
 * @returns {HTMLElement[]}
 */
function heading({ title, system, standing, summary, notices }) {
  const text = html("p", {}, swatch(standing, ""), summary, html("span", { class: "muted" }, ` · ${system} system`));
  return [html("h1", {}, title), text, ...notices.map((notice) => html("p", { class: "notice" }, notice))];
}

/**
 * @param {Record<string, string>} query
 * @returns {import("./types.js").View}
 */
export function pairView({ campaign = "", tau_dot = "", v_own_lo = "", v_int_lo = "" }) {
  const scope = { campaign, tau_dot, v_own_lo, v_int_lo };
  const head = live(heading);
  const counterexamples = counterexampleList(scope);
  const verdicts = ["unsafe", "inconclusive", "boundary", "safe", "pending"];
  const options = verdicts.map((verdict) => /** @type {[string, string]} */ ([verdict, verdict]));
  const partitions = listing({
    title: "Partitions",
    route: "partitions",
    scope,
    filters: [{ name: "verdict", label: "Verdict", options: [["", "any, worst first"], ...options] }],
    columns: COLUMNS,
    empty: "This speed pair has no partitions.",
  });
  let listed = "";
  return {
    title: `${edge(Number(v_own_lo))}, ${edge(Number(v_int_lo))} · ${campaign}`,
    root: html("div", {}, trail(campaign), head.root, counterexamples.root, partitions.root),
    async refresh() {
      const pair = await json("pair", scope);
      head.update(pair);
      // The lists cost the database more, and change only with the counts.
      const counts = JSON.stringify(pair);
      if (counts === listed) return;
      await Promise.all([counterexamples.refresh(), partitions.refresh()]);
      listed = counts;
    },
  };
}
