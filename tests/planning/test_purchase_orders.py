"""What a buyer sends, and what needs attention."""

import pytest

from solvers.errors import InfeasibleError
from tests.support.plans import TEN, codes, day, kept

WEEKLY = {"horizon_days": 7, "lead_time_days": 2, "include": ["explanation"]}
POISSON = {"distribution": "poisson", "mean": 10}


def lines(item):
    return {line.code: line.quantity for line in item.explanation}


def test_orders_are_grouped_by_supplier_without_zero_lines():
    boxed = {"purchase_unit": "box", "units_per_purchase_unit": 35, "supplier_item_code": "X-1", "name": "Gauze"}
    items = [
        {"supplier": "S"} | boxed,
        {"supplier": "S", "stock": [{"quantity": 500}]},
        {"order_rules": {"min_order": 1}},
    ]
    answer = kept(*({"demand": TEN} | item for item in items), suppliers=[{"id": "S", "fixed_cost": 1}], **WEEKLY)
    named, other = answer.purchase_orders
    assert [line.model_dump(mode="json") for line in named.lines] == [
        {"id": "A", "name": "Gauze", "order_quantity": 70, "unit_cost": 6, "purchase_quantity": 2, "value": 420}
        | {"purchase_unit": "box", "purchase_unit_cost": 210, "supplier_item_code": "X-1", "delivery_date": day(2)}
    ]
    assert (named.value, named.fixed_cost, other.supplier, other.value) == (420, 1, None, 420)
    assert answer.totals.order_cost == 841


def test_a_minimum_is_topped_up_with_what_sells_and_keeps():
    items = [{"demand": POISSON}, {"demand": POISSON, "shelf_life_days": 8}, {"demand": TEN | {"values": [0]}}]
    suppliers = [{"id": "S", "min_order_value": 1_500}]
    answer = kept(*(item | {"supplier": "S"} for item in items), suppliers=suppliers, **WEEKLY)
    keeps, perishes, dead = answer.items
    assert answer.purchase_orders[0].value >= 1_500
    assert "supplier_minimum" in lines(keeps)
    assert (perishes.order_quantity < 90, dead.order_quantity) == (True, 0)
    assert sum(lines(keeps).values()) == pytest.approx(keeps.order_quantity)


def test_an_order_waits_when_the_minimum_would_expire():
    item = {"demand": POISSON, "supplier": "S", "shelf_life_days": 10}
    answer = kept(item, suppliers=[{"id": "S", "min_order_value": 5_000}], **WEEKLY)
    assert (answer.purchase_orders, "supplier_waits" in codes(answer.warnings)) == ([], True)
    assert "not_ordered" in codes(answer.items[0].attention)


def test_a_budget_goes_to_the_better_margin_after_the_planners_own_order():
    answer = kept(
        {"demand": TEN, "price": 7}, {"demand": TEN}, {"demand": TEN, "fixed_quantity": 20}, budget=600, **WEEKLY
    )
    assert [item.order_quantity for item in answer.items] == [10, 70, 20]
    assert (lines(answer.items[0])["budget"], lines(answer.items[2])["planner"]) == (-60, -50)
    assert answer.totals.budget_used == 600


def test_a_budget_yields_to_the_planner_and_clashes_with_floors():
    answer = kept({"demand": TEN}, {"demand": TEN, "fixed_quantity": 200}, budget=600, **WEEKLY)
    assert ([item.order_quantity for item in answer.items], "over_budget" in codes(answer.warnings)) == (
        [0, 200],
        True,
    )
    with pytest.raises(InfeasibleError, match="Raise budget to 378"):
        kept({"demand": TEN}, budget=100, min_fill_rate=0.9, **WEEKLY)


def test_attention_is_ranked_by_money():
    items = [
        {"stock": [{"quantity": 5}]},
        {
            "stock": [
                {"quantity": 100, "expiry_date": day(6)},
                {"quantity": 12, "expiry_date": day(-1), "lot": "L9"},
            ]
        },
        {"stock": [{"quantity": 2_000}]},
        {"stock": [{"quantity": 50}], "open_orders": [{"quantity": 20, "due_date": day(-3)}]},
        {"stock": [{"quantity": 20}], "price": 5},
    ]
    answer = kept(*({"demand": TEN} | item for item in items), **WEEKLY)
    assert [(one.id, one.code, one.money) for one in answer.attention] == [
        ("C", "excess_stock", 6 * (2_000 - 10 * 99 - 1)),
        ("E", "not_ordered", 6 * 70),
        ("B", "expiring_stock", 6 * (30 + 12)),
        ("D", "overdue_order", 6 * 20),
        ("A", "short_before_delivery", 4 * 15),
    ]
    assert '"L9"' in answer.items[1].attention[0].message
    assert answer.items[1].diagnostics.days_of_cover == 7
    figures = answer.items[2].diagnostics
    assert (figures.days_of_cover, str(figures.runs_out_date)) == (200, day(200))


@pytest.mark.parametrize("leftovers", ["keep", "discard"])
def test_long_extras_come_only_for_the_items_asked_for(leftovers):
    extras = {"include": ["projection", "profit_curve", "explanation"], "include_for": ["B"]}
    brief, full = kept({"demand": POISSON}, {"demand": POISSON}, leftovers=leftovers, **WEEKLY | extras).items
    assert (brief.projection, brief.profit_curve, bool(brief.explanation)) == (None, None, True)
    assert [(str(row.first_date), row.arrivals) for row in full.projection if row.arrivals] == [
        (day(2), full.order_quantity)
    ]
    (point,) = [point for point in full.profit_curve if point.order_quantity == full.order_quantity]
    assert point.fill_rate == pytest.approx(full.diagnostics.fill_rate)
