// The pictures of a price or an advertising spend: profit and demand along it, and what safety costs.

import { plot } from "../charts/plot.js";
import { DECISIONS, frontier, profitCurve } from "../charts/profit.js";
import { card } from "../elements.js";
import { figure, percent, quantity, units } from "../format.js";

function demandAlong(answer, decision) {
  const rows = answer.profit_curve ?? [];
  if (rows.length < 2) return null;
  const { noun, axis } = DECISIONS[decision];
  const describe = ({ [decision]: at, expected_demand: mean, demand_sd: sd, coefficient_of_variation: share }) =>
    `${axis} ${figure(decision, at)} · Demand ${quantity(mean)} ± ${quantity(sd)}${share ? `, or ± ${percent(share)}` : ""}`;
  const edge = (side) => rows.map((row) => Math.max(row.expected_demand + side * row.demand_sd, 0));
  return card(
    `Demand against the ${noun}`,
    null,
    plot({
      x: { label: axis, values: rows.map((row) => row[decision]) },
      y: { label: "Units", fromZero: true },
      series: [{ label: "Mean demand", values: rows.map((row) => row.expected_demand), colour: "second" }],
      band: { label: "One standard deviation", low: edge(-1), high: edge(1) },
      mark: {
        x: answer[decision],
        y: answer.diagnostics.expected_demand,
        label: `Demand ${quantity(answer.diagnostics.expected_demand)}`,
      },
      describe: (index) => describe(rows[index]),
    }),
  );
}

/** `decision` is the field that runs along the charts, and `further` any results besides the profit curve. */
export const lever = (decision, verdict, further = []) => ({
  include: () => ["profit_curve", ...further],
  verdict: (answer) => `${verdict(answer)} and order ${units(answer.order_quantity)}`,
  draw: (answer) => [
    profitCurve(answer.profit_curve, answer, { decision }),
    demandAlong(answer, decision),
    frontier(answer),
  ],
});
