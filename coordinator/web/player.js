// The animated, scrubbable view of one replay, in the dashboard and in `replay --format html`.

import { html, set, svg, swatch, table } from "./dom.js";
import { number } from "./format.js";
import { aircraft, scene } from "./scene.js";

/** @typedef {import("./types.js").Replay} Replay */
/** @typedef {import("./scene.js").Point} Place */

/** In the networks' order, which numbers them. */
const ADVISORIES = {
  coc: "clear of conflict",
  wl: "weak left",
  wr: "weak right",
  sl: "strong left",
  sr: "strong right",
};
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
 * @param {Replay} replay
 * @returns {HTMLTableElement}
 */
function stepTable(replay) {
  const order = Object.keys(ADVISORIES);
  return table(
    [
      { title: "Step", number: true, cell: (row) => String(row.step) },
      { title: "Previous", cell: (row) => row.prev },
      { title: "τ (s)", number: true, cell: (row) => String(row.tau) },
      { title: "Network", cell: (row) => `N_${order.indexOf(row.prev) + 1}_${row.tau_index}` },
      { title: "Advisory", cell: (row) => swatch(row.advisory, row.advisory) },
      { title: "ρ (ft)", number: true, cell: (row) => number(row.rho, 1) },
      { title: "θ (deg)", number: true, cell: (row) => number(row.theta_deg, 2) },
      { title: "ψ (deg)", number: true, cell: (row) => number(row.psi_deg, 2) },
    ],
    replay.steps,
  );
}

/**
 * @param {Replay} replay
 * @returns {HTMLElement[]}
 */
function caption({ encounter, summary, notice, straight_approach_ft: straight }) {
  const { rho, theta, psi, v_own, v_int, tau } = encounter;
  const conditions =
    `Ownship ${number(v_own, 1)} ft/s, intruder ${number(v_int, 1)} ft/s, ` +
    `${tau === 0 ? "in plane" : `τ ${tau} s`}. Flying straight: ${number(straight)} ft at the closest.`;
  const flags = `--rho ${rho} --theta=${theta} --psi=${psi} --v-own ${v_own} --v-int ${v_int} --tau ${tau}`;
  const exact = html("details", {}, html("summary", {}, "Initial state"), html("code", {}, flags));
  return [
    html("h2", {}, summary),
    html("div", { class: "muted" }, conditions, exact),
    ...(notice ? [html("p", { class: "notice" }, notice)] : []),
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
  const [last, closest] = [steps.length - 1, replay.closest_step - 1];
  const around = (/** @type {number} */ feet) => /** @type {Place[]} */ ([[-feet, -feet], [feet, feet]]);
  const own = steps.map((step) => /** @type {Place} */ ([step.own_x, step.own_y]));
  const intruder = steps.map((step) => /** @type {Place} */ ([step.int_x, 0]));
  const scenes = [
    scene("The encounter", [...around(radius), ...own, ...intruder], steps, radius),
    scene("The ownship's track", [...around(radius), ...own], steps, radius),
    scene(`Close-up at step ${closest + 1}`, [...around(2.5 * radius), own[closest]], steps, radius),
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
    const state = `Step ${step} of ${steps.length} · ρ ${number(rho)} ft · τ ${tau} s · `;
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

  /** @param {number | undefined} before when the last picture was drawn */
  function advance(before) {
    request = requestAnimationFrame((now) => {
      const near = Math.abs(seconds - closest) < SLOW_SECONDS;
      const rate = near ? Math.min(Number(speed.value), 1.5) : Number(speed.value);
      // A hidden tab draws nothing, and should not skip ahead on its return.
      seek(Math.min(last, seconds + (rate * Math.min(now - (before ?? now), 100)) / 1000));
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
