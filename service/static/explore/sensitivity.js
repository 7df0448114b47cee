// What the order and the profit would be if one input were wrong.

import { card, element } from "../elements.js";
import { columnFormat, figure } from "../format.js";
import { label } from "../labels.js";
import { scrolling } from "../results.js";

export function sensitivity({ sensitivity: rows }) {
  if (!rows?.length) return null;
  const distinct = (name) => [...new Set(rows.map((row) => row[name]))];
  const changes = distinct("change").sort((one, other) => one - other);
  const headings = ["Order", "Profit"].flatMap((what) =>
    changes.map((change) => `${what} at ${figure("change", change)}`),
  );

  function line(parameter) {
    const found = changes.map((change) => rows.find((row) => row.parameter === parameter && row.change === change));
    function cells(name) {
      const write = columnFormat(name, distinct(name));
      return found.map((row) => element("td.number", write(row?.[name])));
    }
    return element("tr", element("td.text", label(parameter)), cells("order_quantity"), cells("expected_profit"));
  }
  const head = element(
    "tr",
    element("th.text", "Input"),
    headings.map((heading) => element("th.number", heading)),
  );
  return card(
    "If an input is off",
    "The problem solved again with one input changed.",
    scrolling(element("table", element("thead", head), element("tbody", distinct("parameter").map(line)))),
  );
}
