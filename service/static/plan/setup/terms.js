// The three questions that every plan needs answered, and the other settings folded away.

import { Problem } from "../../api.js";
import { element, fill, fold } from "../../elements.js";
import { day } from "../../format.js";
import { requestForm } from "../../forms/form.js";
import { errorLine, report } from "../../forms/inputs.js";
import { addPeriods, daysBetween, today } from "../calendar.js";

/** The sales end long before today if the period after them began more than this many days ago. */
const RECENT_DAYS = { day: 14, week: 21, month: 45 };
const LEFTOVERS = [
  ["keep", "Yes, they stay on the shelf", "They sell later, or until they expire"],
  ["discard", "No, they are lost", "Thrown away or sold off, like bread"],
];
const ASKED = {
  horizon_days: ["How often do you order?", "From one order to the next."],
  lead_time_days: ["How long does delivery take?", "Where the files do not say."],
};
const PRICES = ["price", "cost"];
const FOLDS = {
  "Budget and service": ["budget", "min_fill_rate", "min_cycle_service_level"],
  "Costs and packs": [...PRICES, "salvage", "shortage_penalty", "holding_rate", "backorder_cost", "pack_size"],
  "Expiry, delays and holidays": [
    "shelf_life_days",
    "min_shelf_life_days",
    "lead_time_sd_days",
    "overdue_limit_days",
    "country",
  ],
};
const ONLY_IF_KEPT = ["holding_rate", "backorder_cost"];
const FIELDS = [...Object.keys(ASKED), "order_date", ...Object.values(FOLDS).flat()];
const HINTS = {
  order_date: "The day of ordering, at whose start the stock was counted.",
  min_fill_rate: "The least share of each item's demand to serve, such as 95%.",
  min_cycle_service_level: "The least chance of meeting all of an item's demand, such as 90%.",
  holding_rate: "As a share of the stock's cost, such as 25%: interest, space and insurance.",
  backorder_cost:
    "If customers wait for what is short: what that costs, per unit and period. Otherwise the sale is lost.",
  lead_time_sd_days: "By how many days deliveries typically miss their date.",
  shelf_life_days: "How long new goods can be sold, where the files do not say. Without it they keep.",
  overdue_limit_days: "An open order that is more days late than this is not counted.",
};

/** Today, unless the sales end long before it. `date` is left out where the service is to take the next period. */
export function usualOrderDate({ last_date: last, period = "day" } = {}) {
  const next = last && addPeriods(last, 1, period);
  if (!last || Math.abs(daysBetween(next, today())) <= RECENT_DAYS[period])
    return { date: today(), title: "Today" };
  return period === "day"
    ? { date: next, title: day(next), isOld: true }
    : { title: "After the sales", isOld: true };
}

function formSchema({ properties }) {
  const field = (name) => [
    name,
    { ...properties[name], description: ASKED[name]?.[1] ?? HINTS[name] ?? properties[name].description },
  ];
  return { properties: Object.fromEntries(FIELDS.map(field)), required: Object.keys(ASKED) };
}

function leftoversQuestion(chosen) {
  const error = errorLine();
  const option = ([value, title, note]) =>
    element(
      "label",
      element("input", { type: "radio", name: "leftovers", value, checked: value === chosen }),
      element("span", title, element("span.hint", note)),
    );
  const group = element(
    "fieldset.leftovers",
    element("legend", "Do leftovers keep?"),
    LEFTOVERS.map(option),
    error,
  );
  return { element: group, error, read: () => group.querySelector(":checked")?.value };
}

export function termsForm(planSchema) {
  const root = element("div");
  const prices = element("div");
  const dateNote = element("p.hint.old-sales");
  let form, fields, leftovers, read, pricesFold;

  function layOut(made) {
    fields = made;
    const elements = (names) => names.map((name) => made.get(name).element);
    for (const [name, [question]] of Object.entries(ASKED)) {
      made.get(name).element.classList.add("asked");
      made.get(name).element.querySelector("label").textContent = question;
      made.get(name).element.querySelector(".hint").prepend(element("span.unseen", "In days. "));
    }
    made.get("order_date").element.append(dateNote);
    const folds = Object.entries(FOLDS).map(([title, names]) => fold(title, elements(names)));
    pricesFold = made.get("price").element.parentElement;
    return [elements([...Object.keys(ASKED), "order_date"]), fill(prices), folds];
  }

  /** Puts on show what these files need: their order date, and a price and cost if they have none. */
  function fitFiles() {
    const { title, isOld } = usualOrderDate(read?.reading);
    fields.get("order_date").element.querySelector("input").placeholder = title;
    fill(
      dateNote,
      isOld &&
        `The sales end on ${day(read.reading.last_date)}, far from today. If you order today, type its date.`,
    );
    const lacks = (name) => read.request.items.every((item) => item[name] === undefined);
    const controls = PRICES.map((name) => fields.get(name).element);
    if (read?.request && PRICES.some(lacks))
      fill(prices, element("p.unpriced", "The files lack prices or costs."), controls);
    else if (read?.request) {
      pricesFold.prepend(...controls);
      fill(prices);
    }
  }

  function fitLeftovers() {
    for (const name of ONLY_IF_KEPT) fields.get(name).element.hidden = leftovers.read() === "discard";
  }
  root.addEventListener("input", fitLeftovers);

  function applicable(values) {
    const applies = ([name]) => !fields.get(name).element.hidden;
    return { leftovers: leftovers.read(), ...Object.fromEntries(Object.entries(values).filter(applies)) };
  }
  const dated = (values) => ({ order_date: usualOrderDate(read?.reading).date, ...applicable(values) });

  return {
    element: root,

    load(values = {}) {
      leftovers = leftoversQuestion(values.leftovers);
      form = requestForm(formSchema(planSchema), values, { layOut });
      fill(root, leftovers.element, form.element);
      fitLeftovers();
      fitFiles();
    },

    /** Takes an answer of /v1/plan/read. */
    setFiles(answer) {
      read = answer;
      fitFiles();
    },

    read: () => dated(form.read()),

    readChecked() {
      if (leftovers.read()) return dated(form.readChecked());
      const errors = [{ pointer: "/leftovers", message: "Choose one." }, ...form.faults()];
      throw new Problem({ code: "invalid_request", detail: "Say whether leftovers keep.", errors });
    },

    /** Returns the errors that belong to no field. */
    showErrors(errors) {
      fill(leftovers.error);
      const isOwn = ({ pointer }) => pointer === "/leftovers";
      for (const { message } of errors.filter(isOwn)) report(leftovers.error, message);
      return form.showErrors(errors.filter((error) => !isOwn(error)));
    },
  };
}
