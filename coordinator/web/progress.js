// How far a campaign has come, and what it has found.

import { html, swatch } from "./dom.js";
import { duration, number, percent, span } from "./format.js";

/** @typedef {import("./types.js").Campaign} Campaign */

/**
 * A campaign with partitions left has no verdict yet, unless one of them is unsafe.
 * @param {Campaign} campaign
 * @returns {HTMLElement}
 */
function verdict({ verdict, system, done, partitions }) {
  if (done < partitions && verdict !== "unsafe") return swatch("pending", "no verdict yet");
  return verdict === "safe" ? swatch("proved", `safe (${system} system)`) : swatch(verdict, verdict);
}

/**
 * @param {Campaign} campaign
 * @returns {HTMLElement}
 */
function bar(campaign) {
  const { safe, boundary, inconclusive, unsafe, real_counterexamples: real, done, partitions } = campaign;
  const real_collision = Math.min(real, unsafe);
  const parts = { proved: safe, boundary, inconclusive, unsafe: unsafe - real_collision, real_collision };
  const pieces = Object.entries(parts)
    .filter(([, count]) => count > 0)
    .map(([colour, count]) => {
      const piece = html("i");
      Object.assign(piece.style, { width: `${(100 * count) / partitions}%`, background: `var(--${colour})` });
      return piece;
    });
  const values = { "aria-valuemax": partitions, "aria-valuenow": done, "aria-label": "Partitions checked" };
  return html("div", { class: "bar", role: "progressbar", ...values }, ...pieces);
}

/**
 * @param {Campaign} campaign
 * @returns {HTMLElement}
 */
function figures(campaign) {
  const { done, partitions, partitions_per_second: rate, eta_seconds: eta } = campaign;
  /** @type {[string | Node, string][]} */
  const entries = [
    [`of ${number(partitions)} partitions`, percent(done, partitions)],
    [swatch("proved", "safe"), number(campaign.safe)],
  ];
  if (campaign.verify || campaign.verified > 0) entries.push(["verified by the checker", number(campaign.verified)]);
  // The unquantized system has no boundary, and each of its unsafe partitions is a real collision.
  const quantized = campaign.system === "quantized";
  if (quantized) entries.push([swatch("boundary", "boundary"), number(campaign.boundary)]);
  entries.push([swatch("inconclusive", "inconclusive"), number(campaign.inconclusive)]);
  if (quantized) entries.push([swatch("unsafe", "unsafe"), number(campaign.unsafe)]);
  entries.push([swatch("real_collision", "real collisions"), number(campaign.real_counterexamples)]);
  if (campaign.state === "running") {
    // The estimate is for verdicts, and says nothing of the refinement that follows them.
    const left = eta === null || done === partitions ? "–" : duration(eta);
    entries.push(["partitions a second", number(rate)], ["time left", left]);
  } else if (campaign.finished_at) {
    const milliseconds = Date.parse(campaign.finished_at) - Date.parse(campaign.created_at);
    entries.push(["from launch to finish", duration(milliseconds / 1000)]);
  }
  if (campaign.refine_pending > 0) entries.push(["left to refine", number(campaign.refine_pending)]);
  const items = entries.map(([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value)));
  return html("dl", { class: "figures" }, ...items);
}

/**
 * @param {Campaign} campaign
 * @param {HTMLElement} heading
 * @returns {HTMLElement}
 */
export function progress(campaign, heading) {
  const { q_pos, q_vel, q_theta, v_own_min, v_own_max, v_int_min, v_int_max } = campaign;
  const scope =
    `${campaign.system} system · v_own ${span(v_own_min, v_own_max)}, v_int ${span(v_int_min, v_int_max)} ft/s · ` +
    `cells of ${q_pos} ft, ${q_vel} ft/s, ${q_theta}°`;
  const withdrawn = "The verdict is withdrawn: a worker was proved wrong, and its results are waiting to be checked again.";
  const notices = [campaign.model_statement, campaign.rejection, campaign.networks_notice, campaign.verdict_withdrawn && withdrawn];
  if (campaign.verdict === "safe") notices.push(campaign.caveat);
  const pills = [campaign.state, verdict(campaign)].map((content) => html("span", { class: "pill" }, content));
  return html(
    "section",
    { class: "card campaign" },
    html("div", { class: "row" }, heading, ...pills, html("span", { class: "muted end" }, scope)),
    ...notices.map((notice) => (notice ? html("p", { class: "notice" }, notice) : null)),
    bar(campaign),
    figures(campaign),
  );
}
