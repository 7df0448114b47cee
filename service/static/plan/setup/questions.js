// A question that the files leave open, with a button for each answer.

import { button, element } from "../../elements.js";
import { pointerPath } from "../../forms/form.js";
import { inSentence, label, optionLabel } from "../../labels.js";
import { inPlainWords } from "../../messages.js";

const ROW_TYPES = { sale: "Sales", return: "Returns", ignore: "Not demand" };

/** The answers to a question about columns or row types are `subject=choice`, and differ in one of the two. */
function answerLabel(name, field, candidate, candidates) {
  if (name !== "columns" && name !== "row_types") return field.enum ? optionLabel(candidate) : candidate;
  const split = (text) => text.match(name === "columns" ? /^\w+\.(\w+)=(.*)$/s : /^(.*)=(\w+)$/s).slice(1);
  const [subject, choice] = split(candidate);
  const differsInSubject = candidates.every((other) => split(other)[1] === choice);
  if (name === "row_types") return differsInSubject ? subject : ROW_TYPES[choice];
  if (!choice) return `No ${inSentence(subject)} column`;
  return differsInSubject && candidates.length > 1 ? label(subject) : choice;
}

/** The service ends its message by naming the field to send, which the buttons replace. */
export function questionCard({ pointer, message, candidates }, schema, onAnswer) {
  const [name] = pointerPath(pointer);
  const field = schema.properties[name];
  const answer = (candidate) =>
    button(answerLabel(name, field, candidate, candidates), () =>
      onAnswer(name, candidate, field.type === "array"),
    );
  return element(
    "div.card.question",
    element("p", inPlainWords(message.replace(/ Send \w+ as one of .*$/s, ""))),
    element("div.actions", candidates.map(answer)),
  );
}
