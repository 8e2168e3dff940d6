// One counterexample, flown in each system that it belongs to.

import { address, trail } from "./address.js";
import { json } from "./api.js";
import { html, swatch } from "./dom.js";
import { edge, motion } from "./format.js";
import { player } from "./player.js";

/**
 * @param {Record<string, string>} query
 * @returns {import("./types.js").View}
 */
export function counterexampleView({ id = "", system }) {
  const root = html("div");
  const shown = system === "quantized" ? "quantized" : "unquantized";
  const tab = (/** @type {string} */ system, /** @type {string} */ label) => {
    const href = address("counterexample", { id, system });
    return html("a", { class: "button", id: system, href, "aria-current": system === shown && "page" }, label);
  };
  return {
    title: `Counterexample ${id}`,
    root,
    still: true,
    async refresh() {
      /** @type {import("./types.js").Replayed} */
      const found = await json("replay", { id });
      const { campaign, pair: { tau_dot, v_own_lo, v_int_lo } } = found;
      const href = address("pair", { campaign, tau_dot, v_own_lo, v_int_lo });
      const kind = found.is_real ? swatch("real_collision", "real collision") : swatch("unsafe", "quantized system only");
      root.replaceChildren(
        trail(campaign, html("a", { href }, `v_own ${edge(v_own_lo)}, v_int ${edge(v_int_lo)}, ${motion(tau_dot)}`)),
        html(
          "div",
          { class: "row" },
          html("h1", {}, `Counterexample ${id}`),
          html("span", { class: "pill" }, kind),
          html("span", { class: "end" }),
          ...(found.quantized ? [tab("unquantized", "Unquantized"), tab("quantized", "Quantized witness")] : []),
        ),
        player(found[shown] ?? found.unquantized, found.radius_ft),
      );
    },
  };
}
