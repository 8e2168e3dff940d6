// Numbers as people read them.

/**
 * @param {number} value
 * @param {number} [digits] after the point
 * @returns {string}
 */
export function number(value, digits = 0) {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString("en-US", options).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

/**
 * A cell's edge, without the noise of a product such as 3 × 0.1.
 * @param {number} value
 * @returns {string}
 */
export function edge(value) {
  return String(Number(value.toFixed(6)));
}

/**
 * A cell of some width, or the one value of a cell with none.
 * @param {number} lo
 * @param {number} hi
 * @returns {string}
 */
export function span(lo, hi) {
  return lo === hi ? edge(lo) : `${edge(lo)}–${edge(hi)}`;
}

/**
 * @param {number} seconds
 * @returns {string}
 */
export function duration(seconds) {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (whole < 86400) return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
  return `${Math.floor(whole / 86400)} d ${Math.floor((whole % 86400) / 3600)} h`;
}

/**
 * Rounds down, so that only a finished job shows 100%.
 * @param {number} part
 * @param {number} whole
 * @returns {string}
 */
export function percent(part, whole) {
  return `${number(Math.floor((1000 * part) / whole) / 10, part === whole ? 0 : 1)}%`;
}

/**
 * @param {number} tauDot
 * @returns {string}
 */
export function motion(tauDot) {
  return tauDot === 0 ? "in plane" : "out of plane";
}
