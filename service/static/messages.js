// The service's messages are written for a programmer. These put them in the form's words, and say each one once.

import { day } from "./format.js";
import { inSentence, label } from "./labels.js";
import { isApiName } from "./openapi.js";

const QUOTED = /("[^"]*")/;
const QUOTED_OR_NUMBER = /"[^"]*"|-?\d+(?:[.,-]\d+)*/g;
const LEADING_POINTER = /^\/\S*: /;
const FIELD_NAME = /`?\b([a-z]+(?:_[a-z0-9]+)+)\b`?/g;
const HELP = "under “Help with reading the files”";

const withCase = (original, verb) => (/^[A-Z]/.test(original) ? verb[0].toUpperCase() + verb.slice(1) : verb);
const giveRole = (found, role) => `${withCase(found, "give")} the column the role “${label(role)}”`;

/** In the order in which they are tried. A remedy that names a field of the request becomes one on the page. */
const REWORDINGS = [
  [/A share of 95% is 0\.95\./g, "For 95%, type 95% or 0.95."],
  [/send it in columns, as \w+\.<role>=<column>/g, "choose it above the column"],
  [/send columns as \w+\.(\w+)=(?=\.(\s|$))/g, (_, role) => `set the “${label(role)}” column to “Not used”`],
  [/send columns as \w+\.(\w+)=.*?(?=\.(\s|$)|$)/gi, giveRole],
  [/send (date|item|quantity|stocked_out)_column\b/gi, giveRole],
  [
    /send (blank_cells|inflows|overlap)=(\w+)/g,
    (_, name, value) => `set “${label(name)}” to “${label(value)}” ${HELP}`,
  ],
  [/send leftovers keep/gi, (found) => `${withCase(found, "answer")} yes to “Do leftovers keep?”`],
  [/\b\d{4}-\d\d-\d\d\b/g, (date) => (Date.parse(date) ? day(date) : date)],
  [/\bsend (?!it\b|them\b|each\b|fewer\b)/gi, (found) => withCase(found, "enter ")],
  [/\bsend (?=it for all)/g, "enter "],
  [/\bsd\b/g, inSentence],
  [FIELD_NAME, (found, name) => (isApiName(name) ? `“${label(name)}”` : found)],
];

const reword = (text) => REWORDINGS.reduce((worded, [pattern, words]) => worded.replace(pattern, words), text);

/** Text in straight quotes is the user's own, such as a column's name, and is left as it is. */
export function inPlainWords(message) {
  const parts = message.replace(LEADING_POINTER, "").split(QUOTED);
  return parts.map((part, index) => (index % 2 ? part : reword(part))).join("");
}

/** What is left of a message without its particulars, so that the same fault in many rows counts as one. */
export const gist = (message) => message.replace(QUOTED_OR_NUMBER, "#");

export function groupBy(entries, keyOf) {
  const groups = new Map();
  for (const entry of entries) {
    const key = keyOf(entry);
    if (groups.has(key)) groups.get(key).push(entry);
    else groups.set(key, [entry]);
  }
  return groups;
}
