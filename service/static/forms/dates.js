// Dates as a spreadsheet shows them: 13/11/2026, 11/13/26, 13.11.2026, 13 Nov 2026, Nov 13, 2026 and 2026-11-13.

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DAY_AND_NAME = /^(\d\d?)\.?[- ]([a-z]{3,})\.?[- ](\d{4}|\d\d)$/i;
const NAME_AND_DAY = /^([a-z]{3,})\.? (\d\d?),? (\d{4})$/i;

export const DATE_ORDERS = ["dmy", "mdy"];

const monthNumber = (name) => MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1;

function iso(year, month, day) {
  const date = new Date(Date.UTC(year.length === 2 ? 2000 + Number(year) : year, month - 1, day));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === Number(day);
  return exists ? date.toISOString().slice(0, 10) : undefined;
}

/** The ISO date that `text` is if day and month come in this `order`, or undefined. */
export function dateWith(order, text) {
  let parts = text.match(YEAR_FIRST);
  if (parts) return iso(parts[1], parts[2], parts[3]);
  parts = text.match(DAY_AND_NAME);
  if (parts) return iso(parts[3], monthNumber(parts[2]), parts[1]);
  parts = text.match(NAME_AND_DAY);
  if (parts) return iso(parts[3], monthNumber(parts[1]), parts[2]);
  parts = text.match(YEAR_LAST);
  if (!parts) return undefined;
  const [, first, separator, second, year] = parts;
  // Where dates are written with points, the day comes first.
  return order === "dmy" || separator === "." ? iso(year, second, first) : iso(year, first, second);
}
