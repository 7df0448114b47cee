// The service's messages are written for a programmer. These put them in the form's words, and say each one once.

import { inSentence, label } from "./labels.js";
import { isApiName } from "./openapi.js";

const QUOTED = /("[^"]*")/;
const QUOTED_OR_NUMBER = /"[^"]*"|-?\d+(?:[.,-]\d+)*/g;
const LEADING_POINTER = /^\/\S*: /;
const FIELD_NAME = /`?\b([a-z]+(?:_[a-z0-9]+)+)\b`?/g;
const SEND = /\b([Ss])end (?!it\b|them\b|each\b|fewer\b)/g;

function reword(text) {
  return text
    .replace("A share of 95% is 0.95.", "For 95%, type 95% or 0.95.")
    .replace(SEND, (_, initial) => (initial === "S" ? "Enter " : "enter "))
    .replace(/\bsd\b/g, inSentence)
    .replace(FIELD_NAME, (found, name) => (isApiName(name) ? `“${label(name)}”` : found));
}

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
