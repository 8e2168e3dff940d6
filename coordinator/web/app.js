// Opens the view that the address names, and keeps it fresh.

import { currentAddress } from "./address.js";
import { ApiError, hasToken, keepToken } from "./api.js";
import { campaignView } from "./campaign.js";
import { counterexampleView } from "./counterexample.js";
import { html } from "./dom.js";
import { overview } from "./overview.js";
import { pairView } from "./pair.js";

/** @typedef {import("./types.js").View} View */

const REFRESH_MS = 2000;
/** @type {Map<string, (query: Record<string, string>) => View>} */
const VIEWS = new Map([
  ["", overview],
  ["campaign", campaignView],
  ["pair", pairView],
  ["counterexample", counterexampleView],
]);

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const trouble = /** @type {HTMLElement} */ (document.querySelector("#trouble"));
/** Counts navigations, so that a slow answer never lands on a later view. */
let visit = 0;
let shownView = "";

/**
 * @param {string} title
 * @param {string} message
 * @returns {HTMLElement}
 */
function failure(title, message) {
  const back = html("a", { href: "#/" }, "All campaigns");
  return html("section", { class: "card gate", role: "alert" }, html("h2", {}, title), html("p", {}, message), back);
}

/** @returns {HTMLElement} */
function tokenForm() {
  const input = html("input", { type: "password", required: true, autofocus: true, "aria-label": "Token" });
  const form = html(
    "form",
    { class: "card gate" },
    html("h2", {}, "This coordinator needs a token"),
    html("p", { class: "muted" }, "Give the read-only or the operator token. It is kept until this tab closes."),
    hasToken() ? html("p", { class: "notice", role: "alert" }, "That token was refused.") : null,
    html("div", { class: "row" }, input, html("button", { class: "primary" }, "Open")),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    keepToken(input.value.trim());
    void open();
  });
  return form;
}

/**
 * Swaps the view. A change of filter or page keeps the reader's place and focus.
 * @param {string} name
 * @param {View} view
 */
function mount(name, view) {
  const [place, focused] = [scrollY, document.activeElement?.id];
  main.replaceChildren(view.root);
  document.title = `${view.title} · Backreach`;
  scrollTo(0, name === shownView ? place : 0);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  shownView = name;
}

async function open() {
  const mine = ++visit;
  const { view: name, query } = currentAddress();
  const view = VIEWS.get(name)?.(query);
  trouble.hidden = true;
  if (!view) return main.replaceChildren(failure("No such page", "Check the address."));
  while (mine === visit) {
    const error = await view.refresh().then(() => null, (/** @type {Error} */ error) => error);
    if (mine !== visit) return;
    const status = error instanceof ApiError ? error.status : 0;
    trouble.hidden = true;
    if (!error) {
      if (!view.root.isConnected) mount(name, view);
      if (view.still) return;
    } else if (status === 401) {
      return main.replaceChildren(tokenForm());
    } else if (status >= 400 && status < 500) {
      return main.replaceChildren(failure("This cannot be shown", error.message));
    } else if (view.root.isConnected) {
      trouble.textContent = `These figures are no longer live. ${error.message}`;
      trouble.hidden = false;
    } else {
      main.replaceChildren(failure("Waiting for the coordinator", error.message));
    }
    do await new Promise((resume) => setTimeout(resume, REFRESH_MS));
    while (document.hidden && mine === visit);
  }
}

addEventListener("hashchange", open);
void open();
