"""The paired rows of the files as a plan request. A bad row becomes an item with a `skip_reason`."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, get_args

import numpy as np

from planning.files.cells.dates import iso
from planning.files.join import Pair
from planning.files.layouts.item_list import UNKNOWN_STOCK
from planning.files.layouts.periods import Series
from schemas.fields import quoted
from schemas.limits import TEXT_LENGTH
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


def plan_request(form: PlanForm, pairs: Sequence[Pair], period: Period | None) -> PlanRequest:
    settings = form.settings() | ({} if period in (None, "day") else {"period": period})
    return validate(PlanRequest, settings | {"items": [_item(pair, form) for pair in pairs]})


def _item(pair: Pair, form: PlanForm) -> PlanItem:
    identity = {"id": pair.item.id, "key": list(pair.item.key), "name": pair.item.name}
    try:
        if pair.fault:
            raise InvalidProblemError(pair.fault)
        return validate(PlanItem, identity | _fields(pair, form))
    except NewsvendorError as error:
        return validate(PlanItem, identity | {"skip_reason": in_short(error)[:TEXT_LENGTH]})


def _fields(pair: Pair, form: PlanForm) -> dict[str, Any]:
    values, notes, demand = dict(pair.listed.values if pair.listed else {}), [], None
    if values.get("on_hand", 0) < 0:
        notes.append(Caution("negative_stock", "The item list shows a stock below zero, which counts as none."))
        values["on_hand"] = 0.0
    if UNKNOWN_STOCK in values:
        message = f"The item list gives {quoted(values[UNKNOWN_STOCK])} as its stock, which counts as none."
        notes.append(Caution("unknown_stock", message))
    if "mean" in values and pair.series and not np.isnan(pair.series.sales).all():
        notes.append(Caution("mean_unused", "The item has a history, so the item list's mean was not used."))
    elif "mean" in values:
        demand = _demand(values)
        if form.period and form.sales is not None:
            message = f"The item list's mean and sd were taken as those of a {form.period}."
            notes.append(Caution("mean_per_period", message))

    def among(names: Iterable[str]) -> dict[str, Any]:
        return {name: values[name] for name in names if name in values}

    return among(PlanItem.model_fields) | {
        "order_rules": among(OrderRules.model_fields) or None,
        "constraints": among(ServiceFloors.model_fields) or None,
        "history": pair.series and _history(pair.series),
        "demand": demand,
        "notes": warning_rows(notes) or None,
    }


def _history(series: Series) -> PastSales:
    """The series is already an array of checked numbers, so it is not validated again."""
    history: dict[str, Any] = {"sales": series.sales}
    if series.days is not None:
        history["first_date"] = date.fromisoformat(iso(series.days[0]))
    if series.stocked_out is not None:
        history["stocked_out"] = series.stocked_out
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
