// How each route's answer is told, in the order that the questions are listed.
//
// `verdict` is the answer in a sentence, `figures` its key figures, `draw` its charts and tables, and `include`
// the further results that those need. A route that is not listed gets the plain picture.

import { salesHistory } from "../charts/history.js";
import { frontier, profitCurve } from "../charts/profit.js";
import { card } from "../elements.js";
import { count, money, price, quantity, units } from "../format.js";
import { KEY_FIGURES, namedFigures, tiles } from "../results.js";
import { priorityClasses } from "./classes.js";
import { demandFit, priceFit } from "./fits.js";
import { robust } from "./guarantees.js";
import { lever } from "./levers.js";
import { customerValue, multiProduct } from "./products.js";
import { replenish } from "./replenish.js";
import { season } from "./season.js";
import { sensitivity } from "./sensitivity.js";

const PLAIN = {
  verdict(answer, request) {
    if (answer.order_quantity === undefined) return "Solved";
    if (request.quantity !== undefined) return `If you order ${units(answer.order_quantity)}`;
    return `Order ${units(answer.order_quantity)}`;
  },
  figures: (answer) => namedFigures(answer, KEY_FIGURES),
  draw: () => [],
};

function backtest({ backtest: result }) {
  if (!result) return null;
  const figures = namedFigures(result, [
    "mean_profit",
    "mean_profit_empirical",
    "fill_rate",
    "cycle_service_level",
  ]);
  return card("How this would have done", `${count(result.periods, "past order")}, replayed.`, tiles(figures));
}

function classicalFigures({ diagnostics }, request) {
  const late = ["Bought late", quantity(diagnostics.expected_shortage), "Mean units from the second source"];
  const own = ["expected_delivery", "max_admissible_cost", "min_admissible_salvage"];
  return [...namedFigures({ diagnostics }, own), ...("emergency_cost" in request ? [late] : [])];
}

export const PICTURES = {
  classical: {
    include: () => ["profit_curve", "efficient_frontier", "sensitivity"],
    figures: (answer, request) => [...PLAIN.figures(answer), ...classicalFigures(answer, request)],
    draw: (answer) => [profitCurve(answer.profit_curve, answer), frontier(answer), sensitivity(answer)],
  },
  robust,
  replenish,
  "multi-order": season,
  pricing: lever("price", (answer) => `Charge ${price(answer.price)}`, ["efficient_frontier"]),
  advertising: lever("advertising_spend", (answer) => `Spend ${money(answer.advertising_spend)}`),
  "pricing-advertising": lever(
    "price",
    (answer) => `Charge ${price(answer.price)}, spend ${money(answer.advertising_spend)}`,
  ),
  "priority-classes": priorityClasses,
  "robust/priority-classes": robust,
  "multi-product": multiProduct,
  "customer-value": customerValue,
  "from-history": {
    include: () => ["profit_curve"],
    draw: (answer, request) => [
      salesHistory(request.history, answer, request),
      profitCurve(answer.profit_curve, answer),
      backtest(answer),
    ],
  },
  "fit/demand": demandFit,
  "fit/price-response": priceFit,
};

export const pictureFor = (name) => ({ ...PLAIN, ...PICTURES[name] });
