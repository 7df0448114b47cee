"""Sales of one item in several units."""

import pytest

from tests.support.uploads import DAYS, asked, codes, read, sold, text


def sales(header, *rows):
    return text(
        [["date", "item", "qty", *header.split(",")], *([day, "Tea", *row] for day in DAYS for row in rows)]
    )


@pytest.mark.parametrize(
    ("header", "rows", "total"),
    [
        ("unit", [(3, "PZA"), (2, "Pieza")], 50),
        ("unit", [(3, "each"), (2, "Box of 10")], 230),
        ("unit", [(3, "pc"), (1, "dozen")], 150),
        ("unit", [(250, "g"), (1, "kg")], 12_500),
        ("UOM,Pack size", [(3, "tablet", 10), (2, "box", 10)], 230),
        ("UOM,Conversion factor", [(3, "Nos", 1), (2, "Strip", 10), (1, "Box", 50)], 730),
    ],
)
def test_units_of_known_size_are_brought_to_the_smallest(header, rows, total):
    answer = read(sales(header, *rows))
    assert (sold(answer), codes(answer)) == ({"Tea": total}, ["packs_multiplied"] * (total != 50))


def test_units_of_unknown_size_are_asked_about():
    file = sales("unit,Zq", (3, "pc", 1), (2, "box", 10))
    assert asked(read(file)) == [["sales.pack_size=Zq", "sales.pack_size="]]
    assert sold(read(file, columns=["sales.pack_size=Zq"])) == {"Tea": 230}
    assert sold(read(file, columns=["sales.pack_size="])) == {"Tea": 50}
    assert sold(read(file, item_column=["item", "unit"])) == {"Tea/pc": 30, "Tea/box": 20}


def test_one_pack_size_does_not_serve_two_packs():
    assert asked(read(sales("unit,Pack size", (3, "strip", 10), (2, "box", 10))))


def test_a_quantity_in_base_units_is_not_multiplied():
    file = sales("unit", (3, "each"), (20, "Box of 10")).replace("qty", "Quantity (base)")
    assert sold(read(file)) == {"Tea": 230}


def test_whole_packs_in_every_row_are_in_units_already():
    assert sold(read(sales("UOM,Qty. per Unit of Measure", (3, "PCS", 1), (24, "BOX", 12)))) == {"Tea": 270}


def test_what_was_received_is_in_the_orders_unit():
    orders = "Item,Quantity,Unit,Quantity (Base),Received\nTea,5,Box,50,2\n"
    tea = read(sales("unit", (3, "pc")), open_orders=orders).items["Tea"]
    assert [order.quantity for order in tea.open_orders] == [30]
