// Every view, filter and page has an address after the `#`, so it can be linked to and reloaded.

import { html } from "./dom.js";

/** @typedef {Record<string, string>} Query */

/**
 * @param {string} view
 * @param {Record<string, string | number | undefined>} [query] empty values are left out
 * @returns {string}
 */
export function address(view, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== "");
  return `#/${view}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/** @returns {{ view: string, query: Query }} */
export function currentAddress() {
  const [view, ...query] = location.hash.slice(2).split("?");
  return { view, query: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

/**
 * The links that lead back from a view.
 * @param {string} [campaign]
 * @param {HTMLElement[]} further
 * @returns {HTMLElement}
 */
export function trail(campaign, ...further) {
  const links = [html("a", { href: "#/" }, "Campaigns")];
  if (campaign !== undefined) links.push(html("a", { href: address("campaign", { campaign }) }, campaign));
  return html("nav", { class: "trail" }, ...[...links, ...further].flatMap((link) => [link, " / "]));
}
