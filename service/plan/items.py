"""One item as a problem for the core: its terms, and its demand from its history or from the item list."""

from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np

from schemas.classical import ClassicalRequest
from schemas.fields import quoted
from schemas.plan import ItemTerms, PlanForm
from schemas.policy import Constraints, OrderRules
from service.errors import ServiceError
from service.files.item_list import UNKNOWN_STOCK
from service.files.periods import Series
from service.plan.matching import Pair
from service.validation import validate
from solvers.core.problem import Problem
from solvers.errors import Caution, InvalidProblemError
from solvers.from_history import Cover, Estimate, History, Period, estimate_demand
from solvers.from_history.tables import compact
from solvers.from_history.totals import Outlook, scenarios
from solvers.from_history.unchanging import table_of

_DEFAULTS = (
    "price",
    "cost",
    "salvage",
    "shortage_penalty",
    "pack_size",
    "min_cycle_service_level",
    "horizon",
    "lead_time",
)
_FAMILIES = ("normal", "lognormal", "gamma", "negative_binomial", "poisson", "exponential")
_DAYS = {"day": 1, "week": 7, "month": 30}


class Prepared(NamedTuple):
    pair: Pair
    terms: ItemTerms
    estimate: Estimate
    problem: Problem


def prepare(pair: Pair, form: PlanForm, period: Period) -> Prepared:
    """Raises a `SolverError` with the reason why the item cannot be planned."""
    if pair.fault:
        raise InvalidProblemError(pair.fault)
    values = {name: getattr(form, name) for name in _DEFAULTS} | (pair.listed.values if pair.listed else {})
    series = pair.series if pair.series and not np.isnan(pair.series.sales).all() else None
    if series is None and "mean" not in values:
        cause = "No period has a known quantity" if pair.series else "It has no sales history"
        raise InvalidProblemError(f"{cause}, and the item list gives no mean and sd for it.")
    if missing := [name for name in ("price", "cost") if values[name] is None]:
        cause = "The item list gives it no" if pair.listed else "It is not in the item list, and the form has no"
        raise InvalidProblemError(f"{cause} {' or '.join(missing)}.")
    cautions = []
    if "lead_time_days" in values:
        values["lead_time"] = ceil(values["lead_time_days"] / _DAYS[period])
    if values.get("on_hand", 0) < 0:
        cautions.append(Caution("negative_stock", "The item list shows a stock below zero, which counts as none."))
        values["on_hand"] = 0.0
    if UNKNOWN_STOCK in values:
        message = f"The item list gives {quoted(values[UNKNOWN_STOCK])} as its stock, which counts as none."
        cautions.append(Caution("unknown_stock", message))
    if series is None and form.period and form.sales is not None:
        cautions.append(
            Caution("mean_per_period", f"The item list's mean and sd were taken as those of a {period}.")
        )
    try:
        terms = _terms(values)
        stock = float(terms.rules().on_hand)
        cover = Cover(terms.horizon, terms.lead_time, stock, stock_is_stated="on_hand" in values)
        estimate = _from_history(series, cover, period) if series else _stated(values, cover, period)
    except ServiceError as error:
        faults = (f"{fault.pointer.rpartition('/')[2]}: {fault.message}" for fault in error.errors)
        raise InvalidProblemError(" ".join(faults)) from None
    if series and "mean" in values:
        cautions.append(Caution("mean_unused", "The item has a history, so the item list's mean was not used."))
    estimate = estimate._replace(cautions=[*(series.cautions if series else ()), *cautions, *estimate.cautions])
    return Prepared(pair, terms, estimate, terms.problem(terms.economics(), estimate.demand))


def _terms(values: dict[str, Any]) -> ItemTerms:
    def among(names: Any) -> dict[str, Any]:
        return {name: values[name] for name in names if values.get(name) is not None}

    blocks = {"order_rules": among(OrderRules.model_fields), "constraints": among(Constraints.model_fields) or None}
    return validate(ItemTerms, among(ItemTerms.model_fields) | blocks)


def _from_history(series: Series, cover: Cover, period: Period) -> Estimate:
    if series.days is None:
        return estimate_demand(History(series.sales, None, series.stocked_out, period=period), cover)
    rows = np.ones(len(series.days), bool)
    if series.rowless_weekdays:
        covered = series.days[-1] + 1 + cover.lead_time + np.arange(cover.horizon)
        # Without those rows, the estimate moves an order for closed days on to the next open one.
        if np.isin(covered % 7, series.rowless_weekdays).all():
            rows = ~np.isin(series.days % 7, series.rowless_weekdays)
    flags = None if series.stocked_out is None else series.stocked_out[rows]
    dates = series.days[rows].astype("datetime64[D]")
    return estimate_demand(History(series.sales[rows], dates, flags, period=period, missing_dates="unknown"), cover)


def _stated(values: dict[str, Any], cover: Cover, period: Period) -> Estimate:
    """Independent periods: the means and the variances add up."""
    family = values.get("distribution", "normal")
    if family not in _FAMILIES:
        raise InvalidProblemError(f"The distribution {quoted(family)} is not one of {', '.join(_FAMILIES)}.")
    mean = values["mean"]
    sd: Any = mean if family == "exponential" else values.get("sd")
    if sd is None and family != "poisson":
        raise InvalidProblemError(
            "The item list gives a mean but no sd. Add one, or name the distribution poisson."
        )

    def over(periods: int) -> dict[str, Any]:
        if family == "poisson" or (family == "exponential" and periods == 1):
            return {"distribution": family, "mean": mean * periods}
        name = "gamma" if family == "exponential" else family
        return {"distribution": name, "mean": mean * periods, "sd": sd * sqrt(periods)}

    def build(stated: dict[str, Any]) -> Any:
        return validate(ClassicalRequest, {"price": 1, "cost": 1, "demand": stated}).demand.demand()

    stated = over(cover.horizon)
    if mean < 0:
        raise InvalidProblemError("The item list gives a mean below zero. Correct it.")
    if cover.lead_time and cover.stock:
        tables = np.array([table_of(build(over(periods))) for periods in (cover.lead_time, cover.horizon)])
        whole = family in ("poisson", "negative_binomial") and float(cover.stock).is_integer()
        amounts, chances = compact(*scenarios(Outlook(tables, 0.0, 0.0), 1, cover.stock), whole=whole)
        stated = {"distribution": "discrete", "values": amounts.tolist(), "probabilities": chances.tolist()}
    return Estimate(build(stated), stated, "auto", period, 0, None, [])
