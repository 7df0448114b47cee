// Typed text to JSON values and back. Text that is not plainly a number is sent as it stands, for the service to
// refuse in its own words: the page never guesses what "1,500" means.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const FLAGS = new Map([
  ["true", true],
  ["yes", true],
  ["1", true],
  ["false", false],
  ["no", false],
  ["0", false],
]);
const SEPARATOR = /,[ ]*\n|, |[;\t\n]/;
const COMMAS_ALONE = /^[^\s;,]+(,[^\s;,]+){2,}$/;
const UNKNOWN = "null";

export function readValue(typed, schema) {
  const text = typed.trim();
  if (text === "") return undefined;
  if (schema.type === "string") return text;
  if (schema.type === "boolean") return FLAGS.get(text.toLowerCase()) ?? text;
  const number = DECIMAL.test(text) ? Number(text) : NaN;
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : text;
}

/** Spaces part the entries only if nothing else does, so "1 500" in a pasted column is refused, not read as two. */
export function readList(typed, schema) {
  const text = typed.replace(/^[ ]+|[\s,;]+$/g, "");
  if (text === "") return undefined;
  const entries = text.split(SEPARATOR.test(text) ? SEPARATOR : COMMAS_ALONE.test(text) ? "," : / +/);
  return entries.map((entry) => (entry.trim() === UNKNOWN ? null : (readValue(entry, schema) ?? null)));
}

export function readLines(typed, readLine) {
  const lines = typed.split("\n").filter((line) => line.trim());
  return lines.length ? lines.map(readLine) : undefined;
}

export const writeList = (values, between = ", ") => values.map((value) => value ?? UNKNOWN).join(between);
