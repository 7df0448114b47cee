"""The stages in their order."""

from collections.abc import Sequence

from planning.demand import ItemDemand, estimate_demands
from planning.files import Upload, read_files
from planning.forecast import forecast_items
from planning.history import ItemHistory, lay_out_histories
from planning.match import match_terms
from planning.order import choose_orders
from planning.replay import replay_plan
from planning.report import report_plan
from schemas.finite import finite_results
from schemas.plan.form import PlanForm
from schemas.plan.request import PlanRequest
from schemas.plan.response import PlanAnswer, PlanResponse, SkippedItem
from solvers.errors import Caution, InvalidProblemError
from solvers.forecast import Forecaster, forecast_together


def make_plan(request: PlanRequest, forecaster: Forecaster = forecast_together) -> PlanAnswer:
    with finite_results():
        items, without_terms = match_terms(request)
        histories = lay_out_histories(request, items)
        demands, without_demand, about_demand = _demands(request, histories.items, forecaster)
        orders, without_order = choose_orders(demands, request.budget, request.suppliers or ())
        skipped = without_terms + histories.skipped + without_demand + without_order
        replay, about_replay = None, list[Caution]()
        if "replay" in (request.include or ()):
            replay, about_replay = replay_plan(
                request, [order.demand.history for order in orders.items], forecaster
            )
        orders = orders._replace(cautions=[*about_demand, *orders.cautions, *about_replay])
        return report_plan(request, histories, orders, skipped).model_copy(update={"replay": replay})


def _demands(
    request: PlanRequest, histories: Sequence[ItemHistory], forecaster: Forecaster
) -> tuple[list[ItemDemand], list[SkippedItem], list[Caution]]:
    """The forecasts are a third of a large plan's memory, so no more of them is kept than later stages use."""
    forecasts = forecast_items(request, histories, forecaster)
    demands, skipped = estimate_demands(histories, forecasts.items)
    if "projection" not in (request.include or ()):
        demands = [demand.without_tables() if demand.total else demand for demand in demands]
    return demands, forecasts.skipped + skipped, forecasts.cautions


def plan_from_files(form: PlanForm, uploads: Sequence[Upload]) -> PlanResponse:
    files = read_files(form, uploads)
    request, reading = files.settled()
    for field in ("cost",) if _needs_no_price(request) else ("price", "cost"):
        if getattr(form, field) is None and not (reading.item_list and field in reading.item_list.columns):
            message = (
                f"Nothing gives the {field}. Send it for all items, or upload an item list with a {field} column."
            )
            raise InvalidProblemError.at((field,), message)
    plan = make_plan(request)
    return PlanResponse(**dict(plan) | {"reading": reading, "warnings": files.warnings + plan.warnings})


def _needs_no_price(request: PlanRequest) -> bool:
    """Goods that keep can be ordered for a service floor, or for demand that waits, as in a hospital."""
    for_all = request.min_fill_rate or request.min_cycle_service_level or request.backorder_cost
    return request.keeps and bool(for_all or any(item.constraints or item.backorder_cost for item in request.items))
