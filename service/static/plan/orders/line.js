// One item of a plan, with the quantity that the buyer may have typed in place of the plan's.

const SLIVER = 1e-9;

/** What `ordered` units cost, after price breaks. */
function goodsValue(ordered, { cost, order_rules: rules }) {
  if (!rules.price_breaks) return ordered * cost;
  const breaks = rules.price_breaks.toSorted((one, other) => one.min_quantity - other.min_quantity);
  const reached = [{ min_quantity: 0, cost }, ...breaks].filter((step) => step.min_quantity <= ordered);
  if (rules.price_break_kind !== "incremental") return ordered * reached.at(-1).cost;
  const units = (step, index) => (reached[index + 1]?.min_quantity ?? ordered) - step.min_quantity;
  return reached.reduce((sum, step, index) => sum + units(step, index) * step.cost, 0);
}

/** Between the two nearest orders of the profit curve. Beyond its end, that of its last. */
function fillRateOn(curve, ordered) {
  const next = curve.findIndex((point) => point.order_quantity >= ordered);
  if (next <= 0) return curve.at(next).fill_rate;
  const [low, high] = [curve[next - 1], curve[next]];
  const share = (ordered - low.order_quantity) / (high.order_quantity - low.order_quantity);
  return low.fill_rate + share * (high.fill_rate - low.fill_rate);
}

export class Line {
  /** The service's figures for a quantity that was typed, or with the series that a large plan leaves out. */
  checked = null;

  /** `item` is from the plan's answer, and `given` from its request. */
  constructor(item, given) {
    Object.assign(this, { item, given, quantity: item.order_quantity, title: item.name ?? item.id });
  }

  get isEdited() {
    return this.quantity !== this.item.order_quantity;
  }

  get isChecked() {
    return this.checked?.order_quantity === this.quantity;
  }

  /** The service's figures for the quantity as it stands, if it has given them. */
  get figures() {
    if (!this.isEdited) return this.item;
    return this.isChecked ? this.checked : undefined;
  }

  get fillRate() {
    const curve = this.item.profit_curve;
    return this.figures?.diagnostics.fill_rate ?? (curve?.length ? fillRateOn(curve, this.quantity) : undefined);
  }

  get value() {
    return goodsValue(this.quantity, this.item.inputs);
  }

  get fixedCost() {
    return this.quantity > 0 ? (this.item.inputs.order_rules.fixed_cost ?? 0) : 0;
  }

  get purchaseQuantity() {
    return this.quantity / (this.given.units_per_purchase_unit ?? 1);
  }

  /** The least whole number of packs that holds `wanted` units, in units. */
  inWholePacks(wanted) {
    const pack = this.item.inputs.order_rules.pack_size ?? this.given.units_per_purchase_unit;
    return pack ? Number((Math.max(Math.ceil(wanted / pack - SLIVER), 0) * pack).toPrecision(15)) : wanted;
  }
}
