// The question that settles an ambiguous file, with a button for each reading.

import { button, element } from "../elements.js";
import { pointerPath } from "../forms/form.js";
import { optionLabel } from "../labels.js";

/** `onChoose(field, value)`. The service ends its message by naming the field to send, which the buttons replace. */
export function choiceCard({ message, errors }, schema, onChoose) {
  const { pointer, candidates } = errors.find((error) => error.candidates);
  const [name] = pointerPath(pointer);
  const field = schema.properties[name];
  const choose = (value) => onChoose(name, field.type === "array" ? [value] : value);
  return element(
    "section.card.choice",
    { role: "alert" },
    element("h2", "Which is right?"),
    element("p", message.replace(new RegExp(` Send ${name} as one of .*$`), "")),
    element(
      "div.actions",
      candidates.map((value) => button(field.enum ? optionLabel(value) : value, () => choose(value))),
    ),
  );
}
