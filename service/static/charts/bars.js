// Labelled bars, as plain elements so that long names wrap and a screen reader can read them.

import { element } from "../elements.js";

/** `rows`: `[{ label, value, text, quiet?, colour? }]`. A bar for `full` fills its track; negative bars run leftwards. */
export function bars(rows, full = 0) {
  const values = rows.map((row) => row.value);
  const low = Math.min(0, ...values);
  const span = Math.max(full, ...values) - low || 1;
  return element(
    "dl.bars",
    rows.map(({ label, value, text, quiet, colour }) => {
      const bar = element(quiet ? "span.bar.quiet" : "span.bar");
      if (colour) bar.style.background = `var(--${colour})`;
      bar.style.marginLeft = `${(100 * (Math.min(value, 0) - low)) / span}%`;
      bar.style.width = `${(100 * Math.abs(value)) / span}%`;
      return [
        element("dt", label),
        element("dd.track", { "aria-hidden": "true" }, bar),
        element("dd.amount", text),
      ];
    }),
  );
}
