"""The paired rows of the files as a plan request. A bad row becomes an item with a `skip_reason`."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, get_args

import numpy as np

from planning.files.cells.dates import iso
from planning.files.join import Pair, match
from planning.files.layouts.periods import Series
from planning.files.layouts.sales_files import History
from planning.files.lists.events import EventList, match_events
from planning.files.lists.item_list import ItemList
from planning.files.lists.suppliers import SupplierList, match_suppliers
from planning.files.lists.values import UNKNOWN_STOCK
from schemas.fields import quoted
from schemas.limits import LOTS, TEXT_LENGTH
from schemas.plan import limits
from schemas.plan.form import PlanForm
from schemas.plan.items import PastSales, PlanItem, Weekday
from schemas.plan.request import PlanRequest
from schemas.policy import OrderRules, ServiceFloors
from schemas.responses import warning_rows
from schemas.validation import in_short, validate
from solvers.errors import Caution, InvalidProblemError, NewsvendorError
from solvers.history import Period
from solvers.history.closures import weekday_of

_FAMILIES = ("normal", "lognormal", "gamma", "negative_binomial", "poisson", "exponential")


def plan_request(
    form: PlanForm, history: History | None, lists: Sequence[object]
) -> tuple[PlanRequest, list[Caution]]:
    """`lists` has what was read from each file but the sales."""
    item_lists = [found for found in lists if isinstance(found, ItemList)]
    pairs, cautions = match(history.series if history else None, item_lists)
    period = history.period if history else form.period
    suppliers, about_suppliers = match_suppliers(
        [pair.values for pair in pairs],
        [one for found in lists if isinstance(found, SupplierList) for one in found.suppliers],
    )
    events, about_events = match_events(
        [one for found in lists if isinstance(found, EventList) for one in found.events],
        [pair.item for pair in pairs],
    )
    fields = form.settings() | ({} if period in (None, "day") else {"period": period})
    fields |= {name: given for name, given in (("suppliers", suppliers), ("events", events)) if given}
    fields["items"] = [_item(pair, form, has_sales=history is not None) for pair in pairs]
    return validate(PlanRequest, fields), [
        *cautions,
        *about_suppliers,
        *about_events,
        *_about_times(item_lists, period),
    ]


def _about_times(lists: Sequence[ItemList], period: Period | None) -> list[Caution]:
    """Whoever wrote "Lead time" over a column may have meant days."""
    return [
        Caution(
            "time_in_periods",
            f"Column {quoted(name)} names no unit, and was taken to be in {period}s. If it is in days, send "
            f"columns as items.{role}_days={name}.",
        )
        for item_list in lists
        for role in ("lead_time", "horizon")
        if (name := item_list.reading.columns.get(role, role)) != role and period in ("week", "month")
    ]


def _item(pair: Pair, form: PlanForm, *, has_sales: bool) -> PlanItem:
    identity = {"id": pair.item.id, "key": list(pair.item.key), "name": pair.item.name}
    try:
        if pair.fault:
            raise InvalidProblemError(pair.fault)
        return validate(PlanItem, identity | _fields(pair, form, has_sales))
    except NewsvendorError as error:
        return validate(PlanItem, identity | {"skip_reason": in_short(error)[:TEXT_LENGTH]})


def _fields(pair: Pair, form: PlanForm, has_sales: bool) -> dict[str, Any]:
    values, notes, demand = dict(pair.values), list(pair.notes), None
    for name, total in (("stock", "on_hand"), ("open_orders", "on_order")):
        if name in values:
            parts = _parts(values.pop(name), pair.values, notes)
            is_plain = pair.sources[name] == "items" and all(part.keys() <= {"quantity", "lot"} for part in parts)
            values |= {total: sum(part["quantity"] for part in parts)} if is_plain else {name: parts}
    if UNKNOWN_STOCK in values:
        message = f"A list gives {quoted(values[UNKNOWN_STOCK])} as its stock, which counts as none."
        notes.append(Caution("unknown_stock", message))
    if "mean" in values and pair.series and not np.isnan(pair.series.sales).all():
        notes.append(Caution("mean_unused", "The item has a history, so the item list's mean was not used."))
    elif "mean" in values:
        demand = _demand(values)
        if "sd" in values and "sd" not in demand:
            message = (
                f"A {demand['distribution']} demand has its sd from its mean, so the item list's sd was not used."
            )
            notes.append(Caution("sd_unused", message))
        if form.period and has_sales:
            message = f"The item list's mean and sd were taken as those of a {form.period}."
            notes.append(Caution("mean_per_period", message))

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: values[name] for name in names if name in values}

    return among(PlanItem.model_fields) | {
        "order_rules": among(OrderRules.model_fields) or None,
        "constraints": among(ServiceFloors.model_fields) or None,
        "history": pair.series and _history(pair.series),
        "demand": demand,
        "attributes": _attributes(pair) or None,
        "notes": warning_rows(notes[: limits.NOTES]) or None,
    }


def _parts(given: Sequence[dict[str, Any]], values: dict[str, Any], notes: list[Caution]) -> list[dict[str, Any]]:
    """Lots or orders in selling units, none of them empty. One below zero comes off those that are used first."""
    parts = [dict(part) for part in given]
    for part in parts:
        if (unit := part.pop("unit", None)) and unit.casefold() == values.get("purchase_unit", "").casefold():
            part["quantity"] *= values.get("units_per_purchase_unit", 1.0)
    owed = -sum(part["quantity"] for part in parts if part["quantity"] < 0)
    for part in sorted(
        (part for part in parts if part["quantity"] > 0), key=lambda part: part.get("expiry_date", date.max)
    ):
        taken = min(owed, part["quantity"])
        part["quantity"], owed = part["quantity"] - taken, owed - taken
    if owed:
        notes.append(Caution("negative_stock", "A list shows a quantity below zero, which counts as none."))
    parts = [part for part in parts if part["quantity"] > 0]
    if len(parts) <= LOTS:
        return parts
    by_dates: dict[tuple[Any, ...], dict[str, Any]] = {}
    for part in parts:
        dates = {name: part[name] for name in ("due_date", "expiry_date") if name in part}
        by_dates.setdefault(tuple(dates.items()), dates | {"quantity": 0.0})["quantity"] += part["quantity"]
    return list(by_dates.values())


def _attributes(pair: Pair) -> dict[str, str]:
    *locations, product = pair.item.key
    parts = {"product": product, "location": "/".join(locations)[:TEXT_LENGTH]} if locations else {}
    return dict(pair.item.groups) | parts


def _history(series: Series) -> PastSales:
    """The series is already an array of checked numbers, so it is not validated again."""
    history: dict[str, Any] = {"sales": series.sales}
    if series.days is not None:
        history["first_date"] = date.fromisoformat(iso(series.days[0]))
    history |= series.facts
    if series.rowless_weekdays:
        history["closed_weekdays"] = [
            get_args(Weekday)[day] for day in sorted(map(weekday_of, series.rowless_weekdays))
        ]
    if series.total != np.nansum(series.sales):
        history["total"] = series.total
    return PastSales.model_construct(**history)


def _demand(values: dict[str, Any]) -> dict[str, Any]:
    family = values.get("distribution", "normal")
    if family not in _FAMILIES:
        raise InvalidProblemError(f"The distribution {quoted(family)} is not one of {', '.join(_FAMILIES)}.")
    if values["mean"] < 0:
        raise InvalidProblemError("The item list gives a mean below zero. Correct it.")
    if family in ("poisson", "exponential"):
        return {"distribution": family, "mean": values["mean"]}
    if "sd" not in values:
        raise InvalidProblemError(
            "The item list gives a mean but no sd. Add one, or name the distribution poisson."
        )
    return {"distribution": family, "mean": values["mean"], "sd": values["sd"]}
