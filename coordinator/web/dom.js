// Builds elements. A string only ever becomes a text node, so users' text stays text.

/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */
/** @typedef {Node | string | null} Child */

/**
 * Sets attributes, and removes those that are false or absent.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} [children]
 * @returns {E}
 */
export function set(element, attributes, children = []) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === null || value === undefined) element.removeAttribute(name);
    else element.setAttribute(name, String(value));
  }
  for (const child of children) if (child !== null) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function html(tag, attributes = {}, ...children) {
  return set(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[Tag]}
 */
export function svg(tag, attributes = {}, ...children) {
  return set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @template Row
 * @typedef {{ title: string, cell: (row: Row) => Child, number?: boolean }} Column
 */

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @returns {HTMLTableElement}
 */
export function table(columns, rows) {
  const style = (/** @type {Column<Row>} */ column) => ({ class: column.number && "number" });
  const head = columns.map((column) => html("th", { scope: "col", ...style(column) }, column.title));
  const body = rows.map((row) =>
    html("tr", {}, ...columns.map((column) => html("td", style(column), column.cell(row)))),
  );
  return html("table", {}, html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...body));
}

/**
 * A word beside its colour from the palette.
 * @param {string} colour
 * @param {string} label
 * @returns {HTMLElement}
 */
export function swatch(colour, label) {
  const patch = html("i");
  patch.style.background = `var(--${colour})`;
  return html("span", { class: "swatch" }, patch, label);
}
