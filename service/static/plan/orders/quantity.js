// The field in which a buyer types a quantity over the plan's.

import { button, element, fill } from "../../elements.js";
import { order } from "../../format.js";
import { readingButton } from "../../forms/inputs.js";
import { readValue, Unreadable, writeValue } from "../../forms/values.js";

const LARGEST = 1e12;

function readQuantity(text) {
  const value = readValue(text, { type: "number" }) ?? new Unreadable(text, "Type a quantity, or 0 for none.");
  return value < 0 || value > LARGEST ? new Unreadable(text, `${text} is no quantity to order.`) : value;
}

function remarksOn(typed, { quantity, item }) {
  const { min_order: least, max_order: most } = item.inputs.order_rules;
  return [
    typed !== quantity && `${order(typed)} is rounded up to ${order(quantity)}, in whole packs.`,
    quantity > 0 && quantity < least && `Its minimum order is ${order(least)}.`,
    quantity > most && `Its maximum order is ${order(most)}.`,
  ];
}

/** The totals follow each keystroke. On leaving, the quantity is made whole packs, and `said` tells of that. */
export function quantityField(line, draft, said) {
  const input = element("input.number", {
    inputMode: "decimal",
    autocomplete: "off",
    "aria-label": `Order of ${line.title}`,
  });
  const undo = button("↺", () => restore(line.item.order_quantity), "link.undo");
  undo.ariaLabel = `Undo: order ${order(line.item.order_quantity)} of ${line.title}`;
  undo.title = `Back to ${order(line.item.order_quantity)}`;
  let before = line.quantity;

  function restore(quantity) {
    input.focus();
    input.value = writeValue(quantity);
    input.ariaInvalid = null;
    before = quantity;
    fill(said);
    draft.set(line, quantity);
  }

  input.onfocus = () => {
    before = line.quantity;
    input.select();
  };
  input.oninput = () => {
    const typed = readQuantity(input.value);
    input.ariaInvalid = null;
    fill(said);
    // Half of an unreadable entry must not stay behind as the order.
    draft.set(line, typed instanceof Unreadable ? before : line.inWholePacks(typed));
  };
  input.onchange = () => {
    const typed = readQuantity(input.value);
    if (typed instanceof Unreadable) {
      input.ariaInvalid = "true";
      const message = `${line.title}: ${typed.message} Until then the order stays ${order(line.quantity)}.`;
      return fill(
        said,
        element(
          "p.error",
          message,
          typed.readings.map((reading) => readingButton(input, reading)),
        ),
      );
    }
    input.value = writeValue(line.quantity);
    const remarks = remarksOn(typed, line).filter(Boolean);
    fill(said, remarks.length > 0 && element("p", `${line.title}: ${remarks.join(" ")}`));
  };
  input.onkeydown = ({ key }) => {
    if (key === "Escape") restore(before);
  };

  return {
    element: element("span.quantity", undo, input),
    refresh() {
      if (document.activeElement !== input && !input.ariaInvalid) input.value = writeValue(line.quantity);
      input.classList.toggle("edited", line.isEdited);
      undo.hidden = !line.isEdited;
    },
  };
}
