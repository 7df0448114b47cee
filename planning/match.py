"""Each item with the terms that it is planned under: its own, over its supplier's, over the plan's."""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil, lcm
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from pydantic import BaseModel

from planning.clock import PERIOD_DAYS, Duration
from planning.succession import Succession
from schemas.plan.items import PlanItem
from schemas.plan.request import PlanRequest
from schemas.plan.response import SkippedItem
from schemas.plan.settings import TWINS
from schemas.plan.stock import PlanSupplier
from schemas.policy import Economics, Policy
from schemas.series import as_days
from schemas.validation import in_short, validate
from solvers.errors import Caution, InvalidProblemError, NewsvendorError, attempt, plain
from solvers.history import Period
from solvers.history.timeline import infer_period

_DAYS_A_YEAR = 365
_WEEKLY = Duration(7.0, in_days=True)


class ItemTerms(Policy, Economics):
    """As in a request to `/v1/classical`."""


class MatchedItem(NamedTuple):
    item: PlanItem
    terms: ItemTerms
    period: Period
    keeps: bool
    holding_cost: float
    """Per unit and period; 0 unless leftovers keep."""
    backorder_cost: float
    times: Mapping[str, Duration]
    """Those of `TWINS` that are stated."""
    min_shelf_life_days: float
    fixed_order: float | None
    predecessors: Sequence[PlanItem]
    """The items that it replaces."""
    is_replaced: bool
    cautions: list[Caution]

    @property
    def id(self) -> str:
        return self.item.id

    @property
    def horizon(self) -> Duration:
        return self.times.get("horizon") or (_WEEKLY if self.keeps and self.period == "day" else Duration(1.0))

    @property
    def is_retired(self) -> bool:
        return self.item.discontinued or self.item.replaced_by is not None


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
    suppliers, succession = {supplier.id: supplier for supplier in request.suppliers or ()}, Succession.of(items)
    results = [
        attempt(_matched, item, suppliers.get(item.supplier or ""), request, period, succession) for item in items
    ]
    return sort_out(items, results)


def has_history(item: PlanItem) -> bool:
    return item.history is not None and not np.isnan(item.history.sales).all()


def _period_of(items: list[PlanItem]) -> Period:
    dates = {day for item in items if item.history for day in item.history.dates or ()}
    return infer_period(as_days(sorted(dates)))


def _matched(
    item: PlanItem, supplier: PlanSupplier | None, request: PlanRequest, period: Period, succession: Succession
) -> MatchedItem:
    if item.skip_reason:
        raise InvalidProblemError(item.skip_reason)
    predecessors, is_retired = succession.predecessors(item), item.discontinued or item.replaced_by is not None
    is_known = item.demand or item.forecast_override is not None or any(map(has_history, (item, *predecessors)))
    if not (is_known or is_retired or item.fixed_quantity is not None):
        cause = "No period has a known quantity" if item.history else "It has no sales history"
        raise InvalidProblemError(f"{cause}, and no demand is stated for it. Add its sales, or a mean and an sd.")

    keeps, cautions = request.keeps, succession.cautions(item)
    own = _sent(request, "holding_cost", "backorder_cost", "min_shelf_life_days")
    own |= _sent(item, "holding_cost", "backorder_cost", "min_shelf_life_days")
    terms = _terms(item, request, cautions, waits=keeps and "backorder_cost" in own)
    by_rate = request.holding_rate * terms.cost * PERIOD_DAYS[period] / _DAYS_A_YEAR
    if is_retired and item.fixed_quantity:
        cautions.append(Caution("field_unused", "It is no longer bought, so its fixed_quantity was not used."))
    return MatchedItem(
        item,
        terms,
        period,
        keeps,
        own.get("holding_cost", by_rate) * keeps,
        own.get("backorder_cost", 0.0) * keeps,
        _times(item, supplier, request, cautions),
        own["min_shelf_life_days"],
        0.0 if is_retired else item.fixed_quantity,
        predecessors,
        succession.has_successor(item),
        cautions,
    )


def _terms(item: PlanItem, request: PlanRequest, cautions: list[Caution], *, waits: bool) -> ItemTerms:
    names = ("price", "cost", "salvage", "shortage_penalty")
    terms, rules, floors = _sent(request, *names) | _sent(item, *names), item.order_rules, item.constraints
    terms["order_rules"] = _sent(request, "pack_size") | (_sent(rules, *rules.model_fields_set) if rules else {})
    terms["constraints"] = (
        _sent(request, "min_cycle_service_level", "min_fill_rate")
        | (_sent(floors, *floors.model_fields_set) if floors else {})
    ) or None
    if request.keeps and (terms["constraints"] or waits) and "cost" in terms:
        terms.setdefault("price", terms["cost"])
    if missing := [name for name in ("price", "cost") if name not in terms]:
        raise InvalidProblemError(
            f"It has no {' or '.join(missing)}. Add that to the item, or send it for all items."
        )
    if unit := item.units_per_purchase_unit:
        pack = terms["order_rules"]["pack_size"]
        step = terms["order_rules"]["pack_size"] = _whole_purchase_units(pack, unit)
        if step not in (pack, unit):
            message = f"Packs of {plain(pack)} and purchase units of {plain(unit)} make steps of {plain(step)}."
            cautions.append(Caution("pack_and_purchase_unit", f"{message} Check that both are in selling units."))
    return validate(ItemTerms, terms)


def _whole_purchase_units(pack: float, unit: float) -> float:
    """The step of an order that is both whole packs and whole purchase units, as far as there is one."""
    if pack == 1:
        return unit
    return float(lcm(int(pack), int(unit))) if pack % 1 == unit % 1 == 0 else unit * ceil(round(pack / unit, 9))


def _times(
    item: PlanItem, supplier: PlanSupplier | None, request: PlanRequest, cautions: list[Caution]
) -> dict[str, Duration]:
    times = {}
    for block in (request, supplier, item):
        sent = block.model_fields_set if block else set()
        for periods, days in TWINS.items():
            for name in (periods, days):
                if name in sent and (amount := getattr(block, name)) is not None:
                    times[periods] = Duration(float(amount), in_days=name == days)
    for periods, days in TWINS.items():
        if getattr(item, periods) is not None and getattr(item, days) is not None:
            message = f"It has both {periods} and {days}, and {days} was used. Keep one."
            cautions.append(Caution("field_unused", message))
    return times


def _sent(block: BaseModel, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(block, name)) is not None}
