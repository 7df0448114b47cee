// The fields that hold one control.
//
// Every field, here and in groups.js, is made from a `{ name, title, schema, required }` and a value, and is
// `{ element, read(), fault(path, message, readings?) }`. `read` gives undefined for a field that is left empty.
// `readings` are the ways to settle an ambiguous value, as values.js gives them.

import { button, element, uniqueId } from "../elements.js";
import { label, optionLabel, plainText } from "../labels.js";
import { resolve } from "../openapi.js";
import { readLines, readList, readMatrix, readValue, writeList, writeValue } from "./values.js";

const LIST_ROWS = { least: 2, most: 5, characters: 40 };

/** A choice of one is written as a constant. */
export const options = (schema) => schema.enum ?? (schema.const && [schema.const]);

export const errorLine = () => element("p.error", { id: uniqueId() });

/** Shows a message at a field, and unfolds whatever hides it. */
export function report(line, message) {
  if (message) line.append(line.textContent ? ` ${message}` : message);
  for (let fold = line.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

export function readingButton(control, { title, rewrite }) {
  return button(title, ({ target }) => {
    control.value = rewrite(control.value);
    control.ariaInvalid = null;
    control.focus();
    target.parentElement.replaceChildren();
    for (const name of ["input", "change"]) control.dispatchEvent(new Event(name, { bubbles: true }));
  });
}

export function labelled({ title, schema }, control, read, layout = "beside") {
  const hint = element("p.hint", { id: uniqueId() }, plainText(schema.description));
  const error = errorLine();
  control.id = uniqueId();
  control.setAttribute("aria-describedby", `${hint.id} ${error.id}`);
  return {
    element: element(`div.field.${layout}`, element("label", { htmlFor: control.id }, title), control, hint, error),
    read,
    fault(path, message, readings = []) {
      control.ariaInvalid = "true";
      const place = path.map((index) => Number(index) + 1).join(", ");
      report(error, place && message ? `Entry ${place}: ${message}` : message);
      error.append(...readings.map((reading) => readingButton(control, reading)));
    },
  };
}

export function textField(field, value) {
  const { schema, required } = field;
  const input = element(schema.type === "string" ? "input" : "input.number", {
    value: writeValue(value),
    // Even a blank placeholder lets the style sheet tell an empty field from a filled one.
    placeholder: schema.default ?? " ",
    required,
    autocomplete: "off",
    spellcheck: false,
  });
  return labelled(field, input, () => readValue(input.value, schema));
}

export function flagField(field, value) {
  const usual = field.schema.default ?? false;
  const box = element("input", { type: "checkbox", checked: value ?? usual });
  return labelled(field, box, () => (box.checked === usual && !field.required ? undefined : box.checked));
}

export function menu(choices, value, blankTitle) {
  const select = element(
    "select",
    blankTitle && element("option", { value: "" }, blankTitle),
    choices.map((option) => element("option", { value: option }, optionLabel(option))),
  );
  if (value !== undefined) select.value = value;
  return select;
}

export function choiceField(field, value) {
  const { schema, required } = field;
  const select = menu(options(schema), value ?? schema.default, !required && !schema.default && "Automatic");
  const isDefault = () => value === undefined && select.value === schema.default;
  return labelled(field, select, () => (select.value === "" || isDefault() ? undefined : select.value));
}

export function choicesField({ title, schema }, values = []) {
  const boxes = options(resolve(schema.items)).map((option) =>
    element("input", { type: "checkbox", value: option, checked: values.includes(option) }),
  );
  const error = errorLine();
  return {
    element: element(
      "fieldset.choices",
      element("legend", title),
      boxes.map((box) => element("label", box, label(box.value))),
      error,
    ),
    read() {
      const chosen = boxes.filter((box) => box.checked).map((box) => box.value);
      return chosen.length ? chosen : undefined;
    },
    fault: (_path, message) => report(error, message),
  };
}

function textArea(field, text, placeholder, read) {
  const needed = Math.max(text.split("\n").length, Math.ceil(text.length / LIST_ROWS.characters));
  const rows = Math.min(Math.max(needed, LIST_ROWS.least), LIST_ROWS.most);
  const area = element("textarea", { value: text, rows, placeholder, required: field.required, spellcheck: false });
  return labelled(field, area, () => read(area.value), "below");
}

export function valuesField(field, values = []) {
  const entry = resolve(field.schema.items);
  const written = writeList(values, entry.format === "date" ? "\n" : ", ");
  return textArea(field, written, "Type a list, or paste a column", (text) => readList(text, entry));
}

/** Names may hold commas and spaces, so each has a line to itself. */
export function namesField(field, names = []) {
  return textArea(field, names.join("\n"), "One name on each line", (text) =>
    readLines(text, (line) => line.trim()),
  );
}

export function matrixField(field, rows = []) {
  const entry = resolve(resolve(field.schema.items).items);
  const read = (text) => readMatrix(text, entry);
  return textArea(field, rows.map((row) => writeList(row)).join("\n"), "One row on each line", read);
}
