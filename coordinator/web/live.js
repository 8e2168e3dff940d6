// A part of a view that is drawn again only when its data changes, so that focus,
// selection and tooltips outlast a refresh.

import { html } from "./dom.js";

/**
 * @template Data
 * @param {(data: Data) => (Node | null)[]} draw
 * @returns {{ root: HTMLElement, update: (data: Data) => void }}
 */
export function live(draw) {
  const root = html("div");
  let shown = "";
  return {
    root,
    update(data) {
      const text = JSON.stringify(data);
      if (text === shown) return;
      const focused = root.contains(document.activeElement) ? document.activeElement : null;
      const place = focused ? [...root.querySelectorAll("a, [tabindex]")].indexOf(focused) : -1;
      root.replaceChildren(...draw(data).filter((node) => node !== null));
      const again = root.querySelectorAll("a, [tabindex]")[place];
      if (again instanceof HTMLElement || again instanceof SVGElement) again.focus({ preventScroll: true });
      shown = text;
    },
  };
}
