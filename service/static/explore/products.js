// The pictures of several products: how the budget is split, and what each product gets.

import { bars } from "../charts/bars.js";
import { card, element } from "../elements.js";
import { columnFormat, count, money, percent, price, quantity, units } from "../format.js";
import { KEY_FIGURES, namedFigures, table, warningNotices } from "../results.js";

const MOST_PRICE_CHARTS = 3;

const named = ({ products }) =>
  products.map((product, index) => ({
    ...product.diagnostics,
    ...product,
    product: product.id ?? `Product ${index + 1}`,
  }));

function outlay(ordered, { cost, order_rules: rules = {} }) {
  const reached = (rules.price_breaks ?? []).filter((step) => ordered >= step.min_quantity);
  reached.sort((one, other) => one.min_quantity - other.min_quantity);
  const savings = reached.map((step, index) => {
    const units = rules.price_break_kind === "incremental" ? ordered - step.min_quantity : ordered;
    return units * ((reached[index - 1]?.cost ?? cost) - step.cost);
  });
  return ordered && savings.reduce((paid, saving) => paid - saving, ordered * cost + (rules.fixed_cost ?? 0));
}

function budgetSplit(answer, request) {
  const { budget_used: used, shadow_prices: worth } = answer.diagnostics;
  const rows = named(answer).map(({ product, order_quantity: ordered }, index) => {
    const value = outlay(ordered, request.products[index]);
    return { label: product, value };
  });
  for (const { id, fixed_cost: value } of answer.suppliers ?? []) {
    if (value) rows.push({ label: `Freight from ${id}`, value });
  }
  const left = (request.budget ?? used) - used;
  if (left > 1e-6 * used) rows.push({ label: "Unspent", value: left, quiet: true });
  const write = columnFormat(
    "cost",
    rows.map((row) => row.value),
  );
  for (const row of rows) row.text = write(row.value);
  const note = worth.budget > 0 && `Each 1 more in the budget would add about ${price(worth.budget)}.`;
  return card("How the money is split", note, bars(rows, request.budget ?? used));
}

function capacities({ diagnostics }, request) {
  const rows = Object.entries(request.capacities ?? {}).map(([name, limit]) => {
    const used = diagnostics.capacities_used[name];
    return { label: name, value: limit ? used / limit : 1, text: `${quantity(used)} of ${quantity(limit)}` };
  });
  return rows.length > 0 && card("Capacity used", null, bars(rows, 1));
}

function supplierOrders({ suppliers }) {
  const lines = suppliers?.map(({ id, message }) => element("li", `${id}: ${message}`));
  return lines && card("The suppliers", null, element("ul", lines));
}

function greedyNote({ heuristics }) {
  return (
    heuristics &&
    `Dropping whole products, the lowest return first, would earn ${money(heuristics.greedy.expected_profit)}.`
  );
}

export const multiProduct = {
  verdict({ products, diagnostics }) {
    const ordered = products.filter((product) => product.order_quantity > 0);
    return `Spend ${money(diagnostics.budget_used)} on ${count(ordered.length, "product")}`;
  },
  figures: (answer) => namedFigures(answer, [...KEY_FIGURES, "optimality_gap"]),
  draw: (answer, request) => [
    named(answer).map(({ product, warnings }) =>
      warningNotices(warnings.map(({ message }) => ({ message: `${product}: ${message}` }))),
    ),
    budgetSplit(answer, request),
    capacities(answer, request),
    supplierOrders(answer),
    card(
      "The orders",
      greedyNote(answer),
      table(named(answer), ["product", "order_quantity", "expected_profit", "fill_rate", "cycle_service_level"]),
    ),
  ],
};

function priceBetween({ product, price: charged }, { willingness_to_pay: most, cost }) {
  const row = (label, value, quiet) => ({ label, value, text: price(value), quiet });
  return card(
    `Where the price of ${product} sits`,
    "The gap below what customers would pay draws them in. The gap above the cost is your margin.",
    bars([row("Willingness to pay", most, true), row("Price", charged), row("Cost", cost, true)]),
  );
}

export const customerValue = {
  verdict({ products }) {
    if (products.length > 1) return `Price and stock ${products.length} products together`;
    return `Charge ${price(products[0].price)} and order ${units(products[0].order_quantity)}`;
  },
  figures: (answer) =>
    namedFigures(answer, ["expected_profit", "expected_traffic", "customer_value", "budget_used"]),
  draw(answer, request) {
    const products = named(answer);
    const fillRates = products.map(({ product, fill_rate: value }) => ({
      label: product,
      value,
      text: percent(value),
    }));
    return [
      card(
        "Prices and orders",
        null,
        table(products, ["product", "price", "order_quantity", "stockout_probability"]),
      ),
      products.length <= MOST_PRICE_CHARTS &&
        products.map((row, index) => priceBetween(row, request.products[index])),
      card("Fill rate by product", "The share of demand that is served.", bars(fillRates, 1)),
    ];
  },
};
