// The picture of a season with several orders: when to reorder, and what that freedom earns.

import { bars } from "../charts/bars.js";
import { plot } from "../charts/plot.js";
import { card } from "../elements.js";
import { money, percent, quantity, units } from "../format.js";
import { label } from "../labels.js";
import { KEY_FIGURES, namedFigures, table } from "../results.js";
import { sensitivity } from "./sensitivity.js";

const LONGEST_TABLE = 24;

function reorderLevels({ schedule }) {
  if (schedule.every((row) => row.reorder_point === null)) return card("No order pays in any period");
  const column = (name) => schedule.map((row) => row[name]);
  const describe = ({ period, reorder_point: point, order_up_to: level }) =>
    `Period ${period} · ${point === null ? "No order pays" : `At ${quantity(point)} or less, order up to ${quantity(level)}`}`;
  return card(
    "The season's reorder levels",
    "At the start of a period, if stock is at or below the reorder point, order up to the level.",
    plot({
      x: { label: "Period", values: column("period"), whole: true, margin: 0.06 },
      y: { label: "Stock, in units", fromZero: true },
      series: [
        { label: "Order up to", values: column("order_up_to"), style: "beads" },
        { label: "Reorder point", values: column("reorder_point"), style: "beads", colour: "highlight" },
      ],
      describe: (index) => describe(schedule[index]),
    }),
    schedule.length <= LONGEST_TABLE && table(schedule, ["period", "reorder_point", "order_up_to"]),
  );
}

function comparison(answer, { policy = "optimal" }) {
  const rows = Object.entries(answer.comparison).map(([name, value]) => ({
    label: label(name),
    value,
    text: money(value),
    quiet: name !== policy,
  }));
  return card("Expected profit by way of ordering", null, bars(rows));
}

function simulatedSeasons({ simulation }) {
  if (!simulation) return null;
  const rows = simulation.profit_quantiles.map(({ level, profit }) => ({
    label: `${percent(level)} of seasons`,
    value: profit,
    text: money(profit),
  }));
  return card(
    "Simulated seasons",
    "The profit that each share of the seasons stays at or below.",
    bars(rows),
    table(simulation.by_order_count, ["orders", "runs", "mean_profit", "mean_quantities"]),
  );
}

export const season = {
  verdict: (answer) => `Order ${units(answer.order_quantity)} now`,
  figures: (answer) => namedFigures(answer, [...KEY_FIGURES, "expected_orders", "expected_leftover"]),
  draw: (answer, request) => [
    reorderLevels(answer),
    comparison(answer, request),
    simulatedSeasons(answer),
    sensitivity(answer),
  ],
};
