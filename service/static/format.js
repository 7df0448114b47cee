// Numbers as a planner reads them. Only the display is rounded; requests and downloads keep every digit.

const formatter = (options) => new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
const decimals = (least, most = least) => formatter({ minimumFractionDigits: least, maximumFractionDigits: most });

const WHOLE = decimals(0);
const TENTHS = decimals(1);
const UP_TO_TENTHS = decimals(0, 1);
const UP_TO_CENTS = decimals(0, 2);
const UP_TO_THOUSANDTHS = decimals(0, 3);
const CENTS = decimals(2);
const UNIT_PRICE = decimals(2, 4);
const SMALL = formatter({ maximumSignificantDigits: 3 });
const EXACT = formatter({ maximumSignificantDigits: 15 });
const TICK = formatter({ maximumSignificantDigits: 8 });
const LARGE_TICK = formatter({ notation: "compact", maximumSignificantDigits: 6 });
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });
const SHORT_DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const ROUNDING_NOISE = 1e-9;

const write = (format, value) => format.format(Math.abs(value) < ROUNDING_NOISE ? 0 : value).replace("-", "−");
const isRound = (value) => Math.abs(value * 1000 - Math.round(value * 1000)) < 1e-6;
const isSmall = (value, below) => Math.abs(value) >= ROUNDING_NOISE && Math.abs(value) < below;

export function quantity(value) {
  const size = Math.abs(value);
  return write(size < 1 ? SMALL : size < 100 ? UP_TO_CENTS : size < 1000 ? UP_TO_TENTHS : WHOLE, value);
}

/** An order in packs of 0.25 must not be shown as one that the supplier would refuse. */
export const order = (value) => (isRound(value) ? write(UP_TO_THOUSANDTHS, value) : quantity(value));

export const exact = (value) => write(EXACT, value);

export const whole = (value) => write(WHOLE, value);

export const price = (value) => write(isSmall(value, 0.1) ? SMALL : CENTS, value);

/** A cost per unit keeps the digits that its line's value depends on. */
export const unitPrice = (value) => write(UNIT_PRICE, value);

export const money = (value) => (Math.abs(value) < 1000 ? price(value) : write(WHOLE, value));

/** Nearly certain is never shown as certain. */
export function percent(share) {
  if (share > 0.999 && share < 1 - ROUNDING_NOISE) return ">99.9%";
  if (share < 0.001 && share > ROUNDING_NOISE) return "<0.1%";
  return `${write(TENTHS, 100 * share)}%`;
}

export const tick = (value) => write(Math.abs(value) < 1e6 ? TICK : LARGE_TICK, value);

export const day = (date) => DAY.format(new Date(date));

export const shortDay = (date) => SHORT_DAY.format(new Date(date));

export const count = (number, noun) => `${order(number)} ${noun}${number === 1 ? "" : "s"}`;

export const units = (ordered) => (ordered ? count(ordered, "unit") : "nothing");

const FORMAT_BY_NAME = [
  [/_percent$/, (value) => percent(value / 100)],
  [/^change$/, (value) => `${value > 0 ? "+" : ""}${tick(100 * value)}%`],
  [/fill_rate|service_level|probabilit|critical_ratio|optimality_gap|^level$|^weights$/, percent],
  [/^price_(min|max|premium)$|(^|_)price$/, price],
  [/profit|cost|spend|cvar|value_at_risk|objective|budget|customer_value|standard_error/, money],
  [/^row$/, String],
  [/^order_quantit|^stock_level$/, order],
];

const formatOf = (name) => FORMAT_BY_NAME.find(([names]) => names.test(name))?.[1] ?? quantity;

/** One format for a column of `values` of a figure, so that the decimal points line up. */
export function columnFormat(name, values) {
  const own = formatOf(name);
  const sizes = values.filter((value) => typeof value === "number" && value !== 0).map(Math.abs);
  const largest = sizes.reduce((one, other) => Math.max(one, other), 0);
  let shared = own;
  if (own === money) shared = sizes.some((size) => size < 1000) ? price : (value) => write(WHOLE, value);
  else if (own === order && sizes.every(isRound)) shared = order;
  else if ([order, quantity].includes(own) && !sizes.every(Number.isInteger) && largest > 0.01) {
    const format = decimals(largest <= 1 ? 3 : largest < 10 ? 2 : 1);
    shared = (value) => write(format, value);
  }
  return (value) => (typeof value === "number" ? shared(value) : figure(name, value));
}

/** Any figure of a response, in the format that its name calls for. */
export function figure(name, value) {
  if (value === null || value === undefined) return "–";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "string") return value;
  if (typeof value === "number") return formatOf(name)(value);
  if (Array.isArray(value)) return value.map((entry) => figure(name, entry)).join(", ") || "None";
  if (name.startsWith("admissible")) {
    return value.high === undefined
      ? `${quantity(value.low)} or more`
      : `${quantity(value.low)} to ${quantity(value.high)}`;
  }
  return Object.entries(value)
    .map(([part, entry]) => `${part.replaceAll("_", " ")} ${figure(part, entry)}`)
    .join(", ");
}
