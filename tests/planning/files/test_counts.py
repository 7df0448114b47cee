"""Quantities that are spread over several columns, and stock that is there but cannot be used."""

import pytest

from tests.support.uploads import DAYS, asked, held, read, sold, text, workbook

NAMES = ["Jam", "Tea", "Rice", "Salt", "Oats", "Figs", "Nuts", "Soap"]
STOCK = dict(zip(NAMES, [4, 61, 0, 130, 27, 9, 75, 18], strict=True))
SALES = text([["date", "item", "qty"], *([day, name, 2] for day in DAYS for name in NAMES)])


def listing(header, row):
    return text([header.split(","), *(row(at, name, stock) for at, (name, stock) in enumerate(STOCK.items()))])


@pytest.mark.parametrize("field", ["items", "stock"])
@pytest.mark.parametrize("header", ["Pack Size,Full Packs,Loose Units", "Tablets per box,Boxes,Loose"])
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


@pytest.mark.parametrize("heading", ["QTYCOMMIT", "QTY_ALLOC", "davon reserviert"])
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


@pytest.mark.parametrize("heading", ["Physical count", "Cyfrif"])
def test_a_count_beside_the_books_is_asked_about(heading):
    file = listing(f"Item,Book balance,{heading}", lambda at, name, stock: [name, stock + (at == 3), stock])
    assert asked(read(SALES, stock=file)) == [[f"stock.quantity={heading}", "stock.quantity=Book balance"]]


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


def test_an_unknown_figure_that_looks_like_a_part_of_the_stock_is_asked_about():
    def file(extra):
        return listing("Item,Stock,Neilltuo", lambda at, name, stock: [name, stock + at * (at % 2), extra(at)])

    promised = file(lambda at: at * (at % 2))
    assert asked(read(SALES, stock=promised)) == [["stock.committed=Neilltuo", "stock.committed="]]
    assert held(read(SALES, stock=promised, columns=["stock.committed=Neilltuo"])) == STOCK
    assert not asked(read(SALES, stock=promised, columns=["stock.committed="]))
    assert not asked(read(SALES, stock=file(lambda at: 50 * at * (at % 2))))


def test_an_unknown_status_of_some_lots_is_asked_about_unless_their_size_explains_it():
    def file(units):
        lots = "".join(f"{name},L2,{units},Atal\n" for name in ("Tea", "Salt", "Nuts"))
        return listing("Item,Lot,Qty,Status", lambda _, name, stock: [name, "L1", stock, "Iawn"]) + lots

    assert asked(read(SALES, stock=file(50))) == [["Atal=ignore", "Atal=sale"]]
    assert held(read(SALES, stock=file(50), row_types=["Atal=ignore"])) == STOCK
    assert held(read(SALES, stock=file(50), row_types=["Atal=sale"]))["Tea"] == 111
    assert held(read(SALES, stock=file(1)))["Tea"] == 62


def test_damaged_units_that_have_left_the_balance_do_not_come_off_again():
    def row(at, name, stock):
        return [name, stock + at * at + at % 3, at * at, at % 3, stock]

    assert held(read(SALES, stock=listing("Item,Received,Dispensed,Damaged,Remaining", row))) == STOCK


def test_the_stock_that_has_the_value_outranks_another_that_is_as_vaguely_named():
    def row(at, name, stock):
        return [name, 1.5 + at, stock + 100 * (at % 2), stock, stock * (1.5 + at)]

    assert held(read(SALES, listing("Item,Cost,Stock disgwyl,Stock per card,Stock value", row))) == STOCK


def test_a_list_with_stock_levels_is_expected_to_have_a_stock():
    file = listing("Item,Min,Max,Nifer", lambda _, name, stock: [name, 5, 200, stock])
    assert asked(read(SALES, file)) == [["items.on_hand=Nifer", "items.on_hand="]]


def test_only_the_last_of_monthly_sheets_counts():
    def sheet(extra):
        return [["Item", "Reste"], *([name, stock + extra] for name, stock in STOCK.items())]

    assert (
        held(read(SALES, stock=workbook(**{"SEPT 26": sheet(9), "NOV 26": sheet(0), "OCT 26": sheet(5)}))) == STOCK
    )


def test_a_lot_that_the_last_count_lacks_is_used_up():
    rows = [[day, name, "L1", stock + 4 - at] for at, day in enumerate(DAYS[:5]) for name, stock in STOCK.items()]
    file = text([["Date", "Item", "Lot", "Stock"], [DAYS[0], "Tea", "L0", 40], *rows])
    assert held(read(SALES, stock=file)) == STOCK


def test_a_running_balance_is_one_stock_although_receipts_have_an_expiry_date():
    rows = [
        row
        for name, stock in STOCK.items()
        for row in (
            [DAYS[0], name, "Depot", 9, stock + 7, "2027-05-31"],
            [DAYS[1], name, "Ward", "", stock + 2, ""],
            [DAYS[2], name, "Expired", "", stock, ""],
        )
    ]
    assert (
        held(read(SALES, stock=text([["Date", "Item", "From / To", "Qty In", "Balance", "Expiry"], *rows])))
        == STOCK
    )


def test_dates_under_a_heading_that_is_not_understood_may_be_those_of_lots():
    rows = [[name, day, STOCK[name]] for at, name in enumerate(NAMES) for day in DAYS[at : at + 2]]
    file = text([["Item", "Date dod", "Stock"], *rows])
    assert asked(read(SALES, stock=file)) == [["stock.date=Date dod", "stock.date="]]


@pytest.mark.parametrize("field", ["items", "stock"])
def test_lots_below_a_line_that_names_their_item(field):
    rows = [
        row
        for at, (name, stock) in enumerate(STOCK.items())
        for row in (
            [f"Artigo: {1000 + at} - {name}"],
            ["Central", "L1", stock // 2],
            ["Norte", "L2", stock - stock // 2],
        )
    ]
    assert held(read(SALES, **{field: text([["Armazém", "Lote", "Existência"], *rows])})) == STOCK


def test_an_item_list_with_stock_that_shares_no_item_with_the_sales_is_asked_about():
    file = listing("Item,Stock", lambda _, name, stock: [f"Other {name}", stock])
    assert asked(read(SALES, file)) == [["items.item=Item", "items.item=Stock"]]
    assert not asked(read(SALES, file, columns=["items.item=Item"]))
