"""What a row of sales is about."""

import pytest

from tests.support.uploads import DAYS, TOTALS, asked, long, read, sold, text


@pytest.mark.parametrize(
    ("heading", "sites"), [("Zq", ("Quay", "Hill")), ("Zq", (31, 47)), ("Zq id", ("K1", "K2"))]
)
def test_a_location_under_an_unknown_heading_is_asked_about(heading, sites):
    rows = [[day, site, item, 2] for day in DAYS for site in sites for item in TOTALS]
    file = text([["date", heading, "item", "qty"], *rows])
    assert asked(read(file)) == [[f"sales.location={heading}", "sales.location="]]
    apart = {f"{site}/{item}": 20 for site in sites for item in TOTALS}
    assert sold(read(file, columns=[f"sales.location={heading}"])) == apart
    assert sold(read(file, columns=["sales.location="])) == {"Jam": 40, "Tea": 40}


def test_a_reference_that_has_one_day_is_no_item():
    file = long("time,Ref,Name,qty", lambda day, item, sold: [f"{day} 10:0{sold}", 700 + day.day, item, sold])
    assert sold(read(file)) == TOTALS


def test_a_code_that_some_items_lack_still_parts_the_others():
    rows = [("Shirt", "S-1", 1), ("Shirt", "S-2", 2), ("Jam", "", 3), ("Tea", "", 5)]
    file = text([["Date", "Item", "SKU", "Qty"], *([day, *row] for day in DAYS for row in rows)])
    assert sold(read(file)) == TOTALS | {"S-1": 10, "S-2": 20}


def test_a_tills_variations_stay_apart():
    file = long("Date,Item,Price Point Name,Qty", lambda day, item, sold: [day, "Cake", item, sold])
    assert sold(read(file)) == {"Cake Jam": 30, "Cake Tea": 50}


def test_the_name_is_the_finest_that_goes_with_the_code():
    file = long("date,Zq name,sku,Desc,qty", lambda day, item, sold: [day, "Quay Inn", f"A{sold}", item, sold])
    assert [item.name for item in read(file).items.values()] == ["Jam", "Tea"]
