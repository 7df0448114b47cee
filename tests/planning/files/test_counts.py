"""Quantities that are spread over several columns, and stock that is there but cannot be used."""

import pytest

from tests.support.uploads import DAYS, asked, held, read, sold, text

NAMES = ["Jam", "Tea", "Rice", "Salt", "Oats", "Figs", "Nuts", "Soap"]
STOCK = dict(zip(NAMES, [4, 61, 0, 130, 27, 9, 75, 18], strict=True))
SALES = text([["date", "item", "qty"], *([day, name, 2] for day in DAYS for name in NAMES)])


def listing(header, row):
    return text([header.split(","), *(row(at, name, stock) for at, (name, stock) in enumerate(STOCK.items()))])


@pytest.mark.parametrize("field", ["items", "stock"])
@pytest.mark.parametrize("header", ["Pack Size,Full Packs,Loose Units", "Tablets per box,Stock,Loose"])
def test_loose_units_are_added_to_whole_packs(field, header):
    file = listing(f"Item,{header}", lambda at, name, stock: [name, 7 + at, *divmod(stock, 7 + at)])
    assert held(read(SALES, **{field: file})) == STOCK


def test_loose_units_without_a_pack_size_are_asked_about():
    file = listing("Item,Maint,Packs,Loose", lambda at, name, stock: [name, 7 + at, *divmod(stock, 7 + at)])
    assert asked(read(SALES, stock=file))[0] == ["stock.pack_size=Maint", "stock.pack_size="]
    assert held(read(SALES, stock=file, columns=["stock.pack_size=Maint"])) == STOCK


def test_loose_units_that_were_sold_count_beside_the_packs():
    file = text(
        [
            ["Fecha", "Producto", "Unid. x Caja", "Cajas", "Unidades sueltas"],
            *([day, "Jam", 30, day.day % 2, 7] for day in DAYS),
        ]
    )
    assert sold(read(file, stock="item,stock\nJam,50\n")) == {"Jam": 5 * 30 + 70}


@pytest.mark.parametrize("heading", ["QTYCOMMIT", "QTY_ALLOC", "davon reserviert", "Reserved outreach"])
def test_what_is_promised_comes_off_the_stock(heading):
    file = listing(f"Item,Stock,{heading}", lambda at, name, stock: [name, stock + at, at])
    assert held(read(SALES, stock=file)) == STOCK


@pytest.mark.parametrize(("heading", "good", "bad"), [("HOLD_CD", "", "DMG"), ("质量状态", "合格", "不合格")])
def test_a_lot_that_is_held_is_not_counted(heading, good, bad):
    file = listing(f"Item,Lot,Qty,{heading}", lambda _, name, stock: [name, "L1", stock, good])
    assert held(read(SALES, stock=f"{file}Tea,L2,500,{bad}\n")) == STOCK


def test_the_balance_outranks_a_heading_that_only_mentions_stock():
    def row(at, name, stock):
        return [name, stock + 3 * at, at * at, at * at + 3 * at, stock, 5 + at % 2]

    assert held(read(SALES, stock=listing("Item,Opening,Received,Issued,Gweddill,Stok pwynt", row))) == STOCK


def test_a_count_outranks_the_books_and_an_unknown_twin_is_asked_about():
    def file(heading):
        return listing(f"Item,Book balance,{heading}", lambda at, name, stock: [name, stock + (at == 3), stock])

    assert held(read(SALES, stock=file("Physical count"))) == STOCK
    assert asked(read(SALES, stock=file("Cyfrif"))) == [["stock.quantity=Cyfrif", "stock.quantity=Book balance"]]


def test_a_reserve_that_exceeds_the_shelf_may_be_the_back_room():
    file = listing(
        "Produit,Stock rayon,Stock réserve", lambda _, name, stock: [name, stock // 5, stock - stock // 5]
    )
    assert held(read(SALES, stock=file, columns=asked(read(SALES, stock=file))[0][-1:])) == STOCK


def test_two_lists_side_by_side_are_one():
    rows = [[*left, "", *right] for left, right in zip([*STOCK.items()][:4], [*STOCK.items()][4:], strict=True)]
    assert held(read(SALES, stock=text([["Item", "Qty", "", "Item", "Qty"], *rows]))) == STOCK


def ledger(sale, receipt, loss, back):
    rows = [[day, "Jam", sale, "", 5] for day in DAYS]
    rows += [[DAYS[2], "Jam", receipt, 80, ""], [DAYS[3], "Jam", loss, "", 9], [DAYS[6], "Jam", back, 2, ""]]
    return text([["Date", "Item", "Type", "Qty In", "Qty Out"], *rows])


def test_a_return_among_the_receipts_is_netted_and_words_without_spaces_are_found():
    assert sold(read(ledger("零售出库", "采购入库", "报损出库", "销售退货"))) == {"Jam": 48}


def test_unknown_types_that_part_receipts_from_issues_are_asked_about():
    file = ledger("Gwerthu", "Prynu", "Colli", "Prynu").replace("Type", "Type o symud")
    assert [candidates[0] for candidates in asked(read(file))] == ["Gwerthu=sale", "Colli=sale"]


def test_the_date_that_the_rows_are_sorted_by_outranks_a_distant_one():
    rows = ([day.replace(year=2026 + day.day % 3), day, "Jam", 3] for day in DAYS)
    assert read(text([["Date dod", "Date gwerth", "Item", "Qty"], *rows])).reading.first_date == DAYS[0]


def test_a_row_of_the_item_list_without_a_code_goes_by_the_name_that_the_sales_have():
    file = listing("SKU,Title,On hand", lambda at, name, stock: [f"A{at}" * (at != 3), name, stock])
    assert held(read(SALES, file)) == STOCK
