// The pictures of robust orders: what is guaranteed, and the demand that would hold profit down to it.

import { bars } from "../charts/bars.js";
import { profitCurve } from "../charts/profit.js";
import { card } from "../elements.js";
import { count, money, order, percent } from "../format.js";

function guarantee({ order_quantity: ordered, expected_profit: worst, best_case: best }) {
  return card(
    "The guarantee, and the most to hope for",
    "Expected profit under the least and the most favourable demand with this mean and spread.",
    bars([
      { label: `Worst case, ordering ${order(ordered)}`, value: worst, text: money(worst) },
      {
        label: `Best case, ordering ${order(best.order_quantity)}`,
        value: best.expected_profit,
        text: money(best.expected_profit),
        quiet: true,
      },
    ]),
  );
}

function worstDemand({ worst_case: demand }) {
  if (!demand) return null;
  const rows = demand.values.map((units, index) => {
    const value = demand.probabilities[index];
    return { label: count(units, "unit"), value, text: percent(value) };
  });
  return card(
    "The worst demand",
    "The chance of each level of demand. No demand that fits your figures earns less with this order.",
    bars(rows, 1),
  );
}

export const robust = {
  include: (request) => (request.max_demand === undefined ? [] : ["worst_case_table"]),
  figures: (answer) => [
    ["Guaranteed expected profit", money(answer.expected_profit)],
    ["Best case", money(answer.best_case.expected_profit)],
  ],
  draw: (answer) => [
    profitCurve(answer.worst_case_table, answer, { profit: "Guaranteed expected profit" }),
    guarantee(answer),
    worstDemand(answer),
  ],
};
