// One question: its form, and an answer that follows the inputs.

import { ask } from "../api.js";
import { curlButton } from "../curl.js";
import { button, element, fill, fold, notice } from "../elements.js";
import { requestForm } from "../forms/form.js";
import { plainText } from "../labels.js";
import { liveAnswer } from "../live.js";
import { glossary, tiles, warningNotices } from "../results.js";
import { pictureFor } from "./pictures.js";

const WORTH_RETRYING = ["unauthorized", "unreachable", "busy"];

export function decisionView(route, carryOver, carried) {
  const picture = pictureFor(route.name);
  const inputs = element("div");
  const headline = element("div.headline", { role: "status" }, element("p.muted", "Working it out…"));
  const details = element("div.details");
  const allFigures = element("div");
  const figuresFold = element("section.card", { hidden: true }, fold("Every figure", allFigures));
  const outcome = element("div.outcome", details, figuresFold);
  const answerPane = element("div.answer", headline, outcome);
  let form;

  async function solve() {
    const request = form.readChecked();
    const answer = await ask(route.name, request);
    return { answer, request, drawn: await picture.draw(answer, request, carryOver) };
  }

  function settle(isAnswered) {
    answerPane.ariaBusy = null;
    outcome.inert = !isAnswered;
  }

  function show({ answer, request, drawn }) {
    form.showErrors([]);
    fill(headline, element("p.verdict", picture.verdict(answer, request)));
    fill(details, warningNotices(answer.warnings), tiles(picture.figures(answer, request)), drawn);
    fill(allFigures, glossary(answer.diagnostics ?? {}, route.response.properties.diagnostics));
    figuresFold.hidden = !answer.diagnostics;
    settle(true);
  }

  function refuse({ message, code, errors = [] }) {
    const unplaced = form.showErrors(errors);
    const isAtFields = code === "invalid_request" && errors.length && !unplaced.length;
    const showField = () => {
      const line = form.element.querySelector(".error:not(:empty)");
      line.parentElement.querySelector("input, select, textarea, button").focus();
      line.scrollIntoView({ block: "center" });
    };
    fill(
      headline,
      notice(
        "problem",
        element("p", isAtFields ? "There is no answer until the marked inputs are settled." : message),
        unplaced.length < errors.length && button("Show me", showField, "link"),
        WORTH_RETRYING.includes(code) && button("Try again", () => update(0), "link"),
      ),
    );
    settle(false);
  }

  const changed = liveAnswer({ solve, show, refuse });

  function update(pause) {
    answerPane.ariaBusy = "true";
    changed(pause);
  }

  function load(value) {
    const include = [...(value.include ?? []), ...(picture.include?.(value) ?? [])];
    form = requestForm(route.request, { ...value, include });
    form.element.addEventListener("input", () => update());
    fill(inputs, form.element);
    update(0);
  }

  const starts = [
    ...(carried
      ? [{ summary: "Your fit, with example economics", value: { ...route.examples[0].value, ...carried } }]
      : []),
    ...route.examples,
  ];
  const examples = element(
    "select",
    { onchange: () => load(starts[examples.selectedIndex].value) },
    starts.map(({ summary }) => element("option", summary)),
  );
  load(starts[0].value);

  return element(
    "article.decision",
    element(
      "header.title",
      element(
        "div",
        element("h1", { tabIndex: -1 }, route.question),
        element("p.muted", plainText(route.description)),
      ),
      curlButton(route.name, () => form.read()),
    ),
    element(
      "section.card.inputs",
      { "aria-label": "Inputs" },
      element("label.example", "Start from an example", examples),
      inputs,
    ),
    answerPane,
  );
}
