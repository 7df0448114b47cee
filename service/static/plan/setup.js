// The files and the fields that a plan is made from.

import { element, fill, fold } from "../elements.js";
import { pointerPath, requestForm } from "../forms/form.js";
import { fileBox } from "./file-box.js";

const NOT_FIELDS = ["sales", "items", "format", "include", "id"];
const MAIN_FIELDS = ["price", "cost", "horizon", "lead_time", "period", "budget"];
const TERMS = ["salvage", "shortage_penalty", "pack_size", "min_cycle_service_level"];
const EXAMPLE = { sales: "pharmacy-sales.csv", items: "pharmacy-items.csv", values: { horizon: 7, lead_time: 1 } };

/** Every other field says how to read one particular file. */
const isHint = (name) => !MAIN_FIELDS.includes(name) && !TERMS.includes(name);

function layOut(fields) {
  const elements = (names) => names.map((name) => fields.get(name).element);
  return [
    elements(MAIN_FIELDS),
    fold("Leftovers, packs and service", elements(TERMS)),
    fold("Help with reading the file", elements([...fields.keys()].filter(isHint))),
  ];
}

async function exampleFile(name) {
  const response = await fetch(`static/examples/${name}`);
  return new File([await response.blob()], name);
}

export function planSetup(schema, onChange) {
  const holder = element("div", { oninput: onChange });
  const boxes = {
    sales: fileBox("Sales file", "Drop a CSV or Excel export here, or choose one", () => fileChanged("sales")),
    items: fileBox("Item list", "Optional: each item's price, cost, stock and pack", () => fileChanged("items")),
  };
  let form;
  let isExample = false;

  function load(values) {
    form = requestForm(schema, values, { omitted: NOT_FIELDS, layOut });
    fill(holder, form.element);
  }

  function fileChanged(name) {
    if (name === "sales") {
      // What was said about one file must not decide how the next is read, nor the example's prices price it.
      load(Object.fromEntries(Object.entries(form.read()).filter(([field]) => !isHint(field))));
      if (isExample) boxes.items.set(undefined);
    }
    isExample = false;
    onChange();
  }

  load({});
  return {
    element: element("div", boxes.sales.element, boxes.items.element, holder),
    takeSalesFile: boxes.sales.give,
    set: (name, value) => load({ ...form.read(), [name]: value }),

    async loadExample() {
      const [sales, items] = await Promise.all([EXAMPLE.sales, EXAMPLE.items].map(exampleFile));
      boxes.sales.set(sales);
      boxes.items.set(items);
      load(EXAMPLE.values);
      isExample = true;
    },

    read: () => ({ sales: boxes.sales.file, items: boxes.items.file, ...form.read() }),

    showErrors(errors) {
      for (const box of Object.values(boxes)) box.clearFault();
      for (const { pointer, message } of form.showErrors(errors)) boxes[pointerPath(pointer)[0]]?.fault(message);
    },
  };
}

export function formData(values) {
  const data = new FormData();
  for (const [name, value] of Object.entries(values)) {
    for (const entry of [value ?? []].flat()) data.append(name, entry);
  }
  return data;
}
