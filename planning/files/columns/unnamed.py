"""The units sold, where no heading names them and no arithmetic shows them: a guess, a question or none."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import roles
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, mentions, tokens, words
from planning.files.columns.numbers import holds_long_codes, is_whole
from planning.files.columns.testimony import Testimony
from planning.files.faults import ambiguous
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.table import Column
from schemas.fields import quoted

_CUSTOMERS, _PURCHASED = (words(VOCABULARY["columns"][name]) for name in ("customers", "purchased"))
_EXTRAS = words(VOCABULARY["columns"]["extras"])
_FEWEST_ROWS = 5
_WITH_NONE = "With none, each row is one unit."


def unnamed_quantity(
    free: Sequence[Column], labels: Sequence[Column], testimony: Testimony, ledger: Ledger, hints: Hints
) -> list[Column]:
    """Empty if each row is one unit. `labels` are the date and key columns, or none if there are no dates."""
    figures = [column for column in free if column.kind is Kind.NUMBER and not roles.is_line_number(column)]
    if bought := _bought_by_customers(figures, ledger):
        return bought
    unknown = list(filter(is_unexplained, figures))
    also = [column for column in figures if column not in unknown and _may_count(column, testimony)]
    counts = [column for column in figures if column.meaning.has("quantity", "inward")]
    if len(unknown) == 1 and not any(map(_is_bought, counts)):
        has_lines = bool(labels) and (roles.repeats(labels) or has_parties(free))
        is_odd = has_lines and (unknown[0] in testimony.steady or _is_even(unknown[0]))
        if is_odd or not is_whole(unknown[0]) or holds_long_codes(unknown[0]):
            question = f"Column {quoted(unknown[0].name)} may be the units sold, or something else."
            raise hints.question(f"{question} {_WITH_NONE}", "quantity", [*unknown, *also], or_none=True)
        ledger.explain(unknown[0], "It is the only column of figures that nothing else explains.")
        warn_of_guess(unknown[0], ledger)
        return unknown
    money = [column for column in figures if column.meaning.has("money", "amount", "total")]
    sums = [column for column in figures if column in money or column.meaning.has("stock", "other_figure")]
    if unknown or counts or (sums and labels and not roles.repeats(labels)):
        likely = sorted(unknown or counts or sums, key=lambda column: column in testimony.steady)
        names = [column.name for column in dict.fromkeys([*likely, *counts, *also])]
        raise ambiguous("No column is named as the quantity sold.", "quantity_column", names)
    money = [column for column in money if not mentions(column.heading, _EXTRAS)]
    if money and labels and set(testimony.steady).isdisjoint(money):
        question = f"No column is named as the quantity sold, and {quoted(money[0].name)} differs within an item."
        raise hints.question(f"{question} {_WITH_NONE}", "quantity", money, or_none=True)
    return []


def has_parties(columns: Sequence[Column]) -> bool:
    """Rows with differing customers or cashiers are single sales."""
    return any(column.meaning.has("party") and column.meaning.is_whole and column.variety > 1 for column in columns)


def _is_bought(column: Column) -> bool:
    name = column.meaning
    return (
        name.has("quantity")
        and not name.has("price", "money")
        and not _PURCHASED.isdisjoint(tokens(column.heading))
    )


def _bought_by_customers(figures: Sequence[Column], ledger: Ledger) -> list[Column]:
    """Beside a customer and no supplier, a "Quantity purchased" was sold."""
    headings, bought = [column.heading for column in ledger.table.columns], list(filter(_is_bought, figures))
    has_customer = any(_CUSTOMERS.intersection(tokens(heading)) for heading in headings)
    if (
        len(bought) != 1
        or not has_customer
        or any(heading_meaning(heading).has("supplier") for heading in headings)
    ):
        return []
    ledger.explain(bought[0], "It is what the customer bought.")
    return bought


def _is_even(column: Column) -> bool:
    """Whether no value is much commoner than the rest, as with tills or ages. Most lines are for a usual amount."""
    counts = np.bincount(column.codes[~column.blank])
    expected = counts.sum() / column.variety
    return bool(column.variety > 1 and expected >= _FEWEST_ROWS and counts.max() < expected + 4 * expected**0.5)


def _may_count(column: Column, testimony: Testimony) -> bool:
    """Such as "No. of vials", which a known word makes look like a code."""
    name = column.meaning
    is_vague = not name.is_whole and name.concepts <= {"code", "document", "total"}
    return is_vague and is_whole(column) and column.variety > 1 and column not in testimony.steady


def is_unexplained(column: Column) -> bool:
    name = column.meaning
    is_named = name.has(*roles.MONEY, "stock", "other_figure", "weather", "code", "party", "document")
    return column.kind is Kind.NUMBER and not (is_named or (name.is_whole and name.concepts))


def warn_of_guess(column: Column, ledger: Ledger) -> None:
    ledger.warn(
        "quantity_guessed",
        f"Column {quoted(column.name)} was taken for the units sold. If it holds something else, such as money, "
        "send quantity_column.",
    )
