// Orders as they leave the page: one supplier's as CSV, any on paper, and the whole plan as the service writes it.

import { ask } from "../../api.js";
import { element } from "../../elements.js";
import { day, order as orderText, price, unitPrice } from "../../format.js";
import { recall } from "../memory.js";

const KEEP_MILLISECONDS = 60_000;
const BYTE_ORDER_MARK = "\ufeff";
const FORMULA_START = /^\s*[=+\-@]|^[\t\r]/;

const COLUMNS = [
  { title: "Supplier's code", value: ({ given }) => given.supplier_item_code },
  { title: "Our code", value: ({ item }) => item.id },
  { title: "Item", value: ({ item }) => item.name },
  { title: "Delivery", value: ({ item }) => item.delivery_date, write: day },
  { title: "Quantity", value: (line) => line.purchaseQuantity, write: orderText, isNumber: true },
  { title: "Unit", value: ({ given }) => given.purchase_unit },
  { title: "Unit cost", value: (line) => line.value / line.purchaseQuantity, write: unitPrice, isNumber: true },
  { title: "Value", value: (line) => line.value, write: price, isNumber: true },
];

const columnsOf = ({ ordered }) => COLUMNS.filter(({ value }) => ordered.some((line) => value(line) !== undefined));

function totals(order) {
  const fixed = order.fixedCost > order.freight ? "Freight and line charges" : "Freight";
  return [
    ...(order.fixedCost
      ? [
          ["Goods", order.value],
          [fixed, order.fixedCost],
        ]
      : []),
    ["Total", order.total],
  ];
}

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MILLISECONDS);
}

const fileName = (parts, extension) => `${parts.filter(Boolean).join(" ")}.${extension}`;

/** With the separators that a spreadsheet expects in the browser's language. No text can become a formula. */
export function downloadOrder(order, date) {
  const hasDecimalComma = (0.5).toLocaleString().includes(",");
  function cell(value = "") {
    if (typeof value === "number")
      return String(Number(value.toFixed(6))).replace(".", hasDecimalComma ? "," : ".");
    return `"${FORMULA_START.test(value) ? "'" : ""}${value.replaceAll('"', '""')}"`;
  }
  const columns = columnsOf(order);
  const rows = [
    columns.map(({ title }) => title),
    ...order.ordered.map((line) => columns.map(({ value }) => value(line))),
    ...totals(order).map(([title, amount]) => [...columns.slice(2).map(() => ""), title, amount]),
  ];
  const text = rows.map((row) => `${row.map(cell).join(hasDecimalComma ? ";" : ",")}\r\n`).join("");
  save(new Blob([BYTE_ORDER_MARK, text], { type: "text/csv" }), fileName(["Order", order.supplier, date], "csv"));
}

export async function downloadPlan(draft, format, options) {
  const file = await ask("plan/json", { ...draft.asShown(), format }, options);
  const bytes = Uint8Array.from(atob(file.base64), (character) => character.charCodeAt(0));
  save(new Blob([bytes], { type: file.media_type }), fileName(["Plan", draft.answer.order_date], format));
}

export function printedOrder(order, date) {
  const columns = columnsOf(order);
  const kind = ({ isNumber }) => (isNumber ? "number" : "text");
  const text = ({ value, write = String }, line) => (value(line) === undefined ? "" : write(value(line)));
  const facts = [
    ["To", order.supplier],
    ["From", recall("address")],
    ["Order date", date && day(date)],
  ];
  return element(
    "article.printed-order",
    element("h1", "Purchase order"),
    element(
      "dl",
      facts.map(([term, fact]) => fact && element("div", element("dt", term), element("dd", fact))),
    ),
    element(
      "table",
      element(
        "thead",
        element(
          "tr",
          columns.map((column) => element(`th.${kind(column)}`, column.title)),
        ),
      ),
      element(
        "tbody",
        order.ordered.map((line) =>
          element(
            "tr",
            columns.map((column) => element(`td.${kind(column)}`, text(column, line))),
          ),
        ),
        totals(order).map(([title, amount]) =>
          element(
            "tr.sum",
            element("td.number", { colSpan: columns.length - 1 }, title),
            element("td.number", price(amount)),
          ),
        ),
      ),
    ),
  );
}
