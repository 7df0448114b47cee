// Numbers as a spreadsheet shows them, in any country: 1,234.5 and 1.234,5 and 1 234,5 and € 12 and 95%.

const CURRENCY = /^\p{Sc}\s*|\s*\p{Sc}$/u;
const PLAIN = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** Thousands, or lakhs, between the given separators. */
const grouped = (between) => new RegExp(`^[1-9]\\d{0,2}([${between}]\\d{2,3})*[${between}]\\d{3}$`);
const GROUPED_BY = { ".": grouped(",\\s'’"), ",": grouped(".\\s'’") };

export const DECIMAL_MARKS = [".", ","];

/** The number that `text` is if `mark` is the decimal mark, or NaN. A percent sign counts only in a share. */
export function numberWith(mark, text, isShare = false) {
  const [, sign, amount, percent] = text.replace(CURRENCY, "").match(/^([+−-]?)\s*(.*?)\s*(%?)$/s);
  const [whole, fraction, ...more] = amount.replace(CURRENCY, "").split(mark);
  const digits = GROUPED_BY[mark].test(whole) ? whole.replace(/\D/g, "") : whole;
  const plain = fraction === undefined ? digits : `${digits}.${fraction}`;
  if (more.length || digits.includes(".") || !PLAIN.test(plain) || (percent && !isShare)) return NaN;
  // Moving the exponent keeps 99.9% at 0.999, which dividing by 100 does not.
  const size = Number(percent ? `${plain}e-2` : plain);
  return size > Number.MAX_SAFE_INTEGER ? NaN : sign && sign !== "+" ? -size : size;
}

/** A number as text that has one reading: 1.125 could be over a thousand, and 1.1250 cannot. */
export function writeNumber(number) {
  return /^-?[1-9]\d{0,2}\.\d{3}$/.test(number) ? `${number}0` : String(number);
}
