// A plan while the buyer works on it. A typed quantity changes its own line and the totals, and never another line.

import { ask } from "../../api.js";
import { groupBy } from "../../messages.js";
import { Line } from "./line.js";

/** Up to this many items, a plan comes with every item's charts, and each edit is checked by planning again. */
const SMALL_PLAN = 500;
const SERIES = ["sales", "projection"];
const HALF_A_CENT = 0.005;

export const sum = (entries, amountOf) => entries.reduce((total, entry) => total + amountOf(entry), 0);

const identity = ({ id, key }) => JSON.stringify([id, key ?? [id]]);

/** What one supplier is to deliver. `terms` are from the request's `suppliers`. */
class Order {
  constructor(supplier, lines, terms = {}, note = undefined) {
    Object.assign(this, { supplier, lines, terms, note, title: supplier ?? "No supplier" });
  }

  get ordered() {
    return this.lines.filter((line) => line.quantity > 0);
  }

  get value() {
    return sum(this.lines, (line) => line.value);
  }

  /** What the goods lack of `threshold`; 0 if they reach it. */
  shortOf(threshold) {
    return threshold - this.value > HALF_A_CENT ? threshold - this.value : 0;
  }

  get freight() {
    const { fixed_cost: cost = 0, free_from: free } = this.terms;
    return this.ordered.length && (free === undefined || this.shortOf(free)) ? cost : 0;
  }

  get fixedCost() {
    return this.freight + sum(this.lines, (line) => line.fixedCost);
  }

  get total() {
    return this.value + this.fixedCost;
  }
}

/** Sends a "change" event whenever a quantity or its figures change. */
export class Draft extends EventTarget {
  /** `read` is an answer of /v1/plan/read. */
  static async plan(read, settings, options) {
    const request = { ...read.request, ...settings };
    const isSmall = request.items.length <= SMALL_PLAN;
    const include = ["explanation", "profit_curve", ...(isSmall ? SERIES : [])];
    return new Draft({ read, request, isSmall, answer: await ask("plan/json", { ...request, include }, options) });
  }

  constructor({ read, request, isSmall, answer }) {
    super();
    Object.assign(this, { read, request, isSmall, answer });
    const given = new Map(request.items.map((item) => [identity(item), item]));
    const terms = new Map(request.suppliers?.map((supplier) => [supplier.id, supplier]));
    const notes = new Map(answer.purchase_orders.map(({ supplier, note }) => [supplier, note]));
    this.lines = answer.items.map((item) => new Line(item, given.get(identity(item))));
    this.orders = [...groupBy(this.lines, ({ item }) => item.supplier)]
      .map(([supplier, lines]) => new Order(supplier, lines, terms.get(supplier), notes.get(supplier)))
      .sort((one, other) => other.total - one.total);
  }

  get edited() {
    return this.lines.filter((line) => line.isEdited);
  }

  get placed() {
    return this.orders.filter((order) => order.ordered.length);
  }

  get total() {
    return sum(this.orders, (order) => order.total);
  }

  get overBudget() {
    const over = this.total - (this.request.budget ?? Infinity);
    return over > HALF_A_CENT ? over : 0;
  }

  get fillRate() {
    const demand = ({ item }) => item.diagnostics.expected_demand;
    const gain = (line) =>
      ((line.fillRate ?? line.item.diagnostics.fill_rate) - line.item.diagnostics.fill_rate) * demand(line);
    return this.answer.totals.fill_rate + sum(this.edited, gain) / (sum(this.lines, demand) || 1);
  }

  #announce() {
    this.dispatchEvent(new Event("change"));
  }

  set(line, quantity) {
    line.quantity = quantity;
    this.#announce();
  }

  undo(lines) {
    for (const line of lines) line.quantity = line.item.order_quantity;
    this.#announce();
  }

  takeEdits(earlier) {
    const typed = new Map(earlier.edited.map((line) => [line.given, line.quantity]));
    for (const line of this.lines) line.quantity = typed.get(line.given) ?? line.quantity;
  }

  /** The request whose answer is the plan on show. Lines that share a budget or a supplier with an edit are held too. */
  asShown() {
    const touched = this.orders.filter((order) => order.lines.some((line) => line.isEdited));
    const isShared = this.request.budget !== undefined && touched.length > 0;
    const held = isShared
      ? this.lines
      : touched.flatMap((order) => order.lines.filter((line) => line.isEdited || order.terms.id));
    const quantities = new Map(held.map((line) => [line.given, line.quantity]));
    const fixed = (item) => (quantities.has(item) ? { ...item, fixed_quantity: quantities.get(item) } : item);
    return { ...this.request, items: this.request.items.map(fixed) };
  }

  /** Gets the service's own figures and series for these lines, at their quantities as they stand. */
  async check(lines, options) {
    const request = { ...this.asShown(), include: SERIES, include_for: lines.map(({ item }) => item.id) };
    const { items } = await ask("plan/json", request, options);
    const found = new Map(items.map((item) => [identity(item), item]));
    for (const line of lines) line.checked = found.get(identity(line.item));
    this.#announce();
  }
}
