// The purchase orders: each supplier's total and how it stands to its minimum, beside the lines of the chosen one.

import { button, element, fill } from "../../elements.js";
import { count, exact, price } from "../../format.js";
import { inPlainWords } from "../../messages.js";
import { linesTable } from "./table.js";

/** `{ text, share?, isAmiss? }`: an order against its supplier's minimum. */
function minimumStanding(order) {
  const least = order.terms.min_order_value;
  if (!least) return { text: order.ordered.length ? "No minimum" : "Nothing to order" };
  if (!order.ordered.length) return { text: `Nothing to order. Minimum ${exact(least)}`, share: 0 };
  const short = order.shortOf(least);
  if (!short) return { text: `Meets the minimum of ${exact(least)}`, share: 1 };
  return {
    text: `${price(short)} short of the minimum of ${exact(least)}`,
    share: order.value / least,
    isAmiss: true,
  };
}

function budgetStanding({ request: { budget }, total, overBudget, placed }) {
  if (budget === undefined) return { text: count(placed.length, "order") };
  if (overBudget)
    return { text: `${price(overBudget)} over the budget of ${exact(budget)}`, share: 1, isAmiss: true };
  return {
    text: `${price(Math.max(budget - total, 0))} left of the budget of ${exact(budget)}`,
    share: total / budget,
  };
}

function meter({ share }) {
  const bar = element("span.bar");
  bar.style.width = `${100 * share}%`;
  return share !== undefined && element("span.track", bar);
}

function makeUp(order) {
  const { freight, fixedCost, terms } = order;
  return [
    count(order.ordered.length, "line"),
    `goods ${price(order.value)}`,
    freight > 0 &&
      `freight ${price(freight)}${terms.free_from ? `, free with ${price(order.shortOf(terms.free_from))} more` : ""}`,
    !freight && terms.fixed_cost > 0 && order.ordered.length > 0 && "free freight",
    fixedCost > freight && `line charges ${price(fixedCost - freight)}`,
  ];
}

/** `send` has `download(order)` and `print(orders)`. */
export function ordersSection(draft, send, onOpen) {
  const table = linesTable(draft, onOpen);
  const isOne = draft.orders.length === 1;
  const title = element("h3");
  const facts = element("div");
  const download = button("Download this order", () => send.download(chosen));
  const print = button("Print this order", () => send.print([chosen]));
  let chosen;

  function tab(order) {
    const control = button("", () => choose(order), "supplier");
    let shown;
    function refresh() {
      const standing = order ? minimumStanding(order) : budgetStanding(draft);
      const total = price((order ?? draft).total);
      control.ariaPressed = String(order === chosen || isOne);
      if (shown === total + standing.text) return;
      shown = total + standing.text;
      control.classList.toggle("amiss", Boolean(standing.isAmiss));
      fill(
        control,
        element("strong", order?.title ?? "All suppliers"),
        element("span.amount", total),
        meter(standing),
        element("span.hint", standing.text),
      );
    }
    return { control, refresh };
  }
  const hasSuppliers = draft.orders.some((order) => order.supplier);
  const tabs = [undefined, ...(hasSuppliers ? draft.orders : [])].map(tab);

  function refresh() {
    for (const each of tabs) each.refresh();
    const lineCount = draft.lines.filter((line) => line.quantity > 0).length;
    const parts = chosen ? makeUp(chosen) : [count(lineCount, "line"), `${price(draft.total)} in all`];
    const amiss = [chosen && minimumStanding(chosen), budgetStanding(draft)].filter(
      (standing) => standing?.isAmiss,
    );
    const isAsPlanned = !chosen?.lines.some((line) => line.isEdited);
    title.textContent = hasSuppliers ? (chosen?.title ?? "All suppliers") : "Your order";
    fill(
      facts,
      element(
        "p.muted",
        parts.filter(Boolean).join(" · "),
        amiss.map(({ text }) => [" · ", element("span.amiss", text)]),
      ),
      chosen?.note && isAsPlanned && element("p.hint", inPlainWords(chosen.note)),
    );
    download.hidden = print.hidden = !chosen?.ordered.length;
  }

  function choose(order) {
    chosen = isOne ? draft.orders[0] : order;
    table.showOrder(chosen);
    refresh();
  }

  draft.addEventListener("change", refresh);
  choose(undefined);
  return element(
    "section.details",
    { "aria-label": "Purchase orders" },
    element("h2.section", "Purchase orders"),
    element(
      hasSuppliers ? "div.orders.by-supplier" : "div.orders",
      hasSuppliers &&
        element(
          "div.suppliers",
          { role: "group", "aria-label": "Suppliers" },
          tabs.map(({ control }) => control),
        ),
      element(
        "div.card.order-lines",
        element("header", element("div", title, facts), element("div.actions", download, print)),
        table.element,
      ),
    ),
  );
}
