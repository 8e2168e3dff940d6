// The animated, scrubbable view of one replay, in the dashboard and in `replay --format html`.

import { html, set, svg, swatch, table } from "./dom.js";
import { number } from "./format.js";
import { aircraft, scene } from "./scene.js";

/** @typedef {import("./types.js").Replay} Replay */
/** @typedef {import("./types.js").Frame} Step */
/** @typedef {import("./scene.js").Point} Place */

/** In the networks' order, which numbers them. */
const ADVISORIES = {
  coc: "clear of conflict",
  wl: "weak left",
  wr: "weak right",
  sl: "strong left",
  sr: "strong right",
};
/** Each error of a step: the setting that bounds it, its field, its title and its decimals. */
const ERRORS = /** @type {const} */ ([
  ["position_error", "error_dx", "dx error (ft)", 1],
  ["position_error", "error_dy", "dy error (ft)", 1],
  ["heading_error", "error_heading", "Heading error (deg)", 2],
  ["speed_error", "error_speed", "Speed error (ft/s)", 1],
  ["turn_error", "error_turn", "Turn error (deg/s)", 3],
  ["intruder_turn", "intruder_turn", "Intruder's turn (deg/s)", 3],
]);
/** The close-up covers the last seconds, which would flash by at full speed. */
const SLOW_SECONDS = 3;

/**
 * @param {number} radius
 * @returns {HTMLElement}
 */
function legend(radius) {
  const icon = (/** @type {SVGElement} */ shape, /** @type {string} */ label) =>
    html("span", { class: "swatch" }, svg("svg", { viewBox: "-12 -12 24 24" }, shape), label);
  return html(
    "p",
    { class: "legend" },
    icon(aircraft("own"), "Ownship"),
    ...Object.entries(ADVISORIES).map(([name, label]) =>
      icon(svg("polyline", { class: `track ${name}`, points: "-11,0 11,0" }), label),
    ),
    icon(aircraft("intruder"), "Intruder"),
    icon(svg("circle", { class: "disc", r: 9 }), `${radius} ft disc`),
  );
}

/**
 * @param {number} tau rounded up to whole seconds
 * @param {Replay} replay
 * @returns {string}
 */
function tauText(tau, { seconds_early: early }) {
  return tau > 0 && early > 0 ? number(tau - early, 2) : String(tau);
}

/**
 * @param {Replay} replay
 * @returns {HTMLTableElement}
 */
function stepTable(replay) {
  const order = Object.keys(ADVISORIES);
  const flown = { title: "Flown", cell: (/** @type {Step} */ row) => swatch(row.flown ?? "coc", row.flown ?? "") };
  const errors = ERRORS.filter(([setting]) => replay.model[setting] > 0).map(([, field, title, decimals]) => ({
    title,
    number: true,
    cell: (/** @type {Step} */ row) => number(row[field] ?? 0, decimals),
  }));
  return table(
    [
      { title: "Step", number: true, cell: (row) => String(row.step) },
      { title: "Previous", cell: (row) => row.prev },
      { title: "τ (s)", number: true, cell: (row) => tauText(row.tau, replay) },
      { title: "Network", cell: (row) => `N_${order.indexOf(row.prev) + 1}_${row.tau_index}` },
      { title: "Advisory", cell: (row) => swatch(row.advisory, row.advisory) },
      ...(replay.model.pilot_delay > 0 ? [flown] : []),
      { title: "ρ (ft)", number: true, cell: (row) => number(row.rho, 1) },
      { title: "θ (deg)", number: true, cell: (row) => number(row.theta_deg, 2) },
      { title: "ψ (deg)", number: true, cell: (row) => number(row.psi_deg, 2) },
      ...errors,
    ],
    replay.steps,
  );
}

/**
 * @param {Replay} replay
 * @returns {HTMLElement[]}
 */
function caption(replay) {
  const { encounter, summary, notice, model_statement: model, flags, straight_approach_ft: straight } = replay;
  const { v_own, v_int, tau } = encounter;
  const conditions =
    `Ownship ${number(v_own, 1)} ft/s, intruder ${number(v_int, 1)} ft/s, ` +
    `${tau === 0 ? "in plane" : `τ ${tauText(tau, replay)} s`}. Flying straight: ${number(straight)} ft at the closest.`;
  const exact = html("details", {}, html("summary", {}, "Initial state"), html("code", {}, flags));
  return [
    html("h2", {}, summary),
    html("div", { class: "muted" }, conditions, exact),
    ...[model, notice].flatMap((text) => (text ? [html("p", { class: "notice" }, text)] : [])),
  ];
}

/**
 * Opens paused at the collision, or else the closest approach; Play flies it from the start.
 * @param {Replay} replay
 * @param {number} radius of the collision disc, in feet
 * @returns {HTMLElement}
 */
export function player(replay, radius) {
  const { steps } = replay;
  const [last, closest] = [steps.length - 1, replay.closest_seconds];
  const [before, after] = [Math.floor(closest), Math.ceil(closest)];
  const around = (/** @type {number} */ feet) => /** @type {Place[]} */ ([[-feet, -feet], [feet, feet]]);
  const own = steps.map((step) => /** @type {Place} */ ([step.own_x, step.own_y]));
  const intruder = steps.map((step) => /** @type {Place} */ ([step.int_x, step.int_y ?? 0]));
  const nearest = /** @type {Place} */ (own[before].map((at, axis) => at + (closest - before) * (own[after][axis] - at)));
  const scenes = [
    scene("The encounter", [...around(radius), ...own, ...intruder], steps, radius),
    scene("The ownship's track", [...around(radius), ...own], steps, radius),
    scene(`Close-up ${before === after ? "at" : "after"} step ${before + 1}`, [...around(2.5 * radius), nearest], steps, radius),
  ];

  const button = html("button", { type: "button", class: "primary" }, "Play");
  const slider = html("input", { type: "range", min: 1, max: steps.length, "aria-label": "Step" });
  const speeds = [1, 4, 12, 40].map((value) => html("option", { value, selected: value === 12 }, `${value}×`));
  const speed = html("select", { "aria-label": "Speed" }, ...speeds);
  const readout = html("output");
  const listing = stepTable(replay);
  const rows = [...listing.tBodies[0].rows];
  const scroller = html("div", { class: "steps", tabindex: 0 }, listing);
  let [seconds, current, request] = [0, -1, 0];

  /** @param {number} time seconds from the start */
  function seek(time) {
    seconds = time;
    for (const each of scenes) each.show(time);
    if (Math.floor(time) === current) return;
    rows[current]?.removeAttribute("aria-current");
    current = Math.floor(time);
    set(rows[current], { "aria-current": "step" });
    reveal();
    const { step, rho, tau, advisory } = steps[current];
    slider.value = String(step);
    const state = `Step ${step} of ${steps.length} · ρ ${number(rho)} ft · τ ${tauText(tau, replay)} s · `;
    readout.replaceChildren(state, swatch(advisory, ADVISORIES[advisory]));
  }

  function reveal() {
    const top = rows[current].offsetTop - scroller.scrollTop;
    const height = rows[current].offsetHeight;
    if (top < height || top + height > scroller.clientHeight) {
      scroller.scrollTop = rows[current].offsetTop - scroller.clientHeight / 2;
    }
  }

  function pause() {
    cancelAnimationFrame(request);
    request = 0;
    button.textContent = "Play";
  }

  /** @param {number | undefined} drawn when the last picture was drawn */
  function advance(drawn) {
    request = requestAnimationFrame((now) => {
      const near = Math.abs(seconds - closest) < SLOW_SECONDS;
      const rate = near ? Math.min(Number(speed.value), 1.5) : Number(speed.value);
      // A hidden tab draws nothing, and should not skip ahead on its return.
      seek(Math.min(last, seconds + (rate * Math.min(now - (drawn ?? now), 100)) / 1000));
      if (seconds < last && button.isConnected) advance(now);
      else pause();
    });
  }

  button.addEventListener("click", () => {
    if (request) return pause();
    if (seconds === last || seconds === closest) seek(0);
    button.textContent = "Pause";
    advance(undefined);
  });
  const jump = (/** @type {number} */ index) => {
    pause();
    seek(index);
  };
  slider.addEventListener("input", () => jump(Number(slider.value) - 1));
  rows.forEach((row, index) => row.addEventListener("click", () => jump(index)));
  seek(closest);
  // Rows have no place until the page has laid them out.
  requestAnimationFrame(reveal);

  return html(
    "section",
    { class: "player card" },
    ...caption(replay),
    html("div", { class: "scenes" }, ...scenes.map((each) => each.root)),
    legend(radius),
    html("div", { class: "controls" }, button, speed, slider, readout),
    scroller,
  );
}
