// The table of orders. Only one page of rows is ever in the document, so its size does not slow it.

import { button, element, fill } from "../elements.js";
import { columnFormat, order } from "../format.js";
import { scrolling } from "../results.js";

const PAGE_ROWS = 50;
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

const inStock = ({ inputs: { order_rules: rules } }) => rules.on_hand + rules.on_order;

function columns(items, ownWarnings, onOpen) {
  function number(title, name, value, kind = "number.secondary") {
    const write = columnFormat(name, items.map(value));
    return { title, kind, value, cell: (item) => write(value(item)) };
  }
  const opener = (item) => [
    button(item.name ?? item.id, () => onOpen(item), "link"),
    item.name && element("span.hint", item.id),
  ];
  const warnings = ([first, ...others]) =>
    first && [
      element("span.caution", first.message),
      others.length > 0 && element("span.hint", `and ${others.length} more`),
    ];
  return [
    { title: "Item", kind: "text", value: (item) => item.name ?? item.id, cell: opener },
    number("Order", "order_quantity", (item) => item.order_quantity, "number.strong"),
    number("Expected demand", "expected_demand", (item) => item.diagnostics.expected_demand),
    items.some(inStock) && number("In stock", "stock_level", inStock),
    number("Cost", "order_cost", (item) => item.order_cost, "number"),
    number("Expected profit", "expected_profit", (item) => item.expected_profit),
    number("Fill rate", "fill_rate", (item) => item.diagnostics.fill_rate),
    items.some((item) => ownWarnings(item).length) && {
      title: "Warnings",
      kind: "warnings",
      value: (item) => ownWarnings(item).length,
      cell: (item) => warnings(ownWarnings(item)),
    },
  ].filter(Boolean);
}

/** Without case or accents, so that "creme" finds "Crème". */
const searchable = (text) =>
  text
    .normalize("NFKD")
    .replace(/\p{Diacritic}/gu, "")
    .toLowerCase();

/** `ownWarnings(item)` gives the warnings that belong in the item's row. */
export function ordersTable(items, ownWarnings, onOpen) {
  const all = columns(items, ownWarnings, onOpen);
  const texts = new Map(
    items.map((item) => [
      item,
      searchable([item.id, item.name, ...item.warnings.map(({ message }) => message)].join(" ")),
    ]),
  );
  const search = element("input", { type: "search", placeholder: "Search items", "aria-label": "Search items" });
  const onlyWarned = element("input", { type: "checkbox" });
  const headings = all.map((column) =>
    element(
      `th.${column.kind}`,
      button(column.title, () => sortBy(column), "link"),
    ),
  );
  const body = element("tbody");
  const position = element("span.muted", { role: "status" });
  const previous = button("Previous", () => turn(-1));
  const next = button("Next", () => turn(1));
  let [sorted, found, first] = [items, items, 0];

  function sortBy(column) {
    const heading = headings[all.indexOf(column)];
    const isText = column.kind === "text";
    const isRising = heading.ariaSort ? heading.ariaSort === "descending" : isText;
    const compare = isText ? collator.compare : (one, other) => one - other;
    sorted = items.toSorted((one, other) => (isRising ? 1 : -1) * compare(column.value(one), column.value(other)));
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = isRising ? "ascending" : "descending";
    filter();
  }

  function filter() {
    const words = searchable(search.value).split(/\s+/);
    const matches = (item) => words.every((word) => texts.get(item).includes(word));
    found = sorted.filter((item) => matches(item) && (!onlyWarned.checked || ownWarnings(item).length));
    first = 0;
    showPage();
  }

  function turn(pages) {
    first += pages * PAGE_ROWS;
    showPage();
    card.scrollIntoView({ block: "start" });
    body.querySelector("button").focus({ preventScroll: true });
  }

  function row(item) {
    // The item's button serves the keyboard; the rest of the row is a larger target for the pointer.
    const onclick = ({ target }) => {
      if (!target.closest("button") && getSelection().isCollapsed) onOpen(item);
    };
    return element(
      "tr",
      { onclick },
      all.map(({ kind, cell }) => element(`td.${kind}`, cell(item))),
    );
  }

  function showPage() {
    const page = found.slice(first, first + PAGE_ROWS);
    fill(body, page.map(row));
    position.textContent = page.length
      ? `${order(first + 1)} to ${order(first + page.length)} of ${order(found.length)}`
      : "No item matches.";
    previous.hidden = next.hidden = found.length <= PAGE_ROWS;
    previous.disabled = first === 0;
    next.disabled = first + PAGE_ROWS >= found.length;
  }

  const card = element(
    "section.card.orders",
    { "aria-label": "Orders" },
    element(
      "div.filters",
      { oninput: filter },
      search,
      all.at(-1).kind === "warnings" && element("label", onlyWarned, "Only with warnings"),
    ),
    scrolling(element("table", element("thead", element("tr", headings)), body)),
    element("div.actions.pager", position, previous, next),
  );
  sortBy(all[0]);
  return card;
}
