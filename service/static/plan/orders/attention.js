// What needs the buyer: shortages, expiry, excess and the rest, each ranked by the money at stake.

import { button, element, longList } from "../../elements.js";
import { count, whole } from "../../format.js";
import { groupBy, inPlainWords } from "../../messages.js";
import { sum } from "./draft.js";

const ENTRIES_SHOWN = 2;
const KINDS = {
  short_before_delivery: { heading: "Will run out", badge: "Runs out", tone: "urgent" },
  expiring_stock: { heading: "Will expire", badge: "Expires", tone: "soon" },
  excess_stock: { heading: "Excess stock", badge: "Excess", tone: "calm" },
  overdue_order: { badge: "Overdue" },
  floor_not_met: { badge: "Below floor" },
  not_ordered: { badge: "Not ordered" },
  check_forecast: { badge: "Check forecast" },
};
const OTHER = { heading: "Also check", badge: "Check", tone: "calm" };

const kindOf = ({ code }) => ({ ...OTHER, ...KINDS[code] });

export const badge = (entry) => element(`span.badge.${kindOf(entry).tone}`, kindOf(entry).badge);

export function attentionSection(lines, onOpen) {
  const entries = lines
    .flatMap((line) => line.item.attention.map((entry) => ({ ...entry, line })))
    .sort((one, other) => other.money - one.money);
  const groups = groupBy(entries, (entry) => kindOf(entry).heading);
  const show = ({ line, money, message }) =>
    element(
      "li",
      button(line.title, () => onOpen(line), "link"),
      element("span.amount", whole(money)),
      element("p.hint", inPlainWords(message)),
    );
  const group = (own) =>
    element(
      `div.card.needs.${kindOf(own[0]).tone}`,
      element("h3", kindOf(own[0]).heading),
      element(
        "p.hint",
        `${count(new Set(own.map(({ line }) => line)).size, "item")} · ${whole(sum(own, ({ money }) => money))} at stake`,
      ),
      longList("ul", own, show, ENTRIES_SHOWN),
    );
  const headings = new Set([...Object.keys(KINDS).map((code) => kindOf({ code }).heading)]);
  return element(
    "section.details",
    { "aria-label": "What needs you" },
    element("h2.section", "What needs you"),
    entries.length
      ? element(
          "div.attention",
          [...headings].map((heading) => groups.has(heading) && group(groups.get(heading))),
        )
      : element("p.card.muted", "Nothing: no item is flagged as running out, expiring or in excess."),
  );
}
