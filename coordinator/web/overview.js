// The front page: every campaign, the workers, and the slowest work in flight.

import { address } from "./address.js";
import { json } from "./api.js";
import { html, table } from "./dom.js";
import { duration, edge, motion, number } from "./format.js";
import { live } from "./live.js";
import { progress } from "./progress.js";

/** @typedef {import("./types.js").Fleet} Fleet */

/**
 * @param {Fleet["campaigns"]} campaigns
 * @returns {HTMLElement[]}
 */
function campaignCards(campaigns) {
  if (campaigns.length === 0) {
    const command = html("code", {}, "backreach launch --preset full --name first");
    return [html("section", { class: "card" }, html("p", { class: "empty" }, "No campaigns yet. Start one: ", command))];
  }
  return campaigns.map((each) => {
    const link = html("a", { href: address("campaign", { campaign: each.name }) }, each.name);
    return progress(each, html("h2", {}, link));
  });
}

/**
 * @param {Pick<Fleet, "workers" | "worker_count">} fleet
 * @returns {(HTMLElement | null)[]}
 */
function workerTable({ workers, worker_count: count }) {
  if (count === 0) {
    const command = html("code", {}, `backreach worker --coordinator ${location.origin}`);
    return [html("p", { class: "empty" }, "No worker has connected. Add one: ", command)];
  }
  const listed = table(
    [
      { title: "Worker", cell: (row) => row.name },
      { title: "Threads", number: true, cell: (row) => number(row.threads) },
      { title: "State", cell: (row) => row.state },
      { title: "Partitions/s", number: true, cell: (row) => number(row.partitions_per_second) },
      { title: "Done", number: true, cell: (row) => number(row.partitions) },
      { title: "Last contact", number: true, cell: (row) => `${duration(row.silent_seconds)} ago` },
    ],
    workers,
  );
  const rest = `${workers.length} of ${number(count)} workers. The SQL view "workers" has them all.`;
  return [html("div", { class: "wide" }, listed), count > workers.length ? html("p", { class: "empty" }, rest) : null];
}

/**
 * @param {Fleet["slowest"]} leases
 * @returns {HTMLElement[]}
 */
function slowestTable(leases) {
  if (leases.length === 0) return [html("p", { class: "empty" }, "Nothing is in flight.")];
  const pair = (/** @type {Fleet["slowest"][0]} */ { campaign, tau_dot, v_own_lo, v_int_lo }) => {
    const href = address("pair", { campaign, tau_dot, v_own_lo, v_int_lo });
    return html("a", { href }, `${edge(v_own_lo)}, ${edge(v_int_lo)}, ${motion(tau_dot)}`);
  };
  const listed = table(
    [
      { title: "For", number: true, cell: (row) => duration(row.seconds) },
      { title: "Campaign", cell: (row) => row.campaign },
      { title: "v_own, v_int (ft/s)", cell: pair },
      { title: "Work", cell: (row) => `${row.kind} of ${number(row.partitions)}` },
      { title: "Worker", cell: (row) => row.worker },
    ],
    leases,
  );
  return [html("div", { class: "wide" }, listed)];
}

/** @returns {import("./types.js").View} */
export function overview() {
  const [campaigns, workers, slowest] = [live(campaignCards), live(workerTable), live(slowestTable)];
  const fleet = html(
    "div",
    { class: "columns" },
    html("section", { class: "card", id: "workers" }, html("h2", {}, "Workers"), workers.root),
    html("section", { class: "card", id: "slowest" }, html("h2", {}, "Slowest work in flight"), slowest.root),
  );
  return {
    title: "Campaigns",
    root: html("div", {}, html("h1", {}, "Campaigns"), campaigns.root, fleet),
    async refresh() {
      /** @type {Fleet} */
      const data = await json("overview");
      campaigns.update(data.campaigns);
      workers.update({ workers: data.workers, worker_count: data.worker_count });
      slowest.update(data.slowest);
    },
  };
}
