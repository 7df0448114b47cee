// Why this quantity: a small sum that a buyer can check.

import { card, element } from "../../elements.js";
import { count, order } from "../../format.js";
import { label } from "../../labels.js";

const TERMS = {
  lead_time_demand: ({ lead_time_days: days }) => ["Expected sales until delivery", days && count(days, "day")],
  covered_demand: ({ horizon_days: days }) => [
    "Expected sales that this order is for",
    days && `${count(days, "day")} from delivery`,
  ],
  safety_stock: (_, units) => [
    "Safety stock",
    units > 0 ? "In case sales run higher" : "Below zero, as a leftover costs more than a lost sale",
  ],
  committed: () => ["Promised to customers"],
  expiring: () => ["Stock that will expire unsold"],
  lost_before_delivery: () => ["Sales lost before delivery", "The order comes too late for them"],
  on_hand: () => ["On hand"],
  open_orders: () => ["On order", "What arrives in time"],
  order_rules: ({ inputs: { order_rules: rules } }) => [
    "Packs and order rules",
    rules.pack_size > 1 && `Packs of ${order(rules.pack_size)}`,
  ],
  surplus: () => ["More in stock than is needed"],
  budget: () => ["Held back by the budget"],
  supplier_minimum: () => ["For the supplier's minimum or freight"],
  planner: () => ["Your change"],
};
/** Below this many units in the largest term, tenths matter. */
const FINE_BELOW = 20;

/** Rounds so that the terms still add up to `total`: what rounding loses goes to those that it moved the most. */
export function roundedToSum(terms, total) {
  const decimals = (String(Number(total.toFixed(3))).split(".")[1] ?? "").length;
  const scale = 10 ** Math.max(decimals, Math.max(...terms.map(Math.abs)) < FINE_BELOW ? 1 : 0);
  const steps = terms.map((term) => Math.round(term * scale));
  const lost = Math.round(total * scale) - steps.reduce((sum, step) => sum + step, 0);
  const moved = (index) => Math.sign(lost) * (terms[index] * scale - steps[index]);
  const farthest = [...terms.keys()].sort((one, other) => moved(other) - moved(one));
  for (const index of farthest.slice(0, Math.abs(lost))) steps[index] += Math.sign(lost);
  return steps.map((step) => step / scale);
}

export function explanationCard({ item, quantity: ordered, isEdited }) {
  if (!item.explanation?.length) return null;
  const planned = roundedToSum(
    item.explanation.map((term) => term.quantity),
    item.order_quantity,
  );
  const terms = [
    ...item.explanation.map(({ code }, index) => [code, planned[index]]),
    ...(isEdited ? [["planner", ordered - item.order_quantity]] : []),
  ].filter(([, units]) => units);
  function row([code, units], index) {
    const [title, note] = TERMS[code]?.(item, units) ?? [label(code)];
    const sign = units < 0 ? "− " : index ? "+ " : "";
    return element(
      "tr",
      element("th", { scope: "row" }, title, note ? element("span.hint", note) : null),
      element("td.number", sign + order(Math.abs(units))),
    );
  }
  const total = element(
    "tr",
    element("th", { scope: "row" }, "Order"),
    element("td.number", `= ${order(ordered)}`),
  );
  return card(
    "Why this quantity",
    null,
    element("table.sum", element("tbody", terms.map(row)), element("tfoot", total)),
  );
}
