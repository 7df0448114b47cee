"""Which rows of a ledger are demand, and what a sales file says beside its quantities."""

import numpy as np
import pytest

from tests.support.uploads import DAYS, TOTALS, asked, codes, days, long, read, sold, text


def ledger(*others):
    return long("Date,Item,Qty,Type", lambda *row: [*row, "Issue"]) + "".join(
        f"2024-01-12,Tea,{row}\n" for row in others
    )


@pytest.mark.parametrize(
    "label", ["Damaged", "Expired stock", "Stock count", "Transfer out", "Return to supplier", "Merma"]
)
def test_what_is_no_demand(label):
    assert sold(read(ledger(f"20,{label}", f"-7,{label}"))) == TOTALS


def test_a_way_out_beside_sales_is_asked_about():
    assert asked(read(ledger("9,Abgang").replace("Issue", "Verkauf")))[0][0] == "Abgang=sale"


def test_a_type_that_is_not_understood():
    assert asked(read(ledger("4,Credit"))) == [["Credit=sale", "Credit=return", "Credit=ignore"]]
    totals = [
        sold(read(ledger("4,Credit"), row_types=[f"credit={kind}"]))["Tea"] for kind in ("sale", "return", "ignore")
    ]
    assert totals == [54, 46, 50]
    assert codes(read(ledger("1,Credit"))) == ["row_types_unknown"]


@pytest.mark.parametrize("back", ["-25,Cancelled", "25,Return", "25,Reversal", "-25,Issue"])
def test_a_reversal_cancels_its_sale_on_an_earlier_day(back):
    answer = read(ledger("25,Issue") + f"2024-01-15,Tea,{back}\n")
    assert list(answer.items["Tea"].history.sales) == [5] * 10


@pytest.mark.parametrize(
    "file",
    [
        long("Date,Item,Qty,Movement type", lambda *row: [*row, 101]),
        long("Date,Item,Qty,Type", lambda *row: [*row, "Goods receipt"]),
        long("Date,Item,Qty received"),
        "Purchase register\n" + long("Date,Item,Qty"),
        long("Date,Item,Qty,Vendor,PO no", lambda *row: [*row, "Norvale", row[0].day]),
        long("Date,Item,Qty,GRN no", lambda *row: [*row, f"G{row[0].day}"]),
    ],
    ids=lambda file: file.partition("\n")[0],
)
def test_receipts_alone_are_not_planned(file):
    assert read(file).request is None


def test_packs_are_multiplied_out_when_the_stock_is_in_units():
    file = long("Date,Item,Number of packs,Pack size", lambda *row: [*row, 10])
    assert sold(read(file, "Item,Stock on hand\nJam,500\n")) == {"Jam": 300, "Tea": 500}
    assert sold(read(file, "Item,Packs in stock\nJam,50\n")) == TOTALS
    with_units = long("Date,Item,Packs,Pack size,Units", lambda *row: [*row, 10, 10 * row[2]])
    assert sold(read(with_units)) == {"Jam": 300, "Tea": 500}


def test_stock_outs_promotions_holidays_and_prices():
    header = ["Date", "Item", "Qty", "Closing stock", "Promo", "Holiday", "Price", "Category"]
    rows = [
        [
            day,
            "Tea",
            5,
            9 * (at != 3),
            "yes" * (at in (4, 6)),
            "Epiphany" * (at == 1),
            2 if at < 4 else 1.5,
            "Drinks",
        ]
        for at, day in enumerate(DAYS)
        if at != 5
    ]
    item = read(text([header, *rows])).items["Tea"]
    assert (np.flatnonzero(item.history.stocked_out).tolist(), item.attributes) == ([3], {"Category": "Drinks"})
    assert {name: values.tolist() for name, values in item.history.features.items()} == {
        "Promo": [0] * 4 + [1] * 3 + [0] * 3,
        "Holiday": [0, 1] + [0] * 8,
        "Price": [2] * 4 + [1.5] * 6,
    }


def test_a_stock_that_never_changes_is_todays_and_says_nothing_of_the_past():
    assert (
        read(long("Date,Item,Qty,Stock", lambda *row: [*row, 7 * (row[1] == "Jam")]))
        .items["Tea"]
        .history.stocked_out
        is None
    )


def test_a_site_that_seldom_sells_has_months_of_none():
    rows = [[day, site, "Tea", 40] for day in days(12, 31) for site in "NS" if site == "N" or day.month % 2]
    assert not np.isnan(read(text([["Date", "Shop", "Item", "Qty"], *rows])).items["S/Tea"].history.sales).any()


def test_days_out_of_stock_and_a_missed_report():
    rows = [
        [f"2024-{month:02}", site, "Tea", 300, month]
        for month in range(1, 7)
        for site in "NS"
        if (site, month) != ("S", 4)
    ]
    answer = read(text([["Month", "Facility", "Item", "Consumption", "Days out of stock"], *rows]))
    item = answer.items["S/Tea"]
    assert (np.flatnonzero(np.isnan(item.history.sales)).tolist(), codes(answer)) == ([3], ["missing_reports"])
    assert (item.history.days_out_of_stock.tolist(), item.attributes) == (
        [1, 2, 3, 0, 5, 6],
        {"product": "Tea", "location": "S"},
    )


def test_signed_movements_with_more_receipts_than_issues_are_asked_about():
    rows = [[number, day, "Tea", -4 if number % 3 == 0 else 20] for number, day in enumerate(DAYS)]
    file = text([["Movement id", "Date", "Item", "Qty"], *rows])
    assert asked(read(file)) == [["receipts", "returns"]]
    assert sold(read(file, inflows="receipts")) == {"Tea": 16}


def test_routes_without_a_customer_are_asked_about():
    routes = [("Dock", "Stores", 9), ("Stores", "Ward", 4)]
    file = text(
        [["Date", "Item", "From", "To", "Qty"], *([day, "Tea", *route] for day in DAYS for route in routes)]
    )
    assert [candidates[0] for candidates in asked(read(file))] == ["Dock → Stores=sale", "Stores → Ward=sale"]
    assert sold(read(file, row_types=["Dock → Stores=ignore", "Stores → Ward=sale"])) == {"Tea": 40}
