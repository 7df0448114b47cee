// A request's form, made from its schema, with the service's errors shown at their fields.

import { element } from "../elements.js";
import { arrange, propertyFields, readProperties } from "./groups.js";

export const pointerPath = (pointer) =>
  pointer
    .replace(/^\//, "")
    .split("/")
    .map((part) => part.replaceAll("~1", "/").replaceAll("~0", "~"));

/** `layOut(fields)` places the fields, which come as a Map by name; those in `omitted` get none. */
export function requestForm(schema, value, { omitted = [], layOut = arrange } = {}) {
  const fields = propertyFields(schema, value, omitted);
  const root = element("div.fields", layOut(fields));
  return {
    element: root,
    read: () => readProperties(fields) ?? {},

    /** Replaces the errors on show, and returns those that belong to no field. */
    showErrors(errors) {
      for (const line of root.querySelectorAll(".error")) line.replaceChildren();
      for (const control of root.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
      return errors.filter(({ pointer, message }) => {
        const [name, ...rest] = pointerPath(pointer);
        fields.get(name)?.fault(rest, message);
        return !fields.has(name);
      });
    },
  };
}
