"""A quantity that is given as whole packs and, beside them, the loose units of a broken one."""

import numpy as np

from planning.files.columns import roles
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import tokens, words
from planning.files.columns.numbers import decimal_mark, is_flag, read_numbers
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of
from schemas.fields import quoted

_PER = words("per x por pro par je")
_OF_A_COUNT = frozenset({"quantity", "unit", "stock", "closing", "outward", "sales", "code", "available", "item"})


def add_loose_units(ledger: Ledger, hints: Hints) -> None:
    """They become a fraction of a pack, unless another column or the form gives the whole quantity."""
    figures = [column for column in ledger.table.columns if column.kind is Kind.NUMBER]
    sizes = [column for column in figures if _gives_a_size(column.heading)]
    packs = [column for column in figures if column not in sizes and _counts(column, "pack")]
    loose = [column for column in figures if _counts(column, "loose") and not is_flag(column)]
    if (
        not len(packs) == len(loose) == 1
        or loose[0] in hints.taken()
        or (stated := hints.columns("pack_size")) == []
    ):
        return
    others = [column for column in figures if column not in (*sizes, *packs, *loose)]
    if any(_is_the_quantity(column, hints) for column in others) or not roles.best(
        ledger.table.columns, roles.item_rank
    ):
        return
    if sizes := stated or sizes:
        _add_fractions(packs[0], loose[0], sizes[0], ledger, hints)
    elif unknown := list(filter(roles.is_unknown, others)):
        question = (
            f"Column {quoted(loose[0].name)} counts loose units beside the packs in {quoted(packs[0].name)}. Which "
            "gives the units in a pack? With none, they are not added."
        )
        raise hints.question(question, "pack_size", unknown, or_none=True)


def _is_the_quantity(column: Column, hints: Hints) -> bool:
    is_stated = any(column in (hints.columns(role) or ()) for role in ("quantity", "on_hand", "item_quantity"))
    is_named = not fields_named(column.heading).keys().isdisjoint({"on_hand", "available", "quantity"})
    return is_stated or is_named or roles.is_sold(column)


def _gives_a_size(heading: str) -> bool:
    """Also "Tablets per box" and "Unid. x Caja"."""
    *before, link, last = ["", "", *tokens(heading.replace("/", " per "))]
    is_a_count = heading_meaning(heading).concepts <= {"pack", "quantity", "unit", "code", "item"}
    is_per_pack = is_a_count and any(before) and link in _PER and heading_meaning(last).has("pack")
    return is_per_pack or "pack_size" in fields_named(heading)


def _counts(column: Column, concept: str) -> bool:
    name = heading_meaning(column.heading)
    return name.is_whole and name.has(concept) and name.concepts - {concept} <= _OF_A_COUNT


def _add_fractions(packs: Column, loose: Column, size: Column, ledger: Ledger, hints: Hints) -> None:
    mark = hints.form.decimal or decimal_mark(ledger.table, [packs, loose, size], ledger.live)
    whole, units, sizes = (read_numbers(column, mark) for column in (packs, loose, size))
    rows = (np.nan_to_num(units.values) != 0) & (sizes.values > 0) & ~whole.faulty
    totals = np.nan_to_num(whole.values[rows]) + units.values[rows] / sizes.values[rows]
    values, places = np.unique(totals, return_inverse=True)
    codes = packs.codes.copy()
    codes[rows] = len(packs.cells) + places
    packs.heading, size.heading = f"{packs.heading} (packs, quantity)", "pack size"  # As later steps know them.
    packs.replace_cells(column_of(packs.name, [*packs.cells, *values.tolist()], codes))
    ledger.set_aside(loose, f"They were added to {quoted(packs.name)}, as a fraction of {quoted(size.name)}.")
