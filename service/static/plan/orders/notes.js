// Notes about the data, apart from what needs buying. What many items share is said once.

import { element, fold, longList } from "../../elements.js";
import { count } from "../../format.js";
import { gist, groupBy, inPlainWords } from "../../messages.js";

const NOTES_SHOWN = 10;
const NAMES_SHOWN = 5;

/** `entries`: `[{ title, message }]`, of items. The first one's message stands for those like it. */
function byMessage(entries) {
  return [...groupBy(entries, ({ message }) => gist(message)).values()].map(([first, ...others]) => {
    const names = others.slice(0, NAMES_SHOWN).map(({ title }) => title);
    const rest = others.length > NAMES_SHOWN ? ` and ${others.length - NAMES_SHOWN} more` : "";
    return { ...first, likewise: others.length > 0 && ` Likewise ${names.join("; ")}${rest}.` };
  });
}

const show = ({ title, message, likewise }) =>
  element(
    "li",
    title && element("strong", `${title}: `),
    inPlainWords(message),
    likewise && element("span.muted", likewise),
  );

function notesCard(title, notes, isOpen) {
  const folded = fold(title, longList("ul.remarks", notes, show, NOTES_SHOWN));
  folded.open = isOpen;
  return notes.length > 0 && element("div.card.notes", folded);
}

export function dataNotes({ read, answer, lines }) {
  const skipped = answer.skipped_items.map(({ id, reason }) => ({ title: id, message: reason }));
  const general = [...new Set([...read.warnings, ...answer.warnings].map(({ message }) => message))];
  const own = lines.flatMap(({ title, item }) => item.warnings.map(({ message }) => ({ title, message })));
  const notes = [...general.map((message) => ({ message })), ...byMessage(own)];
  return [
    notesCard(`${count(skipped.length, "item")} could not be planned`, byMessage(skipped), true),
    notesCard(`${count(notes.length, "note")} about the data`, notes, false),
  ];
}
