// Arithmetic on ISO dates.

export const DAY_MILLISECONDS = 86_400_000;
export const WEEK_DAYS = 7;

const iso = (time) => new Date(time).toISOString().slice(0, 10);

export const daysBetween = (first, last) => (Date.parse(last) - Date.parse(first)) / DAY_MILLISECONDS;

export function addPeriods(date, periods, period = "day") {
  const start = new Date(date);
  if (period === "month") return iso(start.setUTCMonth(start.getUTCMonth() + periods));
  return iso(start.getTime() + periods * (period === "week" ? WEEK_DAYS : 1) * DAY_MILLISECONDS);
}

/** On the buyer's own calendar. */
export function today() {
  const now = new Date();
  return iso(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate()));
}
