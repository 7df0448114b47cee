// Past sales with the order drawn against them.

import { card } from "../elements.js";
import { count, day, order, quantity } from "../format.js";
import { plot } from "./plot.js";

const DAY = 86_400_000;

function readDate(text) {
  const [, year, month, date] = text.match(/^(\d{4})\D?(\d\d?)(?:\D?(\d\d?))?/);
  return Date.UTC(year, month - 1, date ?? 1);
}

/** Weeks are counted back from the first day that the order covers, as the service counts them. */
function periodStart(time, { period, first_covered_date: anchor }) {
  if (period === "month") return new Date(time).setUTCDate(1);
  if (period !== "week") return time;
  const origin = Date.parse(anchor);
  return origin + 7 * DAY * Math.floor((time - origin) / (7 * DAY));
}

function byPeriod({ sales, dates, stocked_out: soldOut }, diagnostics) {
  const periods = new Map();
  sales.forEach((sale, index) => {
    const at = dates ? periodStart(readDate(dates[index]), diagnostics) / 1000 : index + 1;
    const period = periods.get(at) ?? { at, sales: null, soldOut: false };
    if (sale !== null) period.sales += Number(sale);
    period.soldOut ||= Boolean(soldOut?.[index]);
    periods.set(at, period);
  });
  return [...periods.values()].sort((one, other) => one.at - other.at);
}

function levels({ order_quantity: ordered, diagnostics: { stock_level: stock, period } }, horizon, leadTime) {
  const level = (name, amount, periods, colour) => ({
    value: amount / periods,
    colour,
    label: `${name} ${order(amount)}${periods > 1 && amount ? `, or ${quantity(amount / periods)} a ${period}` : ""}`,
  });
  // Stock on hand serves the lead time too, so it is spread over those periods as well.
  const withStock = stock > ordered ? [level("Order plus stock", stock, horizon + leadTime, "second")] : [];
  return [level("Order", ordered, horizon, "highlight"), ...withStock];
}

/** `history` is `{ sales, dates?, stocked_out? }`, and `answer` is from-history's. */
export function salesHistory(history, answer, { horizon = 1, lead_time: leadTime = 0 }) {
  const { period, first_covered_date: first, last_covered_date: last } = answer.diagnostics;
  const rows = byPeriod(history, answer.diagnostics);
  const soldOut = rows.map((row) => (row.soldOut ? row.sales : null));
  const when = (row) => (history.dates ? day(row.at * 1000) : `Period ${row.at}`);
  const span = history.dates ? `Sales from ${when(rows[0])} to ${when(rows.at(-1))}. ` : "";
  const covered = first && (first === last ? day(first) : `${day(first)} to ${day(last)}`);
  return card(
    "Sales, and the order against them",
    `${span}The order covers ${covered ?? count(horizon, period)}.`,
    plot({
      x: { label: "Period", values: rows.map((row) => row.at), dates: Boolean(history.dates), whole: true },
      y: { label: `Units a ${period}`, fromZero: true },
      series: [
        { label: "Sales", values: rows.map((row) => row.sales), style: "thin" },
        ...(rows.some((row) => row.soldOut)
          ? [{ label: "Sold out", values: soldOut, style: "dots", colour: "danger" }]
          : []),
      ],
      levels: levels(answer, horizon, leadTime),
      describe: (index) =>
        `${when(rows[index])} · ${rows[index].sales === null ? "Unknown" : `Sold ${quantity(rows[index].sales)}`}`,
    }),
  );
}
