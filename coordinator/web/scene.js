// One panel of the player: both aircraft from above, to the same scale on both axes.

import { set, svg } from "./dom.js";
import { number } from "./format.js";

/** @typedef {import("./types.js").Frame} Frame */
/** @typedef {[number, number]} Point */

const MARGIN = { left: 76, right: 14, top: 28, bottom: 46 };
const SIDE = 310;
const AIRCRAFT =
  "M11 0 8-1.6 3-1.6-2-10-4.5-10-2-1.6-7-1.3-9-4.5-10.5-4.5-9.5 0-10.5 4.5-9 4.5-7 1.3-2 1.6-4.5 10-2 10 3 1.6 8 1.6Z";

/**
 * Round values from `lo` to `hi`.
 * @param {number} lo
 * @param {number} hi
 * @returns {number[]}
 */
function ticks(lo, hi) {
  const least = (hi - lo) / 6;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  const first = Math.ceil(lo / step);
  return Array.from({ length: Math.floor(hi / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * The frame, grid and axes of a panel that holds `points`.
 * @param {string} title
 * @param {Point[]} points in feet
 */
function axes(title, points) {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  const [x0, x1, y0, y1] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const scale = SIDE / Math.max(x1 - x0, y1 - y0) / 1.14;
  const [left, top] = [(x0 + x1 - SIDE / scale) / 2, (y0 + y1 + SIDE / scale) / 2];
  const place = (/** @type {Point} */ [x, y]) => [(x - left) * scale, (top - y) * scale];

  const size = [SIDE + MARGIN.left + MARGIN.right, SIDE + MARGIN.top + MARGIN.bottom];
  const viewBox = [-MARGIN.left, -MARGIN.top, ...size].join(" ");
  const root = svg("svg", { class: "scene", viewBox, role: "img", "aria-label": title });
  for (const value of ticks(left, left + SIDE / scale)) {
    const [x] = place([value, 0]);
    root.append(
      svg("line", { class: "grid", x1: x, x2: x, y2: SIDE + 4 }),
      svg("text", { class: "tick", x, y: SIDE + 18, "text-anchor": "middle" }, number(value)),
    );
  }
  for (const value of ticks(top - SIDE / scale, top)) {
    const [, y] = place([0, value]);
    root.append(
      svg("line", { class: "grid", x1: -4, x2: SIDE, y1: y, y2: y }),
      svg("text", { class: "tick", x: -7, y: y + 4, "text-anchor": "end" }, number(value)),
    );
  }
  const area = svg("svg", { width: SIDE, height: SIDE });
  const upright = `translate(-63 ${SIDE / 2}) rotate(-90)`;
  root.append(
    area,
    svg("rect", { class: "border", width: SIDE, height: SIDE }),
    svg("text", { class: "title", y: -10 }, title),
    svg("text", { x: SIDE / 2, y: SIDE + 39, "text-anchor": "middle" }, "Along the intruder's track (ft)"),
    svg("text", { transform: upright, "text-anchor": "middle" }, "Left of its track (ft)"),
  );
  return { root, area, place, scale };
}

/**
 * @param {"own" | "intruder"} who
 * @returns {SVGPathElement}
 */
export function aircraft(who) {
  return svg("path", { class: `aircraft ${who}`, d: AIRCRAFT });
}

/**
 * @param {string} title
 * @param {Point[]} points that must be in view, in feet
 * @param {Frame[]} steps
 * @param {number} radius of the collision disc, in feet
 * @returns {{ root: SVGSVGElement, show: (seconds: number) => void }}
 */
export function scene(title, points, steps, radius) {
  const { root, area, place, scale } = axes(title, points);
  const own = steps.map((frame) => place([frame.own_x, frame.own_y]));
  const intruder = steps.map((frame) => place([frame.int_x, frame.int_y ?? 0]));
  const flown = steps.map((frame) => frame.flown ?? frame.advisory);
  const last = steps.length - 1;

  // One line for each stretch under one advisory: faint in full, and bold as far as flown.
  const starts = flown.flatMap((advisory, i) => (advisory === flown[i - 1] ? [] : [i]));
  const stretches = starts.map((from, i) => {
    const line = svg("polyline", { class: `track ${flown[from]}` });
    return { from, to: starts[i + 1] ?? last, line };
  });
  const [cx, cy] = place([0, 0]);
  const trail = svg("polyline", { class: "track straight" });
  const disc = svg("circle", { class: "disc", r: radius * scale });
  const [ownship, other] = [aircraft("own"), aircraft("intruder")];
  area.append(
    svg("circle", { class: "disc ahead", cx, cy, r: radius * scale }),
    svg("polyline", { class: "track straight ahead", points: intruder.join(" ") }),
    ...stretches.map(({ from, to, line }) =>
      svg("polyline", { class: `${line.classList} ahead`, points: own.slice(from, to + 1).join(" ") }),
    ),
    disc,
    trail,
    ...stretches.map(({ line }) => line),
    other,
    ownship,
  );

  /** @param {number} seconds */
  function show(seconds) {
    const now = Math.floor(seconds);
    const [next, part] = [Math.min(now + 1, last), seconds - now];
    const between = (/** @type {number[][]} */ track) =>
      track[now].map((value, axis) => value + part * (track[next][axis] - value));
    const [here, there] = [between(own), between(intruder)];
    for (const { from, to, line } of stretches) {
      const behind = own.slice(from, Math.min(to, now) + 1);
      if (from <= now && now < to) behind.push(here);
      set(line, { points: behind.join(" ") });
    }
    // The screen turns clockwise, so psi is the ownship's heading on it, from the intruder's.
    const turn = ((steps[next].psi_deg - steps[now].psi_deg + 540) % 360) - 180;
    const [from, to] = [now, next].map((step) => steps[step].int_heading_deg ?? 0);
    const heading = from + part * (to - from);
    set(ownship, { transform: `translate(${here}) rotate(${steps[now].psi_deg + part * turn - heading})` });
    set(other, { transform: `translate(${there}) rotate(${-heading})` });
    set(disc, { cx: there[0], cy: there[1] });
    set(trail, { points: [...intruder.slice(0, now + 1), there].join(" ") });
  }
  return { root, show };
}
