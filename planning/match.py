"""Each item with the terms that it is planned under: its own, over the plan's."""

from collections.abc import Iterable
from math import ceil
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from pydantic import BaseModel, model_validator

from schemas.from_history import check_periods_ahead
from schemas.plan.items import PlanItem
from schemas.plan.request import PlanRequest
from schemas.plan.response import SkippedItem
from schemas.plan.settings import Horizon, LeadTime
from schemas.policy import Economics, Policy
from schemas.series import as_days
from schemas.validation import in_short, validate
from solvers.errors import InvalidProblemError, NewsvendorError, attempt
from solvers.history import Period
from solvers.history.timeline import infer_period

_DAYS = {"day": 1, "week": 7, "month": 30}


class ItemTerms(Policy, Economics):
    horizon: Horizon
    lead_time: LeadTime

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        check_periods_ahead(self)
        return self


class MatchedItem(NamedTuple):
    item: PlanItem
    terms: ItemTerms
    period: Period

    @property
    def id(self) -> str:
        return self.item.id


class _HasId(Protocol):
    @property
    def id(self) -> str: ...


_Item = TypeVar("_Item", bound=_HasId)
_Result = TypeVar("_Result")


def sort_out(
    items: Iterable[_Item], results: Iterable[_Result | NewsvendorError]
) -> tuple[list[_Result], list[SkippedItem]]:
    """The results of the items that have one, and the other items with their reasons."""
    kept, skipped = [], []
    for item, result in zip(items, results, strict=True):
        if isinstance(result, NewsvendorError):
            skipped.append(SkippedItem(id=item.id, reason=in_short(result)))
        else:
            kept.append(result)
    return kept, skipped


def match_terms(request: PlanRequest) -> tuple[list[MatchedItem], list[SkippedItem]]:
    """Sorted by id."""
    items, period = sorted(request.items, key=lambda item: item.id), request.period or _period_of(request.items)
    return sort_out(items, [attempt(_matched, item, request, period) for item in items])


def has_history(item: PlanItem) -> bool:
    return item.history is not None and not np.isnan(item.history.sales).all()


def _period_of(items: list[PlanItem]) -> Period:
    dates = {day for item in items if item.history for day in item.history.dates or ()}
    return infer_period(as_days(sorted(dates)))


def _matched(item: PlanItem, request: PlanRequest, period: Period) -> MatchedItem:
    if item.skip_reason:
        raise InvalidProblemError(item.skip_reason)
    if not (has_history(item) or item.demand):
        cause = "No period has a known quantity" if item.history else "It has no sales history"
        raise InvalidProblemError(f"{cause}, and no demand is stated for it. Add its sales, or a mean and an sd.")
    names = ("price", "cost", "salvage", "shortage_penalty", "horizon", "lead_time")
    terms = _sent(request, *names) | _sent(item, *names)
    if missing := [name for name in ("price", "cost") if name not in terms]:
        raise InvalidProblemError(
            f"It has no {' or '.join(missing)}. Add that to the item, or send it for all items."
        )
    if item.lead_time_days is not None:
        terms["lead_time"] = ceil(item.lead_time_days / _DAYS[period])
    rules, floors = item.order_rules, item.constraints
    terms["order_rules"] = _sent(request, "pack_size") | (_sent(rules, *rules.model_fields_set) if rules else {})
    terms["constraints"] = (
        _sent(request, "min_cycle_service_level") | (_sent(floors, *floors.model_fields_set) if floors else {})
        or None
    )
    return MatchedItem(item, validate(ItemTerms, terms), period)


def _sent(block: BaseModel, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(block, name)) is not None}
