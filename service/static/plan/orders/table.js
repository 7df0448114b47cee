// The lines of the orders, to sort, search and change.

import { button, element, fill } from "../../elements.js";
import { count, day, order, percent, price, quantity, shortDay, whole } from "../../format.js";
import { meaning } from "../../labels.js";
import { daysBetween } from "../calendar.js";
import { badge } from "./attention.js";
import { quantityField } from "./quantity.js";
import { windowedRows } from "./windowed.js";

/** A date this near is shown without its year. */
const NEAR_DAYS = 300;
const NONE = "–";
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

/** Without case or accents, so that "creme" finds "Crème". */
const searchable = (text) =>
  text
    .normalize("NFKD")
    .replace(/\p{Diacritic}/gu, "")
    .toLowerCase();

/** No forecast is sure of 100%, even where every simulated demand was met. */
const MOST_CLAIMED = 0.9999;

/** An estimate from the profit curve is marked as one until the service has checked it. */
export const fillRateText = (line) =>
  line.fillRate === undefined
    ? NONE
    : `${line.figures ? "" : "≈ "}${percent(Math.min(line.fillRate, MOST_CLAIMED))}`;

function columns({ lines, answer }) {
  const diagnostic = (title, name, write) => {
    const value = ({ item }) => item.diagnostics[name];
    const text = (line) => (value(line) === undefined ? NONE : write(value(line)));
    return lines.some((line) => value(line) !== undefined) && { title, kind: "number.stock", value, text };
  };
  const date = (when) => (daysBetween(answer.order_date, when) < NEAR_DAYS ? shortDay(when) : day(when));
  const runsOut = diagnostic("Runs out", "runs_out_date", date);
  const byTitle = lines.toSorted((one, other) => collator.compare(one.title, other.title));
  const ranks = new Map(byTitle.map((line, rank) => [line, rank]));
  return [
    { title: "Item", kind: "item", value: (line) => ranks.get(line), isRising: true },
    diagnostic("On hand", "on_hand", quantity),
    diagnostic("On order", "on_order", (units) => (units ? quantity(units) : NONE)),
    lines.some(({ item }) => item.diagnostics.days_of_cover !== undefined) && {
      ...diagnostic("Days of cover", "days_of_cover", whole),
      isRising: true,
    },
    runsOut && { ...runsOut, value: (line) => Date.parse(runsOut.value(line)) || undefined, isRising: true },
    { title: "Order", kind: "number.order", value: (line) => line.quantity },
    {
      title: "Fill rate",
      kind: "number.result",
      value: (line) => line.fillRate,
      text: fillRateText,
      isRising: true,
    },
    { title: "Value", kind: "number.result", value: (line) => line.value, text: (line) => price(line.value) },
  ].filter(Boolean);
}

export function linesTable(draft, onOpen) {
  const all = columns(draft);
  const texts = new Map(
    draft.lines.map((line) => [line, searchable([line.item.id, line.item.name, line.item.supplier].join(" "))]),
  );
  const search = element("input", { type: "search", placeholder: "Search items", "aria-label": "Search items" });
  const onlyOrdered = element("input", { type: "checkbox", checked: draft.placed.length > 0 });
  const tally = element("span.muted", { role: "status" });
  const said = element("div.said", { role: "status" });
  const headings = all.map((column) =>
    element(
      `th.${column.kind}`,
      { scope: "col" },
      button(column.title, () => sortBy(column), "link"),
    ),
  );
  const box = element("div.lines", { tabIndex: 0, role: "group", "aria-label": "Items" });
  const rows = windowedRows(box, makeRow);
  const table = element("table", element("thead", element("tr", { "aria-rowindex": 1 }, headings)), rows.element);
  let [sorted, found, supplierOrder] = [draft.lines, [], undefined];

  function itemCell(line) {
    const { id, name, supplier, attention } = line.item;
    const facts = [name && id, !supplierOrder && supplier].filter(Boolean).join(" · ");
    const opener = button(line.title, () => onOpen(line, found), "link");
    opener.title = line.title;
    return [opener, element("span.hint", attention.map(badge), facts)];
  }

  function makeRow(line) {
    const field = quantityField(line, draft, said);
    const content = { Item: itemCell(line), Order: field.element };
    const cells = all.map(({ kind, title }) => element(`td.${kind}`, { "data-title": title }, content[title]));
    function refresh() {
      field.refresh();
      for (const [index, { text }] of all.entries()) if (text) cells[index].textContent = text(line);
    }
    refresh();
    return { element: element("tr", cells), refresh };
  }

  function sortBy(column) {
    const heading = headings[all.indexOf(column)];
    const isRising = heading.ariaSort ? heading.ariaSort === "descending" : column.isRising;
    // What has no value goes last either way.
    const keys = new Map(draft.lines.map((line) => [line, (isRising ? 1 : -1) * (column.value(line) ?? NaN)]));
    const key = (line) => (Number.isNaN(keys.get(line)) ? Number.MAX_VALUE : keys.get(line));
    sorted = draft.lines.toSorted((one, other) => key(one) - key(other));
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = isRising ? "ascending" : "descending";
    filter();
  }

  function filter() {
    const words = searchable(search.value).split(/\s+/);
    const isOwn = (line) => !supplierOrder || line.item.supplier === supplierOrder.supplier;
    const matching = sorted.filter((line) => isOwn(line) && words.every((word) => texts.get(line).includes(word)));
    found = matching.filter((line) => !onlyOrdered.checked || line.quantity > 0 || line.isEdited);
    const hidden = matching.length - found.length;
    tally.textContent = `${count(found.length, "item")}${hidden ? `, and ${order(hidden)} with no order` : ""}`;
    table.ariaRowCount = found.length + 1;
    rows.show(found);
  }

  /** As in a spreadsheet, Enter and the arrow keys go to the quantity below or above. */
  box.onkeydown = (event) => {
    const sibling = { Enter: "nextSibling", ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
    const next =
      sibling && event.target.matches("input") && event.target.closest("tr")[sibling].querySelector("input");
    if (!next) return;
    event.preventDefault();
    next.focus();
  };

  draft.addEventListener("change", rows.refresh);
  fill(box, table);
  sortBy(all[0]);
  const terms = all.filter(({ title }) => meaning(title)).map(({ title }) => `${title}: ${meaning(title)}. `);
  return {
    element: [
      element(
        "div.filters",
        { oninput: filter },
        search,
        element("label", onlyOrdered, "Only items to order"),
        tally,
      ),
      box,
      said,
      element(
        "p.hint.terms",
        terms,
        all.some(({ title }) => title === "Runs out") && "Runs out: Without this order.",
      ),
    ],
    /** One supplier's lines, or with no order all. */
    showOrder(chosen) {
      supplierOrder = chosen;
      filter();
    },
  };
}
