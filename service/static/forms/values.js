// Typed text to JSON values and back. Text with two readings, such as 55.000 or 03/04/2026, is asked about.

import { day, exact } from "../format.js";
import { DATE_ORDERS, dateWith } from "./dates.js";
import { DECIMAL_MARKS, numberWith, writeNumber } from "./numbers.js";

const FLAGS = new Map([
  ["true", true],
  ["yes", true],
  ["1", true],
  ["false", false],
  ["no", false],
  ["0", false],
]);
const LINE_OR_CELL = /[,;]?[ ]*\n|[;\t]/;
const COMMAS_ALONE = /^[^\s;,]+(,[^\s;,]+){2,}$/;
const UNKNOWN = "null";

/** Text that is no value yet. `readings`, `[{ title, rewrite(text) }]`, are the ways to settle it. */
export class Unreadable {
  constructor(text, message, readings = []) {
    Object.assign(this, { text, message, readings });
  }
  toString() {
    return this.text;
  }
  toJSON() {
    return this.text;
  }
}

const isShare = (schema) =>
  (schema.maximum ?? schema.exclusiveMaximum) === 1 || /\bshare of\b/.test(schema.description);

/** How one kind of value is read. A convention is a decimal mark, or an order of day and month. */
function notation(schema) {
  if (schema.format === "date") {
    return {
      conventions: DATE_ORDERS,
      read: dateWith,
      show: day,
      // The service knows further forms, such as a month alone, and names the fault in the others.
      refuse: (text) => text,
    };
  }
  return {
    conventions: DECIMAL_MARKS,
    read(mark, text) {
      const number = numberWith(mark, text, isShare(schema));
      return Number.isNaN(number) ? undefined : number;
    },
    show: (number) => exact(number).replaceAll(",", "\u202f"),
    refuse: (text) =>
      new Unreadable(
        text,
        text.endsWith("%") ? `"${text}" is a share. Enter an amount.` : `"${text}" is not a number.`,
      ),
  };
}

/** Reads texts that belong together, so that one which fits a single convention settles the others. */
function readTogether(texts, schema, between) {
  if (schema.type === "boolean") return texts.map((text) => FLAGS.get(text.toLowerCase()) ?? text);
  if (schema.type === "string" && schema.format !== "date") return texts;
  const { conventions, read, show, refuse } = notation(schema);
  const columns = conventions.map((convention) => texts.map((text) => read(convention, text)));
  const found = texts.map((_, index) => [...new Set(columns.map((column) => column[index]))].filter(isGiven));
  const fitting = columns.filter((column) =>
    column.every((value, index) => isGiven(value) || !found[index].length),
  );
  return texts.map((text, index) => {
    if (found[index].length < 2) return found[index][0] ?? refuse(text);
    if (fitting.length === 1) return fitting[0][index];
    const readings = columns.map((column) => ({
      title: show(column[index]),
      rewrite: () =>
        writeList(
          column.map((value, place) => value ?? found[place][0] ?? texts[place]),
          between,
        ),
    }));
    return new Unreadable(text, `Which is "${text}"?`, readings);
  });
}

const isGiven = (value) => value !== undefined;

export function readValue(typed, schema) {
  const text = typed.trim();
  return text === "" ? undefined : readTogether([text], schema)[0];
}

/** Commas part the entries only if lines, cells and semicolons do not, and spaces only if nothing else does. */
function separator(text, schema) {
  if (LINE_OR_CELL.test(text)) return schema.format === "date" ? LINE_OR_CELL : /[,;]?[ ]*\n|[;\t]|, /;
  if (text.includes(", ")) return /, /;
  return COMMAS_ALONE.test(text) ? "," : / +/;
}

export function readList(typed, schema) {
  const text = typed.replace(/^[ ]+|[\s,;]+$/g, "");
  if (text === "") return undefined;
  const entries = text.split(separator(text, schema)).map((entry) => entry.trim() || UNKNOWN);
  const values = readTogether(entries, schema, text.includes("\n") ? "\n" : ", ");
  return values.map((value, index) => (entries[index] === UNKNOWN ? null : value));
}

export function readLines(typed, readLine) {
  const lines = typed.split("\n").filter((line) => line.trim());
  return lines.length ? lines.map(readLine) : undefined;
}

/** Each line is a list of its own, so settling a value rewrites only its line. */
export function readMatrix(typed, schema) {
  return readLines(typed, (line) => {
    const row = readList(line, schema) ?? [];
    for (const reading of row.flatMap((value) => value?.readings ?? [])) {
      const { rewrite } = reading;
      reading.rewrite = (text) => text.replace(line, rewrite);
    }
    return row;
  });
}

export const writeValue = (value) => (typeof value === "number" ? writeNumber(value) : String(value ?? ""));

export const writeList = (values, between = ", ") =>
  values.map((value) => writeValue(value ?? UNKNOWN)).join(between);
