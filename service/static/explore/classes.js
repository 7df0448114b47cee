// The picture of priority classes: who gets served.

import { bars } from "../charts/bars.js";
import { profitCurve } from "../charts/profit.js";
import { card } from "../elements.js";
import { percent } from "../format.js";
import { label } from "../labels.js";
import { table } from "../results.js";

function rulesOfThumb({ heuristics }) {
  if (!heuristics) return null;
  const rows = Object.entries(heuristics).map(([name, result]) => ({ rule: label(name), ...result }));
  return card(
    "Rules of thumb",
    null,
    table(rows, ["rule", "order_quantity", "expected_profit", "profit_gap_percent"]),
  );
}

export const priorityClasses = {
  include: () => ["profit_curve"],
  draw: (answer) => [
    card(
      "Fill rate by class",
      "The share of each class's demand that is served, in the order of service.",
      bars(
        answer.classes.map(({ name, fill_rate: value }) => ({ label: name, value, text: percent(value) })),
        1,
      ),
      table(answer.classes, [
        "name",
        "expected_demand",
        "expected_sales",
        "expected_shortage",
        "cycle_service_level",
      ]),
    ),
    profitCurve(answer.profit_curve, answer),
    rulesOfThumb(answer),
  ],
};
