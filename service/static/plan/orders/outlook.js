// An item's two charts: its past sales running into the forecast, and its stock in the time to come.

import { plot } from "../../charts/plot.js";
import { card } from "../../elements.js";
import { day, quantity } from "../../format.js";
import { addPeriods, WEEK_DAYS } from "../calendar.js";

const PERIODS_SHOWN = { day: 56, week: 78, month: 36 };
/** Days are shown by week if there are this many, and one day differs from the next by this share of the mean. */
const NOISE = { days: 42, share: 0.25 };
const BAND = "Range, 8 times in 10";

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const range = ({ mean, low, high }) => `${quantity(mean)} (${quantity(low)} to ${quantity(high)})`;

function areNoise(sales) {
  const known = sales.filter((sale) => sale !== null);
  const jumps = known.slice(1).map((sale, index) => Math.abs(sale - known[index]));
  return sales.length >= NOISE.days && total(jumps) > NOISE.share * total(known);
}

/** Whole weeks, counted back from the last day. One with an unknown day is unknown. */
function pastWeeks(days) {
  const weeks = [];
  for (let end = days.length; end >= WEEK_DAYS; end -= WEEK_DAYS) {
    const week = days.slice(end - WEEK_DAYS, end);
    const known = week.map(({ sold }) => sold).filter((sold) => sold !== null);
    const sold = known.length === WEEK_DAYS ? total(known) : null;
    weeks.unshift({ ...week[0], sold, soldOut: week.some(({ soldOut }) => soldOut) });
  }
  return weeks;
}

/** `rows` have a `date`, or only a `place` counted in periods from now. */
function timeAxis(rows) {
  const isDated = rows.every((row) => row.date);
  return {
    x: isDated
      ? { label: "Date", values: rows.map((row) => Date.parse(row.date) / 1000), dates: true, margin: 0.02 }
      : { label: "Periods from now", values: rows.map((row) => row.place), whole: true, margin: 0.02 },
    when: (index) => (isDated ? day(rows[index].date) : `Period ${rows[index].place}`),
  };
}

export function salesChart({ history, projection = [], diagnostics: { period = "period" } }) {
  const { sales = [], first_date: first, stocked_out: soldOut } = history ?? {};
  let past = sales.map((sold, index) => ({
    date: first && addPeriods(first, index, period),
    place: index + 1 - sales.length,
    sold,
    soldOut: soldOut?.[index],
  }));
  let coming = projection.map((row) => ({ date: row.first_date, place: row.period, demand: row.demand }));
  const weeks = projection.flatMap(({ week_demand: demand }, index) =>
    demand ? { ...coming[index + 1 - WEEK_DAYS], demand } : [],
  );
  const unit = weeks.length && areNoise(sales) ? "week" : period;
  if (unit !== period) [past, coming] = [pastWeeks(past), weeks];
  past = past.slice(-PERIODS_SHOWN[unit]).filter(({ date }) => !(date >= coming[0]?.date));
  const rows = [...past, ...coming];
  if (rows.length < 2) return null;

  const { x, when } = timeAxis(rows);
  // The forecast starts from the last sales, so that the one runs into the other.
  const ahead = (name) =>
    rows.map((row, index) => (index === past.length - 1 && coming.length ? row.sold : row.demand?.[name]));
  const tell = ({ sold, demand }) =>
    demand ? `Forecast ${range(demand)}` : sold === null ? "Unknown" : `Sold ${quantity(sold)}`;
  return card(
    `Sales and forecast, by ${unit}`,
    null,
    plot({
      x,
      y: { label: `Units a ${unit}`, fromZero: true },
      series: [
        past.length > 0 && { label: "Sales", values: rows.map((row) => row.sold), style: "thin" },
        coming.length > 0 && { label: "Forecast", values: ahead("mean"), style: "dashed", colour: "second" },
        past.some((row) => row.soldOut) && {
          label: "Sold out",
          values: rows.map((row) => (row.soldOut ? row.sold : null)),
          style: "dots",
          colour: "danger",
        },
      ].filter(Boolean),
      band: coming.length > 0 && { label: BAND, low: ahead("low"), high: ahead("high") },
      describe: (index) => `${unit === "week" ? "Week of " : ""}${when(index)} · ${tell(rows[index])}`,
    }),
  );
}

/** Less than half a unit is the trace of an unlikely outcome, and not worth a bar. */
const noticeable = (units) => (units >= 0.5 ? units : null);

export function stockChart({ projection, diagnostics, delivery_date: due, order_quantity: ordered }) {
  if (!(projection?.length > 1)) return null;
  // What is short after the next delivery is the next order's business.
  const shortage = (row) => (row.first_date > diagnostics.last_covered_date ? 0 : row.shortage);
  const rows = projection.map((row) => ({
    ...row,
    date: row.first_date,
    place: row.period,
    shortage: shortage(row),
  }));
  const { x, when } = timeAxis(rows);
  const events = [
    ["Delivery", "arrivals", "accent"],
    ["Expires", "expired", "highlight"],
    ["Short", "shortage", "danger"],
  ].filter(([, name]) => rows.some((row) => noticeable(row[name])));
  const runsOut = rows.findLastIndex((row) => row.date <= diagnostics.runs_out_date);
  const isInView =
    runsOut >= 0 && diagnostics.runs_out_date < addPeriods(rows[runsOut].date, 1, diagnostics.period);
  const tell = (row) =>
    events.map(([label, name]) => (noticeable(row[name]) ? ` · ${label} ${quantity(row[name])}` : ""));
  const end = diagnostics.runs_out_date && `runs out on ${day(diagnostics.runs_out_date)}.`;
  return card(
    "Stock to come",
    ordered
      ? `With this order and no later one.${end ? ` Without it, stock ${end}` : ""}`
      : `With no new order.${end ? ` Stock ${end}` : ""}`,
    plot({
      x: { ...x, isShort: diagnostics.period === "day" },
      y: { label: "Units", fromZero: true },
      series: [
        ...events.map(([label, name, colour]) => ({
          label,
          colour,
          style: "bars",
          values: rows.map((row) => noticeable(row[name])),
        })),
        { label: "Stock", values: rows.map((row) => row.stock.mean), colour: "second" },
      ],
      band: { label: BAND, low: rows.map((row) => row.stock.low), high: rows.map((row) => row.stock.high) },
      mark: isInView && {
        x: x.values[runsOut],
        y: 0,
        label: !ordered || diagnostics.runs_out_date < due ? "Runs out" : "Would run out",
      },
      describe: (index) => `${when(index)} · Stock ${range(rows[index].stock)}${tell(rows[index]).join("")}`,
    }),
  );
}
