// The picture of an item that is ordered again and again: the stock to come, the order as a sum, and its min and max.

import { plot } from "../charts/plot.js";
import { ruledOut } from "../charts/profit.js";
import { card } from "../elements.js";
import { count, money, order, percent, quantity } from "../format.js";
import { explanationCard } from "../plan/orders/explanation.js";
import { stockChart } from "../plan/orders/outlook.js";
import { namedFigures, tiles } from "../results.js";

/** Less than this is the trace of an unlikely outcome. */
const NOTICEABLE_UNITS = 0.05;

function figures(answer, { backorder_cost: waits }) {
  const { runs_out_in: lasts, shortage_before_delivery: early, expected_expired: expired } = answer.diagnostics;
  return [
    ...namedFigures(answer, ["expected_profit", "fill_rate", "cycle_service_level"]),
    lasts !== undefined && ["Stock lasts", count(lasts, "period"), "Without this order"],
    early >= NOTICEABLE_UNITS && [
      waits ? "Waits for the delivery" : "Lost before delivery",
      quantity(early),
      "Mean units of demand",
    ],
    expired >= NOTICEABLE_UNITS && ["Will expire", quantity(expired), "Mean units of the stock and open orders"],
  ].filter(Boolean);
}

function minAndMax({ diagnostics: { reorder_point: min, order_up_to: max } }, { backorder_cost: waits }) {
  const position = `stock plus open orders, less what is promised${waits ? " or waiting" : ""},`;
  return card(
    "The min and max for your ERP",
    min || max
      ? `When ${position} is at or below ${order(min)}, order up to ${order(max)}.`
      : "On these terms the item is not worth stocking.",
    tiles([
      ["Reorder point", order(min)],
      ["Order up to", order(max)],
    ]),
  );
}

function otherOrders({ profit_curve: curve = [], order_quantity: ordered }) {
  const rows = curve.filter((row) => row.long_run_loss !== undefined);
  if (rows.length < 2) return null;
  const values = rows.map((row) => row.order_quantity);
  const chosen = rows.find((row) => row.order_quantity === ordered);
  const describe = (row) =>
    `Order ${order(row.order_quantity)} · Loses ${money(row.long_run_loss)} · Fill rate ${percent(row.fill_rate)}`;
  return card(
    "What another order would lose",
    "Against the best order, later periods included.",
    plot({
      x: { label: "Order, in units", values },
      y: { label: "Loss", fromZero: true },
      series: [{ values: rows.map((row) => row.long_run_loss) }],
      shaded: ruledOut(rows, values),
      mark: chosen && { x: ordered, y: chosen.long_run_loss, label: `Order ${order(ordered)}` },
      describe: (index) => describe(rows[index]) + (rows[index].allowed ? "" : " · Ruled out"),
    }),
  );
}

export const replenish = {
  include: () => ["projection", "profit_curve"],
  figures,
  draw(answer, request) {
    const item = { ...answer, inputs: { order_rules: request.order_rules ?? {} } };
    return [
      stockChart(answer),
      explanationCard({ item, quantity: answer.order_quantity }),
      minAndMax(answer, request),
      otherOrders(answer),
    ];
  },
};
