// A request's form, made from its schema, with errors shown at their fields.

import { Problem } from "../api.js";
import { element } from "../elements.js";
import { count } from "../format.js";
import { gist, groupBy, inPlainWords } from "../messages.js";
import { members, resolve } from "../openapi.js";
import { arrange, propertyFields, readProperties } from "./groups.js";
import { Unreadable } from "./values.js";

export const pointerPath = (pointer) =>
  pointer
    .replace(/^\//, "")
    .split("/")
    .map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"));

const step = (pointer, name) => `${pointer}/${String(name).replaceAll("~", "~0").replaceAll("/", "~1")}`;

/** What can be told without asking the service: text that is no value, and required fields left empty. */
function faultsOf(value, schema, pointer, omitted = []) {
  if (value instanceof Unreadable) return [{ pointer, message: value.message, readings: value.readings }];
  if (Array.isArray(value))
    return value.flatMap((entry, index) => faultsOf(entry, resolve(schema.items), step(pointer, index)));
  if (value?.constructor !== Object) return [];
  const own = schema.discriminator ? members(schema).get(value[schema.discriminator.propertyName]) : schema;
  const empty = (own.required ?? []).filter((name) => !(name in value) && !omitted.includes(name));
  return [
    ...Object.entries(value).flatMap(([name, part]) =>
      faultsOf(part, resolve(own.properties?.[name]), step(pointer, name)),
    ),
    ...empty.map((name) => ({ pointer: step(pointer, name), message: "Fill this in." })),
  ];
}

/** Of the same fault in many rows, the first is told and the others are only marked. */
function saidOnce(errors) {
  const alike = groupBy(errors, ({ pointer, message }) => `${pointer.replace(/\/\d+/g, "/#")} ${gist(message)}`);
  return [...alike.values()].flatMap(([first, ...others]) => [
    {
      ...first,
      message:
        inPlainWords(first.message) + (others.length ? ` (And ${count(others.length, "other")} like it.)` : ""),
    },
    ...others.map(({ pointer }) => ({ pointer, message: "" })),
  ]);
}

/** `layOut(fields)` places the fields, which come as a Map by name; those in `omitted` get none. */
export function requestForm(schema, value, { omitted = [], layOut = arrange } = {}) {
  const fields = propertyFields(schema, value, omitted);
  const root = element("div.fields", layOut(fields));
  const read = () => readProperties(fields) ?? {};
  const faults = () => faultsOf(read(), schema, "", omitted);
  return {
    element: root,
    read,
    faults,

    /** Like `read`, but throws the Problem of a request that is not worth sending. */
    readChecked() {
      const errors = faults();
      if (errors.length) throw new Problem({ code: "invalid_request", detail: errors[0].message, errors });
      return read();
    },

    /** Replaces the errors on show, and returns those that belong to no field. */
    showErrors(errors) {
      for (const line of root.querySelectorAll(".error")) line.replaceChildren();
      for (const control of root.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
      return saidOnce(errors).filter(({ pointer, message, readings }) => {
        const [name, ...rest] = pointerPath(pointer);
        fields.get(name)?.fault(rest, message, readings);
        return !fields.has(name);
      });
    },
  };
}
