// Expected profit against a decision, and against risk.

import { card } from "../elements.js";
import { figure, money, order, percent } from "../format.js";
import { plot } from "./plot.js";

export const DECISIONS = {
  order_quantity: { noun: "order", axis: "Order, in units" },
  price: { noun: "price", axis: "Price" },
  advertising_spend: { noun: "spend", axis: "Advertising spend" },
};

const isAllowed = (row) => row.allowed ?? row.expected_profit !== undefined;

/** Each run of rows that are not allowed, out to the allowed rows on either side. */
export function ruledOut(rows, values) {
  const ranges = [];
  rows.forEach((row, index) => {
    if (isAllowed(row)) return;
    if (index === 0 || isAllowed(rows[index - 1])) ranges.push([values[Math.max(index - 1, 0)]]);
    ranges.at(-1)[1] = values[Math.min(index + 1, rows.length - 1)];
  });
  return ranges;
}

function describeRow(row, decision) {
  return [
    decision !== "order_quantity" && `${DECISIONS[decision].axis} ${figure(decision, row[decision])}`,
    row.order_quantity !== undefined && `Order ${order(row.order_quantity)}`,
    row.expected_profit !== undefined && `Profit ${money(row.expected_profit)}`,
    row.fill_rate !== undefined && `Fill rate ${percent(row.fill_rate)}`,
    !isAllowed(row) && "Ruled out",
  ]
    .filter(Boolean)
    .join(" · ");
}

/** `decision` names the field of `answer`, and of each row, that runs along the chart. */
export function profitCurve(rows, answer, { decision = "order_quantity", profit = "Expected profit", note } = {}) {
  if (!rows || rows.length < 2) return null;
  const { noun, axis } = DECISIONS[decision];
  const values = rows.map((row) => row[decision]);
  const chosen = answer[decision];
  return card(
    `${profit} against the ${noun}`,
    decision === "order_quantity" ? note : `With the best order for each ${noun}.`,
    plot({
      x: { label: axis, values },
      y: { label: profit },
      series: [{ values: rows.map((row) => row.expected_profit) }],
      shaded: ruledOut(rows, values),
      mark: {
        x: chosen,
        y: answer.expected_profit,
        label: `${noun[0].toUpperCase()}${noun.slice(1)} ${figure(decision, chosen)}`,
      },
      describe: (index) => describeRow(rows[index], decision),
    }),
  );
}

export function frontier(answer) {
  const rows = answer.efficient_frontier?.toSorted((one, other) => one.cvar - other.cvar) ?? [];
  if (rows.length < 2) return null;
  const { cvar } = answer.diagnostics;
  const decision = "price" in rows[0] ? "price" : "order_quantity";
  const same = rows.find((row) => Math.abs(row[decision] - answer[decision]) <= 1e-6 * row[decision]);
  const chosen = cvar ?? same?.cvar;
  const isInView =
    chosen >= rows[0].cvar - 1e-6 * Math.abs(chosen) && chosen <= rows.at(-1).cvar + 1e-6 * Math.abs(chosen);
  return card(
    "What safety costs",
    `Each point is ${decision === "price" ? "a price with its order" : "an order"}. Further right, the worst outcomes are better (CVaR is their mean profit) and the average is lower.`,
    plot({
      x: { label: "CVaR", values: rows.map((row) => row.cvar), margin: 0.04 },
      y: { label: "Expected profit" },
      series: [{ values: rows.map((row) => row.expected_profit), style: "beads" }],
      mark: isInView && { x: chosen, y: answer.expected_profit, label: `Order ${order(answer.order_quantity)}` },
      describe: (index) => `${describeRow(rows[index], decision)} · CVaR ${money(rows[index].cvar)}`,
    }),
  );
}
