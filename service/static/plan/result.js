// A finished plan: its totals, its warnings, the orders, what was left out, and how the files were read.

import { button, element, fold, notice } from "../elements.js";
import { count, day, money, order, percent, price } from "../format.js";
import { shortTable, tiles } from "../results.js";
import { openItem } from "./item.js";
import { ordersTable } from "./orders.js";
import { readingCard } from "./reading.js";

function totalFigures(totals) {
  return tiles([
    ["Units to order", order(totals.order_quantity)],
    [totals.budget === undefined ? "Cost" : `Cost, of ${money(totals.budget)}`, money(totals.order_cost)],
    ["Expected profit", money(totals.expected_profit)],
    ["Fill rate", percent(totals.fill_rate)],
    ...(totals.budget_shadow_price > 0 ? [["Profit from 1 more", price(totals.budget_shadow_price)]] : []),
  ]);
}

/** What the figures stand for: the days covered, which follow the file and not today, and how stock counts. */
function scope(items) {
  const dates = (name) => items.flatMap(({ diagnostics }) => diagnostics[name] ?? []).sort();
  const [first, last] = [dates("first_covered_date").at(0), dates("last_covered_date").at(-1)];
  const sentences = [
    first && `The orders cover ${day(first)}${first === last ? "" : ` to ${day(last)}`}.`,
    items.some((item) => item.diagnostics.stock_level > item.order_quantity) &&
      "Stock on hand is already paid for, so all that it fetches counts as profit.",
  ].filter(Boolean);
  return sentences.length > 0 && element("p.muted", sentences.join(" "));
}

function skippedCard(skipped, isOpen) {
  if (!skipped.length) return null;
  const rows = skipped.map(({ id, reason }) => ({ item: id, reason }));
  const list = fold(`${count(rows.length, "item")} could not be planned`, shortTable(rows, ["item", "reason"]));
  list.open = isOpen;
  return element("section.card", list);
}

/** The messages that most items have, with their counts. Said once, they do not bury an item's own warnings. */
function sharedWarnings(items) {
  const counts = new Map();
  for (const { message } of items.flatMap((item) => item.warnings))
    counts.set(message, (counts.get(message) ?? 0) + 1);
  return new Map([...counts].filter(([, times]) => times > Math.max(2, items.length / 2)));
}

export function planResult({ items, skipped_items: skipped, totals, warnings, reading }, schema, download) {
  const verdict = items.length
    ? `Order ${order(totals.items_to_order)} of ${count(totals.items, "item")}`
    : "No orders";
  const open = (item) => openItem(item, schema, totals.budget !== undefined);
  const shared = sharedWarnings(items);
  const ownWarnings = (item) => item.warnings.filter(({ message }) => !shared.has(message));
  const messages = [
    ...warnings.map(({ message }) => message),
    ...[...shared].map(([message, times]) => `${message} (${count(times, "item")})`),
  ];
  return [
    element(
      "div.plan-headline",
      element("h2.verdict", { tabIndex: -1 }, verdict),
      element(
        "div.actions",
        button("Download xlsx", () => download("xlsx"), "primary"),
        button("Download CSV", () => download("csv")),
      ),
    ),
    messages.length > 0 &&
      notice(
        "warning",
        messages.map((message) => element("p", message)),
      ),
    items.length > 0 && totalFigures(totals),
    scope(items),
    readingCard(reading),
    skippedCard(skipped, !items.length),
    items.length > 0 && ordersTable(items, ownWarnings, open),
  ];
}
