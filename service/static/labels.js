// The planner's words for the API's names. A name that is not listed is shown as it is spelt, with spaces.

const LABELS = new Map(
  Object.entries({
    aic: "AIC",
    at: "Points",
    binding: "Held back by",
    breusch_pagan_p_value: "Even spread, p",
    columns: "Column roles",
    cvar: "CVaR",
    cvar_weight: "Weight on CVaR",
    cycle_service_level: "Service level",
    demand_sd: "Spread of demand",
    decimal: "Decimal mark",
    durbin_watson: "Durbin–Watson",
    efficient_frontier: "CVaR frontier",
    fixed_quantity: "Your own order",
    forecast_override: "Your own forecast",
    free_from: "Free freight from",
    holding_rate: "Yearly cost of holding",
    horizon: "Periods to cover",
    horizon_days: "Days between orders",
    id: "Reference",
    include: "Further results",
    item_quantity: "One item's sales",
    lead_time_days: "Days to deliver",
    lead_time_sd: "Spread of lead time",
    lead_time_sd_days: "Spread of delivery days",
    mean_profit_empirical: "With past sales as they are",
    ks_p_value: "Fit test, p",
    ljung_box_p_value: "No pattern in time, p",
    loss_probability: "Chance of a loss",
    max_admissible_cost: "Highest cost that allows both",
    max_loss_probability: "Max chance of a loss",
    min_admissible_salvage: "Lowest salvage that allows both",
    min_cvar: "Min CVaR",
    min_cycle_service_level: "Min service level",
    min_purchase_units: "Min order in purchase units",
    min_shelf_life_days: "Days unsaleable before expiry",
    on_sellout: "After selling out",
    order_quantity: "Order",
    plain_breusch_pagan_p_value: "Even spread if normal, p",
    price_max: "Highest price",
    price_min: "Lowest price",
    profit_gap_percent: "Profit lost",
    purchase_unit_cost: "Cost per purchase unit",
    purchase_unit_price: "Price per purchase unit",
    r_squared: "R²",
    sd: "Standard deviation",
    shapiro_p_value: "Normal noise, p",
    shelf_life_days: "Shelf life in days",
    stocked_out: "Sold out",
    stockout_probability: "Chance of selling out",
    supplier_fixed_cost: "Supplier's freight",
  }),
);

export function label(name) {
  return LABELS.get(name) ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** What a term of the trade means, in the few words that fit beside a figure. By label. */
const MEANINGS = new Map(
  Object.entries({
    aic: "How badly a family fits, allowing for its parameters",
    breusch_pagan_p_value: "Below 0.05, the spread changes with the price",
    cvar: "Mean profit of the worst outcomes",
    cycle_service_level: "Chance of meeting all demand",
    days_of_cover: "How long the stock lasts at the forecast's pace",
    durbin_watson: "Near 2, one error says nothing of the next",
    fill_rate: "Share of demand that is served",
    ks_p_value: "Below 0.05, the sales speak against the family",
    ljung_box_p_value: "Below 0.05, errors some periods apart are related",
    max_admissible_cost: "The service floor and the loss cap",
    min_admissible_salvage: "The service floor and the loss cap",
    optimality_gap: "The most that any plan could do better",
    r_squared: "Share of the variation in sales that the curve explains",
    shapiro_p_value: "Below 0.05, the errors are not bell-shaped",
  }).map(([name, text]) => [label(name), text]),
);

export const meaning = (title) => MEANINGS.get(title);

const OPTIONS = new Map([
  [",", "Comma"],
  [".", "Point"],
  [";", "Semicolon"],
  ["\t", "Tab"],
  ["|", "Bar"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
  ["ymd", "Year first"],
]);

export const optionLabel = (option) => OPTIONS.get(option) ?? label(option);

/** What one entry of a list is called: "Class" for `classes`. */
export const entryLabel = (name) => label(name.replace(/(?<=ss)es$|s$/, "").replace(/ie$/, "y"));

export const inSentence = (name) => label(name).replace(/^.(?![A-Z])/, (initial) => initial.toLowerCase());

/** A description, with the fields that it names called what the form calls them. */
export function plainText(description = "") {
  return description.replace(/`([^`]+)`/g, (_, name) => inSentence(name.replace(".", " ")));
}
