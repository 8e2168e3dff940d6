// A filterable, paged table whose filters and page live in the address.

import { address, currentAddress } from "./address.js";
import { json } from "./api.js";
import { html, table } from "./dom.js";
import { number } from "./format.js";
import { live } from "./live.js";

/**
 * A menu, with a label for each value, or else a number.
 * @typedef {{ name: string, label: string, options?: [string, string][] }} Filter
 */

/**
 * @template Row
 * @typedef {object} Listing
 * @property {string} title
 * @property {string} route
 * @property {Record<string, string>} scope what the view itself fixes
 * @property {Filter[]} filters
 * @property {import("./dom.js").Column<Row>[]} columns
 * @property {string} empty what to say when there are no rows and no filter is set
 */

/**
 * @param {string} route
 * @param {Filter} filter
 * @returns {HTMLElement}
 */
function control(route, { name, label, options }) {
  const { view, query } = currentAddress();
  const id = `${route}-${name}`;
  const input = options
    ? html("select", { id }, ...options.map(([value, text]) => html("option", { value }, text)))
    : html("input", { id, type: "number", step: "any" });
  input.value = query[name] ?? "";
  input.addEventListener("change", () => {
    location.hash = address(view, { ...query, [name]: input.value, [`${route}_page`]: "" });
  });
  return html("label", {}, label, input);
}

/**
 * @template Row
 * @param {Listing<Row>} listing
 * @returns {{ root: HTMLElement, refresh: () => Promise<void> }}
 */
export function listing({ title, route, scope, filters, columns, empty }) {
  const { view, query } = currentAddress();
  const chosen = filters.filter(({ name }) => query[name]).map(({ name }) => [name, query[name]]);
  const page = query[`${route}_page`] ?? "1";

  const body = live((/** @type {import("./types.js").Page<Row>} */ { rows, total, page, page_size }) => {
    const pages = Math.ceil(total / page_size);
    const turn = (/** @type {number} */ to, /** @type {string} */ label) => {
      const href = to >= 1 && to <= pages && address(view, { ...query, [`${route}_page`]: to });
      return html("a", { class: "button", id: `${route}-${label}`, href }, label);
    };
    if (total === 0) return [html("p", { class: "empty" }, chosen.length ? "Nothing matches these filters." : empty)];
    const first = (page - 1) * page_size;
    const range = rows.length ? `${number(first + 1)}–${number(first + rows.length)}` : "Past the last";
    const count = html("span", { class: "muted" }, `${range} of ${number(total)}`);
    return [
      html("div", { class: "wide" }, table(columns, rows)),
      html("div", { class: "row pager" }, turn(Math.min(page - 1, pages), "Previous"), turn(page + 1, "Next"), count),
    ];
  });
  const controls = html("div", { class: "row filters" }, ...filters.map((filter) => control(route, filter)));
  return {
    root: html("section", { class: "card", id: route }, html("h2", {}, title), controls, body.root),
    refresh: async () => body.update(await json(route, { ...Object.fromEntries(chosen), ...scope, page })),
  };
}
