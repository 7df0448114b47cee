// One item of a plan: its sales with the order against them, its profit curve and its figures.

import { ask, Problem } from "../api.js";
import { salesHistory } from "../charts/history.js";
import { profitCurve } from "../charts/profit.js";
import { button, element, fold, notice } from "../elements.js";
import { price, units } from "../format.js";
import { resolve } from "../openapi.js";
import { glossary, KEY_FIGURES, namedFigures, tiles, warningNotices } from "../results.js";

const DAYS = { day: 1, week: 7 };

function periodDates({ first_date: first, sales }, period) {
  return sales.map((_, index) => {
    const date = new Date(first);
    if (period === "month") date.setUTCMonth(date.getUTCMonth() + index);
    else date.setUTCDate(date.getUTCDate() + index * DAYS[period]);
    return date.toISOString();
  });
}

function history(item) {
  if (!item.history?.sales) return null;
  const dates = item.history.first_date && periodDates(item.history, item.diagnostics.period);
  return salesHistory({ ...item.history, dates }, item, item);
}

async function curve({ inputs, demand, order_quantity: quantity }, isBudgeted) {
  try {
    const answer = await ask("classical", { ...inputs, demand, quantity, include: ["profit_curve"] });
    const note = isBudgeted && "The budget is shared, so the order may stop short of this item's own peak.";
    return profitCurve(answer.profit_curve, answer, { note });
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return notice("problem", `There is no profit curve. ${error.message}`);
  }
}

export async function openItem(item, planSchema, isBudgeted) {
  const itemSchema = resolve(resolve(planSchema.properties.items).items);
  const terms = [item.name && item.id, `Price ${price(item.inputs.price)}`, `Cost ${price(item.inputs.cost)}`];
  const pending = element("section.card.pending", element("p.muted", "Drawing the profit curve…"));
  const dialog = element(
    "dialog.drawer",
    { "aria-label": item.name ?? item.id, onclose: () => dialog.remove() },
    element(
      "div.details",
      element(
        "header.title",
        element("div", element("h1", item.name ?? item.id), element("p.muted", terms.filter(Boolean).join(" · "))),
        button("Close", () => dialog.close()),
      ),
      element("p.verdict", `Order ${units(item.order_quantity)}`),
      warningNotices(item.warnings),
      tiles(namedFigures(item, KEY_FIGURES)),
      history(item),
      pending,
      element("section.card", fold("Every figure", glossary(item.diagnostics, itemSchema.properties.diagnostics))),
    ),
  );
  dialog.onclick = ({ target }) => {
    if (target === dialog) dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  pending.replaceWith(await curve(item, isBudgeted));
}
