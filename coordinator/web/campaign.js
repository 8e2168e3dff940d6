// One campaign: its progress, its safety map and its counterexamples.

import { address, trail } from "./address.js";
import { ApiError, get, json } from "./api.js";
import { counterexampleList } from "./counterexample-list.js";
import { html, set } from "./dom.js";
import { live } from "./live.js";
import { progress } from "./progress.js";

/** While a campaign runs, its map is fetched at no more than this pace. A large one has megabytes. */
const MAP_BYTES_PER_MILLISECOND = 250;

/**
 * The coordinator draws the map, as it does for reports. Here each cell becomes a link.
 * @param {string} campaign
 * @param {import("./types.js").SafetyMap | string} map or why there is none
 * @returns {HTMLElement[]}
 */
function safetyMap(campaign, map) {
  if (typeof map === "string") return [html("p", { class: "empty" }, map)];
  const picture = new DOMParser().parseFromString(map.svg, "image/svg+xml").documentElement;
  for (const cell of picture.querySelectorAll("g")) {
    const follow = () => (location.hash = address("pair", { campaign, ...cell.dataset }));
    set(cell, { tabindex: 0, role: "link" });
    cell.addEventListener("click", follow);
    cell.addEventListener("keydown", (event) => event.key === "Enter" && follow());
  }
  return [
    html("div", { class: "picture" }, picture),
    html("ul", { class: "regions" }, ...map.envelope.map((sentence) => html("li", {}, sentence))),
  ];
}

/**
 * A plain link could not carry the token.
 * @param {string} campaign
 * @returns {HTMLElement[]}
 */
function reportButton(campaign) {
  const button = html("button", { type: "button", class: "end" }, "Download report");
  const problem = html("span", { role: "alert" });
  button.addEventListener("click", async () => {
    problem.textContent = "";
    try {
      const href = URL.createObjectURL(await (await get("report", { campaign })).blob());
      html("a", { href, download: `${campaign}.html` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      problem.textContent = /** @type {Error} */ (error).message;
    }
  });
  return [button, problem];
}

/**
 * @param {Record<string, string>} query
 * @returns {import("./types.js").View}
 */
export function campaignView({ campaign = "" }) {
  const head = live((/** @type {import("./types.js").Campaign} */ data) => [progress(data, html("h1", {}, data.name))]);
  const map = live((/** @type {Parameters<typeof safetyMap>[1]} */ data) => safetyMap(campaign, data));
  const list = counterexampleList({ campaign });
  const hint = html("span", { class: "muted" }, "Click a speed pair for its partitions and counterexamples.");
  const mapHead = html("div", { class: "row" }, html("h2", {}, "Safety map"), hint, ...reportButton(campaign));
  const tooLarge = (/** @type {Error} */ error) => {
    if (error instanceof ApiError && error.status === 422) return error.message;
    throw error;
  };
  let drawn = "";
  let nextDrawing = 0;
  return {
    title: campaign,
    root: html("div", {}, trail(), head.root, html("section", { class: "card", id: "map" }, mapHead, map.root), list.root),
    async refresh() {
      /** @type {import("./types.js").Campaign} */
      const data = await json("campaign", { campaign });
      head.update(data);
      // The map and the list cost the database more, and change only with the counts.
      const counts = JSON.stringify({ ...data, partitions_per_second: null, eta_seconds: null });
      if (counts === drawn || (data.state === "running" && Date.now() < nextDrawing)) return;
      const [picture] = await Promise.all([json("map", { campaign }).catch(tooLarge), list.refresh()]);
      map.update(picture);
      nextDrawing = Date.now() + (picture.svg?.length ?? 0) / MAP_BYTES_PER_MILLISECOND;
      drawn = counts;
    },
  };
}
