// The parts that answers are shown with: key figures, warnings and tables.

import { element, notice } from "./elements.js";
import { columnFormat, figure } from "./format.js";
import { label, meaning, plainText } from "./labels.js";
import { inPlainWords } from "./messages.js";
import { resolve } from "./openapi.js";

/** `entries`: `[[title, text, note?]]`. A term of the trade is explained under its figure. */
export function tiles(entries) {
  return element(
    "dl.tiles",
    entries.map(([title, text, note = meaning(title)]) =>
      element("div", element("dt", title), element("dd", text), note && element("dd.hint", note)),
    ),
  );
}

/** Those of the named figures that the answer, or its diagnostics, holds. */
export function namedFigures(answer, names) {
  const figures = { ...answer.diagnostics, ...answer };
  return names.filter((name) => name in figures).map((name) => [label(name), figure(name, figures[name])]);
}

export const KEY_FIGURES = ["expected_profit", "fill_rate", "cycle_service_level", "loss_probability", "cvar"];

export const warningNotices = (warnings) => warnings.map(({ message }) => notice("warning", inPlainWords(message)));

/** Wide tables scroll sideways, which the keyboard can do only if the box takes the focus. */
export const scrolling = (table) => element("div.scrolling", { tabIndex: 0 }, table);

/** A column for each of `names` that some row holds. The first names the row. */
export function table(rows, names) {
  const shown = names.filter((name) => rows.some((row) => row[name] !== undefined));
  const kind = (name) =>
    name === names[0] || rows.some((row) => typeof row[name] === "string") ? "text" : "number";
  const kinds = shown.map(kind);
  const formats = shown.map((name) =>
    columnFormat(
      name,
      rows.map((row) => row[name]),
    ),
  );
  const cells = (row) => shown.map((name, index) => element(`td.${kinds[index]}`, formats[index](row[name])));
  const terms = shown.map(label).filter(meaning);
  const grid = scrolling(
    element(
      "table",
      element(
        "thead",
        element(
          "tr",
          shown.map((name, index) => element(`th.${kinds[index]}`, label(name))),
        ),
      ),
      element(
        "tbody",
        rows.map((row) => element("tr", cells(row))),
      ),
    ),
  );
  return [
    grid,
    terms.length > 0 &&
      element(
        "p.hint.terms",
        terms.map((term) => `${term}: ${meaning(term)}. `),
      ),
  ];
}

/** Every figure of `values`, with the meaning that its schema gives it. */
export function glossary(values, schema) {
  const { properties = {} } = resolve(schema);
  const inWords = (name, value) => (/method$|^binding$/.test(name) ? [value].flat().map(label) : value);
  return element(
    "dl.glossary",
    Object.entries(values).map(([name, value]) =>
      element(
        "div",
        element("dt", label(name), element("span.hint", plainText(properties[name]?.description))),
        element("dd", figure(name, inWords(name, value))),
      ),
    ),
  );
}
