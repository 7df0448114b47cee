// One item in a drawer: what needs doing, why its quantity is what it is, and its charts.

import { button, card, element, fill, fold, notice } from "../../elements.js";
import { count, day, price, units } from "../../format.js";
import { inPlainWords } from "../../messages.js";
import { glossary, tiles } from "../../results.js";
import { longWork } from "../progress.js";
import { explanationCard } from "./explanation.js";
import { salesChart, stockChart } from "./outlook.js";
import { fillRateText } from "./table.js";

/** A large plan's charts take a whole plan to get, so those of the next items in the list are got with them. */
const FETCHED_TOGETHER = 200;

const paragraph = ({ message }) => element("p", inPlainWords(message));

function verdict({ quantity, given, purchaseQuantity }) {
  const packed = quantity > 0 && given.purchase_unit && ` (${purchaseQuantity} × ${given.purchase_unit})`;
  return `Order ${units(quantity)}${packed || ""}`;
}

function keyFigures(line) {
  const { delivery_date: due, diagnostics } = line.item;
  const entries = [
    [
      "Value",
      price(line.value),
      `At ${price(line.quantity ? line.value / line.quantity : line.item.inputs.cost)} a unit`,
    ],
    ["Fill rate", fillRateText(line)],
    diagnostics.days_of_cover !== undefined && [
      "Days of cover",
      count(Math.round(diagnostics.days_of_cover), "day"),
    ],
    due && line.quantity > 0 && ["Delivery", day(due)],
  ];
  return tiles(entries.filter(Boolean));
}

/** `listed` are the lines among which this one was opened. */
export async function openItem(line, listed, draft, diagnosticsSchema) {
  const { item } = line;
  const work = longWork();
  const figures = element("div");
  const charts = element("div.details");
  const facts = [item.name && item.id, item.supplier, `Sells at ${price(item.inputs.price)}`];
  const { attention } = line.figures ?? item;
  const notes = item.warnings.filter(({ message }) => !attention.some((entry) => entry.message === message));
  const dialog = element(
    "dialog.drawer",
    { "aria-label": line.title },
    element(
      "div.details",
      element(
        "div.title",
        element("div", element("h1", line.title), element("p.muted", facts.filter(Boolean).join(" · "))),
        button("Close", () => dialog.close()),
      ),
      element("p.verdict", verdict(line)),
      attention.length > 0 && notice("warning", attention.map(paragraph)),
      fill(figures, keyFigures(line)),
      explanationCard(line),
      work.element,
      charts,
      notes.length > 0 &&
        card(
          "Notes about the data",
          null,
          element(
            "ul.remarks",
            notes.map((note) => element("li", paragraph(note))),
          ),
        ),
    ),
  );
  dialog.onclose = () => {
    work.cancel();
    dialog.remove();
  };
  dialog.onclick = ({ target }) => {
    if (target === dialog) dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();

  const withSeries = () => (line.isChecked ? line.checked : draft.isSmall && line.figures);
  if (!withSeries()) {
    const next = listed.slice(listed.indexOf(line)).slice(0, FETCHED_TOGETHER);
    await work.run("Drawing the charts", (options) => draft.check(next, options));
  }
  const shown = withSeries();
  if (!shown) return;
  fill(figures, keyFigures(line));
  fill(
    charts,
    salesChart(shown),
    stockChart(shown),
    element("section.card", fold("Every figure", glossary(shown.diagnostics, diagnosticsSchema))),
  );
}
