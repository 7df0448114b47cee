// The body of a table of which only the rows near the view are in the document, so that its length does not slow it.

import { element } from "../../elements.js";

/** Rows beyond each edge of the view, so that a fast scroll or the Tab key finds the next one there. */
const SPARE_ROWS = 8;

/** `box` scrolls, and its `--row-height` is that of every row. `makeRow(entry)` gives `{ element, refresh() }`. */
export function windowedRows(box, makeRow) {
  const spacer = () => element("tr.spacer", { "aria-hidden": "true" });
  const [above, below] = [spacer(), spacer()];
  const body = element("tbody", above, below);
  const rows = new Map();
  let entries = [];

  const rowHeight = () => Number.parseFloat(getComputedStyle(box).getPropertyValue("--row-height"));

  function remove(index) {
    const row = rows.get(index);
    rows.delete(index);
    // A field that leaves the document while it has the focus would never hear that it was left.
    if (row.element.contains(document.activeElement)) box.focus({ preventScroll: true });
    row.element.remove();
  }

  function draw() {
    const height = rowHeight();
    if (!height) return;
    const inView = Math.ceil(innerHeight / height);
    const first = Math.max(Math.min(Math.floor(box.scrollTop / height), entries.length - inView) - SPARE_ROWS, 0);
    const end = Math.min(first + inView + 2 * SPARE_ROWS, entries.length);
    for (const index of rows.keys()) if (index < first || index >= end) remove(index);
    for (let index = first; index < end; index += 1) {
      if (rows.has(index)) continue;
      const row = makeRow(entries[index]);
      row.element.ariaRowIndex = index + 2;
      (rows.get(index - 1)?.element ?? above).after(row.element);
      rows.set(index, row);
    }
    above.style.height = `${first * height}px`;
    below.style.height = `${(entries.length - end) * height}px`;
  }

  box.addEventListener("scroll", draw, { passive: true });
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(box);
  return {
    element: body,
    show(shown) {
      for (const index of rows.keys()) remove(index);
      entries = shown;
      box.scrollTop = 0;
      draw();
    },
    refresh() {
      for (const row of rows.values()) row.refresh();
    },
  };
}
