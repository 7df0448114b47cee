// The pictures of fits: the data, the fitted curve through it, and a way to go on and decide with it.

import { ask } from "../api.js";
import { bars } from "../charts/bars.js";
import { plot } from "../charts/plot.js";
import { button, card, element } from "../elements.js";
import { count, figure, percent, price, quantity, tick } from "../format.js";
import { label } from "../labels.js";
import { namedFigures, table } from "../results.js";

const CURVE_POINTS = 60;
const RESIDUAL_TESTS = [
  "shapiro_p_value",
  "breusch_pagan_p_value",
  "plain_breusch_pagan_p_value",
  "durbin_watson",
  "ljung_box_p_value",
];

const parameters = (fitted) =>
  Object.entries(fitted)
    .filter(([, value]) => typeof value === "number")
    .map(([name, value]) => [label(name), figure(name, value)]);

const goOn = (title, action) => element("div.actions", button(title, action, "primary"));

/** The service's own cumulative probabilities: the service level of an order is the cdf of demand there. */
async function cumulative(demand) {
  const answer = await ask("classical", { price: 2, cost: 1, demand, include: ["profit_curve"] });
  return answer.profit_curve;
}

async function demandAgainstSales({ demand }, { sales, stocked_out: soldOut }) {
  const fitted = new Map((await cumulative(demand)).map((row) => [row.order_quantity, row.cycle_service_level]));
  const sorted = sales.map((sale) => Math.max(sale, 0)).sort((one, other) => one - other);
  const seen = new Map(sorted.map((sale, index) => [sale, (index + 1) / sorted.length]));
  const values = [...new Set([...fitted.keys(), ...seen.keys()])].sort((one, other) => one - other);
  const describe = (at) =>
    `${quantity(at)} or less · ${seen.has(at) ? `Sales ${percent(seen.get(at))}` : `Fit ${percent(fitted.get(at))}`}`;
  return card(
    "The fit against the sales",
    soldOut?.includes(true) &&
      "Demand was above the sales in periods that sold out, so the fit lies to their right.",
    plot({
      x: { label: "Units", values, margin: 0.02 },
      y: { label: "Periods at or below", range: [0, 1.05], tick: (share) => `${tick(100 * share)}%` },
      series: [
        { label: "Fitted demand", values: values.map((at) => fitted.get(at)), style: "joined" },
        { label: "Sales", values: values.map((at) => seen.get(at)), style: "dots", colour: "highlight" },
      ],
      describe: (index) => describe(values[index]),
    }),
  );
}

export const demandFit = {
  verdict: ({ demand }) => `${label(demand.distribution)} demand fits best`,
  figures: ({ demand }) => parameters(demand),
  async draw(answer, request, carryOver) {
    const rows = answer.candidates.map((row) => ({ ...row, family: label(row.demand.distribution) }));
    return [
      await demandAgainstSales(answer, request),
      card(
        "Every family tried",
        "A lower AIC is better.",
        table(rows, ["family", "aic", "ks_p_value", "rejected"]),
      ),
      goOn("Choose an order for this demand", () => carryOver("classical", { demand: answer.demand })),
    ];
  },
};

function salesAgainstPrice({ price_response: curve, price_min: low, price_max: high }, { prices, sales }) {
  const demandAt = (at) =>
    curve.form === "linear" ? curve.intercept - curve.slope * at : curve.scale * at ** -curve.elasticity;
  const grid = Array.from({ length: CURVE_POINTS }, (_, step) => ({
    at: low + ((high - low) * step) / CURVE_POINTS,
  }));
  const rows = [...grid, ...prices.map((at, index) => ({ at, sold: sales[index] }))].sort(
    (one, other) => one.at - other.at,
  );
  const describe = ({ at, sold }) =>
    `Price ${price(at)} · Fit ${quantity(demandAt(at))}${sold === undefined ? "" : ` · Sold ${quantity(sold)}`}`;
  return card(
    "Sales against price",
    null,
    plot({
      x: { label: "Price", values: rows.map((row) => row.at), margin: 0.04 },
      y: { label: "Units", fromZero: true },
      series: [
        { label: "Fitted curve", values: rows.map((row) => demandAt(row.at)) },
        { label: "Sales", values: rows.map((row) => row.sold), style: "dots", colour: "highlight" },
      ],
      describe: (index) => describe(rows[index]),
    }),
  );
}

function autocorrelations({ autocorrelations: byLag = [] }) {
  if (byLag.length < 2) return null;
  const rows = byLag.map((value, index) => ({
    label: `${count(index + 1, "period")} apart`,
    value,
    text: quantity(value),
  }));
  return card("How alike the errors are", "Their correlation: 0 if unrelated, 1 if the same.", bars(rows, 1));
}

export const priceFit = {
  verdict: ({ price_response: curve }) =>
    curve.form === "linear"
      ? `Each 1 on the price loses ${quantity(curve.slope)} units`
      : `Each 1% on the price loses ${quantity(curve.elasticity)}% of sales`,
  figures: (answer) => [
    ...parameters(answer.price_response),
    ...namedFigures({ ...answer.candidates[0], ...answer }, ["r_squared", "average_price"]),
  ],
  draw(answer, request, carryOver) {
    const rows = answer.candidates.map((row) => ({ ...row, form: label(row.price_response.form) }));
    const fit = ["price_response", "noise", "noise_effect", "price_min", "price_max"].map((name) => [
      name,
      answer[name],
    ]);
    // The example's own cost could lie above every price seen.
    const costs = { cost: Number((answer.price_min / 2).toPrecision(2)), salvage: 0 };
    return [
      salesAgainstPrice(answer, request),
      card("Every form tried", null, table(rows, ["form", "r_squared", ...RESIDUAL_TESTS])),
      autocorrelations(answer.candidates[0]),
      goOn("Choose a price on this curve", () => carryOver("pricing", { ...costs, ...Object.fromEntries(fit) })),
    ];
  },
};
