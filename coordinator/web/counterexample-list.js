// The counterexamples of a campaign, or of one of its speed pairs.

import { address } from "./address.js";
import { html, swatch } from "./dom.js";
import { motion, number } from "./format.js";
import { listing } from "./listing.js";

/** @type {import("./listing.js").Filter[]} */
const FILTERS = [
  {
    name: "kind",
    label: "Show",
    options: [
      ["", "all"],
      ["real", "real collisions"],
      ["caused", "real, caused by the advisories"],
      ["quantized", "quantized system only"],
    ],
  },
  {
    name: "advisory",
    label: "Last advisory",
    options: [["", "any"], ["coc", "coc"], ["wl", "wl"], ["wr", "wr"], ["sl", "sl"], ["sr", "sr"]],
  },
  {
    name: "order",
    label: "Order",
    options: [
      ["", "real first, as found"],
      ["closest", "closest approach"],
      ["fastest_ownship", "fastest ownship"],
      ["slowest_intruder", "slowest intruder"],
    ],
  },
];

/** @type {import("./listing.js").Filter[]} */
const SPEED_FILTERS = [
  { name: "tau_dot", label: "Motion", options: [["", "any"], ["0", motion(0)], ["-1", motion(-1)]] },
  { name: "min_v_own", label: "v_own from (ft/s)" },
  { name: "max_v_int", label: "v_int up to (ft/s)" },
];

/**
 * @param {number} id
 * @returns {HTMLElement}
 */
export function counterexampleLink(id) {
  return html("a", { href: address("counterexample", { id }) }, `Replay ${id}`);
}

/** @type {import("./dom.js").Column<import("./types.js").Counterexample>[]} */
const COLUMNS = [
  { title: "Counterexample", cell: (row) => counterexampleLink(row.id) },
  {
    title: "Unquantized",
    cell: (row) => (row.is_real ? swatch("real_collision", "real collision") : swatch("unsafe", "not real")),
  },
  { title: "Motion", cell: (row) => (row.tau_dot === 0 ? motion(0) : `${motion(-1)}, τ ${row.tau} s`) },
  { title: "v_own (ft/s)", number: true, cell: (row) => number(row.v_own, 1) },
  { title: "v_int (ft/s)", number: true, cell: (row) => number(row.v_int, 1) },
  { title: "Last advisory", cell: (row) => swatch(row.advisory, row.advisory) },
  { title: "Heading (deg)", number: true, cell: (row) => String(row.heading_lo) },
  { title: "Closest (ft)", number: true, cell: (row) => number(row.closest_approach_ft, 1) },
  { title: "Flying straight", cell: (row) => (row.straight_would_miss ? "misses" : "collides") },
];

/**
 * @param {Record<string, string>} scope the campaign, and perhaps a speed pair
 * @returns {ReturnType<typeof listing>}
 */
export function counterexampleList(scope) {
  return listing({
    title: "Counterexamples",
    route: "counterexamples",
    scope,
    filters: "v_own_lo" in scope ? FILTERS : [...FILTERS, ...SPEED_FILTERS],
    columns: COLUMNS,
    empty: "No counterexample has been found here.",
  });
}
