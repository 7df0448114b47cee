// The first screen of a plan: the files beside the questions.

import { curlButton } from "../../curl.js";
import { button, element, fill, notice } from "../../elements.js";
import { recall, remember } from "../memory.js";
import { longWork } from "../progress.js";
import { acceptDrops, dropZone } from "./drop-zone.js";
import { fileList, formData } from "./files.js";
import { termsForm } from "./terms.js";

const EXAMPLE_FILES = ["sales", "items", "stock", "open-orders", "suppliers"].map(
  (kind) => `wholesaler-${kind}.csv`,
);
const EXAMPLE_TERMS = { leftovers: "keep", horizon_days: 7, lead_time_days: 4, order_date: "2026-03-02" };

async function exampleFile(name) {
  const response = await fetch(`static/examples/${name}`);
  return new File([await response.blob()], name);
}

const step = (number, title) => element("h2.step", element("span", { "aria-hidden": "true" }, number), title);

/**
 * `plan(read, settings, options)` makes the plan, from an answer of /v1/plan/read. `onChange()` hears of any change to
 * the files or the settings.
 */
export function setupView(schema, plan, onChange) {
  const terms = termsForm(schema);
  const work = longWork();
  const hindrance = element("div.messages");
  const files = fileList(schema, (answer) => {
    if (answer) terms.setFiles(answer);
    changed();
  });
  let isExample = false;

  function changed() {
    work.cancel();
    work.clear();
    fill(hindrance);
    view.classList.toggle("empty", files.isEmpty());
    onChange();
  }

  /** The example's files and settings never mix with the buyer's own. */
  function takeFiles(chosen) {
    if (isExample) terms.load(recall("settings"));
    files.add(chosen, isExample);
    isExample = false;
  }

  async function openExample() {
    files.add(await Promise.all(EXAMPLE_FILES.map(exampleFile)), true);
    terms.load(EXAMPLE_TERMS);
    isExample = true;
    submitButton.focus({ preventScroll: true });
  }

  function showAtFields({ errors }) {
    const unplaced = terms.showErrors(errors);
    form.querySelector(".error:not(:empty)")?.parentElement.querySelector("input, select").focus();
    return errors.length > 0 && !unplaced.length;
  }

  function holdUp(read) {
    const cause = read
      ? "Answer the question about the files first."
      : "The files could not be read. The reason is above them.";
    fill(hindrance, notice("problem", files.isEmpty() ? "Add your sales first, or open the example." : cause));
    view.querySelector(".question button")?.focus();
  }

  async function submit(event) {
    event.preventDefault();
    terms.showErrors([]);
    const read = await files.settled();
    if (!read?.request) return holdUp(read);
    const request = (options) => {
      const settings = terms.readChecked();
      if (!isExample) remember("settings", { ...settings, order_date: undefined });
      return plan(read, settings, options);
    };
    await work.run("Planning", request, showAtFields);
  }

  const submitButton = element("button.primary", "Plan orders");
  const form = element(
    "form.card.terms-form",
    { noValidate: true, "aria-label": "How you buy", onsubmit: submit, oninput: changed },
    terms.element,
    element("div.submit", hindrance, work.element, submitButton),
  );
  const curl = curlButton("plan", () => formData([...files.fields(), ...Object.entries(terms.read())]));
  const back = element("a.button", { href: "#plan/orders", hidden: true }, "Back to the orders");
  const view = element(
    "div.page.setup.empty",
    element(
      "header.title",
      element(
        "div",
        element("h1", { tabIndex: -1 }, "From your exports to this week's purchase orders"),
        element(
          "p.muted",
          "Your settings stay in this browser for next time. Your files are not kept, here or by the service.",
        ),
      ),
      element("div.actions", back, curl),
    ),
    element(
      "div.details",
      step(1, "Your files"),
      dropZone(takeFiles),
      element(
        "p.actions.try",
        button("Open the example", openExample),
        element("span.muted", "An invented wholesaler of medicines, with three suppliers"),
      ),
      files.element,
    ),
    element("div.details.how", step(2, "How you buy"), form),
  );
  acceptDrops(view, takeFiles);
  terms.load(recall("settings"));
  return { element: view, back };
}
