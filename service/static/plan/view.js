// Plan from a file: the setup beside the plan that it gives.

import { ask, Problem, post } from "../api.js";
import { curlButton } from "../curl.js";
import { button, element, fill, notice } from "../elements.js";
import { choiceCard } from "./choice.js";
import { progressCard } from "./progress.js";
import { planResult } from "./result.js";
import { formData, planSetup } from "./setup.js";

const STEPS = [
  ["Give it your sales", "An export from the till or the ERP system, as it was saved. Nothing you upload is kept."],
  ["Add prices and costs", "One price and cost for everything, or an item list with each item's own."],
  ["Get an order for every item", "Check the reasoning behind any of them, then download the list for purchasing."],
];

function save(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function welcome(onExample) {
  return element(
    "section.card.welcome",
    element(
      "ol",
      STEPS.map(([title, text]) => element("li", element("h2", title), element("p.muted", text))),
    ),
    element(
      "div.actions",
      button("Try the example", onExample, "primary"),
      element("span.muted", "An invented pharmacy"),
    ),
  );
}

export function planView(route) {
  const progress = progressCard();
  const messages = element("div.messages");
  const outdated = element(
    "p.notice.warning.outdated",
    "The inputs have changed. Plan again to bring these orders up to date.",
  );
  const result = element("div.details");
  const start = welcome(tryExample);
  const setup = planSetup(route.request, edited);
  const request = (values) => formData({ ...values, include: "sales" });
  let edits = 0;

  function edited() {
    edits += 1;
    fill(messages);
    outdated.hidden = start.isConnected;
  }

  async function attempt(title, send) {
    fill(messages);
    setup.showErrors([]);
    try {
      return await progress.run(title, send);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (error.code !== "cancelled") refuse(error);
      return null;
    }
  }

  function refuse(problem) {
    if (problem.errors.some((error) => error.candidates)) {
      fill(messages, choiceCard(problem, route.request, settle));
      messages.querySelector("button").focus();
    } else {
      setup.showErrors(problem.errors);
      fill(messages, notice("problem", problem.message));
    }
    messages.scrollIntoView({ block: "nearest" });
    form.querySelector("[aria-invalid]")?.focus();
  }

  function settle(name, value) {
    setup.set(name, value);
    plan();
  }

  async function plan(submission) {
    submission?.preventDefault();
    const [values, editsAtStart] = [setup.read(), edits];
    const answer = await attempt("Reading the file and planning…", (options) =>
      ask("plan", request(values), options),
    );
    if (!answer) return;
    fill(
      result,
      planResult(answer, route.response, (format) => download(values, format)),
    );
    outdated.hidden = edits === editsAtStart;
    result.querySelector(".verdict").focus();
  }

  /** From the values that the plan on show was made from, whatever the form holds now. */
  async function download(values, format) {
    const file = await attempt("Writing the file…", (options) =>
      post("plan", formData({ ...values, format }), options),
    );
    if (file) save(file, `plan.${format}`);
  }

  async function tryExample() {
    await setup.loadExample();
    await plan();
  }

  const form = element(
    "form.card.inputs",
    { noValidate: true, "aria-label": "Files and terms", onsubmit: plan },
    setup.element,
    element("div.submit", element("button.primary", "Plan orders")),
  );
  const view = element(
    "div.page.plan",
    element(
      "header.title",
      element("div", element("h1", route.question), element("p.muted", route.description)),
      curlButton("plan", () => request(setup.read())),
    ),
    form,
    element("div.answer", progress.element, messages, outdated, result),
  );

  // A file that misses the boxes is taken for the sales, rather than opened by the browser in place of the page.
  view.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  view.ondrop = (event) => {
    const [file] = event.dataTransfer.files;
    if (file && !event.defaultPrevented) setup.takeSalesFile(file);
    if (file) event.preventDefault();
  };
  outdated.hidden = true;
  fill(result, start);
  return { element: view, open: () => "Plan from a file" };
}
