"""Which rows of a ledger are sales, which are returns, and which are neither."""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from planning.files.cells.text import fold, text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.columns.names import squeezed, tokens
from planning.files.columns.numbers import YES, is_flag
from planning.files.faults import ambiguous, at_once
from planning.files.hints import MOST_TYPES, Hints
from planning.files.layouts import structure
from planning.files.layouts.directions import MOST_DIRECTED_TYPES, Movements
from planning.files.layouts.labels import WORDS, Label, is_plain, label_of, label_of_sap, types_before_references
from planning.files.layouts.returns import ask_about_returns, inward_column
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Reals
from planning.wording import listed
from schemas.fields import quoted
from solvers.errors import UnreadableError

_NOT_A_TYPE = ("item", "party", "location", "category", "payment", "price", "remark")
_OF_A_MOVEMENT = ("kind", "movement", "document", "stock", "code", "name", "secondary_date")
_MOST_QUESTIONS = 12
_MOSTLY = 0.8
_TRIFLE = 0.02
"""Of the units that may be demand."""


def sort_rows(
    ledger: Ledger, hints: Hints, columns: Sequence[Column], key: Sequence[Column], amounts: Reals
) -> tuple[Mask, list[Column]]:
    """Leave out what a type or status says is no sale. Returns the rows marked as returns, and the columns used."""
    returns, used, is_settled = np.zeros(len(ledger.live), bool), [], False
    stated, item = hints.columns("row_type"), next(reversed(key), None)
    movements = cache(lambda: Movements(columns, key, amounts, ledger.live))
    for column in filter(structure.dates_cancellations, columns) if stated is None else ():
        ledger.lose(~column.blank, "cancelled", column)
        used.append(column)
    for column in _possible_types(columns, ledger) if stated is None else stated:
        labels = _by_flag(column) or _by_label(column, ledger.live, hints, is_stated=stated is not None)
        is_ledger = stated is not None
        if not is_settled and _may_hide_directions(column, labels):
            labels |= _beside_receipts(column, amounts, ledger.live, hints)
            is_ledger |= _parts_ins_from_outs(column, columns, amounts)
            is_ledger |= _weigh_directions(column, labels, movements(), ledger)
        if not labels:
            ask_about_returns(column, item, ledger.live)
            continue
        if not is_settled:
            _ask(column, labels, amounts, item, ledger, is_stated=is_ledger)
        is_settled |= Label.SALE in labels.values() and len(set(labels.values())) > 1
        others, returned = _rows(column, labels, amounts, ledger.live)
        is_any_stated = any(hints.row_type(column.cells[code]) for code in labels)
        if (marked := (others | returned)[ledger.live]).any() and (is_any_stated or not marked.all()):
            ledger.explain(column, "Its values tell sales from other rows.")
            ledger.lose(others, "not a sale", column)
            returns |= returned
            used.append(column)
        elif is_any_stated or Label.SALE in labels.values():
            ledger.set_aside(column, "All its rows are sales.")
    if not ledger.live.any():
        raise UnreadableError("No row is a sale. Export the issues or sales, or check row_types.")
    return returns, used


def _possible_types(columns: Sequence[Column], ledger: Ledger) -> list[Column]:
    found = list(columns)
    for column in (column for column in columns if column.kind is Kind.TEXT):
        if types := types_before_references(column):
            ledger.table.columns.append(types)
            ledger.set_aside(column, f"It is read as {quoted(types.name)}.")
            found[found.index(column)] = types
    return sorted(filter(_may_be_a_type, found), key=_plainness)


def _may_be_a_type(column: Column) -> bool:
    if column.kind is Kind.NUMBER and column.meaning.has("code") and column.variety == len(column.codes) > 3:
        return False  # A movement's number.
    return column.kind is not Kind.BLANK and column.variety <= MOST_TYPES and not column.meaning.has(*_NOT_A_TYPE)


def _may_hide_directions(column: Column, labels: dict[int, Label]) -> bool:
    is_open = Label.UNKNOWN in labels.values() if labels else roles.is_unknown(column) or _is_a_kind(column)
    is_label = column.kind is Kind.TEXT or _is_a_kind(column)
    return is_open and is_label and 1 < column.variety <= MOST_DIRECTED_TYPES


def _is_a_kind(column: Column) -> bool:
    return column.meaning.has("kind", "movement")


def _beside_receipts(column: Column, amounts: Reals, live: Mask, hints: Hints) -> dict[int, Label]:
    """Where issues have a column of their own, the one that says "Receipt" in rows without any holds the types."""
    units = np.bincount(column.codes, np.abs(amounts) * live, len(column.cells))
    receipts = [code for code, cell in enumerate(column.cells) if squeezed(text_of(cell)) in WORDS["inward"]]
    if not receipts or units[receipts].any() or units.max() <= _MOSTLY * units.sum():
        return {}
    labels = {code: label_of(column.cells[code]) for code in np.flatnonzero(units).tolist()}
    if labels[main := int(units.argmax())] is Label.UNKNOWN:
        labels[main] = Label.SALE
    return labels | {code: Label(kind) for code in labels if (kind := hints.row_type(column.cells[code]))}


def _parts_ins_from_outs(types: Column, columns: Sequence[Column], amounts: Reals) -> bool:
    """Whether some types have only rows with a receipt, and others only rows with an issue."""
    inward = inward_column(columns)
    if not inward or not _is_a_kind(types):
        return False
    ins, outs = (set(types.codes[rows].tolist()) for rows in (~inward.blank & (amounts == 0), amounts != 0))
    return bool(ins) and ins.isdisjoint(outs)


def _weigh_directions(column: Column, labels: dict[int, Label], movements: Movements, ledger: Ledger) -> bool:
    """Whether the numbers show that the column sorts a ledger. If so, what they tell is added to `labels`."""
    directions = movements.directions(column)
    if not directions and not movements.may_have_receipts(column):
        return False
    for code in np.flatnonzero(np.bincount(column.codes[ledger.live])).tolist():
        labels.setdefault(code, label_of(column.cells[code]))
    if directions:
        ledger.explain(column, "The running balance shows which of its values are issues, and which receipts.")
        told = dict.fromkeys(directions.issues, Label.SALE) | dict.fromkeys(directions.receipts, Label.IGNORED)
        labels.update({code: label for code, label in told.items() if labels.get(code) is Label.UNKNOWN})
    return True


def _plainness(column: Column) -> tuple[bool, ...]:
    """Cancelled rows go first, a movement's type says more than its document's, and words more than codes."""
    name = column.meaning
    return (
        name.has("kind", "movement") or not (name.has("status") or is_flag(column)),
        not name.has("movement"),
        name.has("document"),
        all(len(text_of(cell)) < 3 for cell in column.sample),
    )


def _by_flag(column: Column) -> dict[int, Label] | None:
    name = squeezed(column.heading).removeprefix("is").removesuffix("flag").removesuffix("fl")
    is_cancelled = name in WORDS["cancelled"]
    if not (is_cancelled or (name in WORDS["returned"] and column.kind is Kind.TEXT)) or not is_flag(column):
        return None
    marked = Label.IGNORED if is_cancelled else Label.RETURN
    return {code: marked if fold(text_of(cell)) in YES else Label.CHANNEL for code, cell in enumerate(column.cells)}


def _by_label(column: Column, live: Mask, hints: Hints, *, is_stated: bool) -> dict[int, Label]:
    """For each cell of the rows that are still in, by its code. Empty if the column is no type."""
    name = column.meaning
    cells = {code: column.cells[code] for code in np.flatnonzero(np.bincount(column.codes[live])).tolist()}
    stated = {code: Label(kind) for code, cell in cells.items() if (kind := hints.row_type(cell))}
    texts = [text_of(cell) for cell in cells.values() if cell != ""]
    if name.has("movement") and 2 * sum(len(text) == 3 and text.isdecimal() for text in texts) > len(texts):
        return {code: label_of_sap(text_of(cell)) for code, cell in cells.items()} | stated
    if name.has("status") and not name.has("kind"):  # A returned row is the sale that came back, not the return.
        labels = {code: label_of(cell) for code, cell in cells.items()}
        kept = {Label.CANCELLED: Label.CANCELLED, Label.RETURN: Label.CANCELLED}
        return {
            code: kept.get(label, Label.CHANNEL) if is_plain(cells[code]) else Label.CHANNEL
            for code, label in labels.items()
        } | stated
    labels = {code: label_of(cell) for code, cell in cells.items()} | stated
    if any(squeezed(text) in WORDS["sales"] for text in texts):
        vague = [code for code, cell in cells.items() if squeezed(text_of(cell)) in WORDS["vaguely_outward"]]
        labels |= dict.fromkeys(vague, Label.UNKNOWN) | stated
    is_type = is_stated or name.has("kind", "movement")
    if is_type and (column.kind is Kind.TEXT or name.has("movement") or is_stated or stated):
        return labels
    # Under any other heading, the values must show it: one customer's trade may be "Sales".
    understood = {code: label for code, label in labels.items() if label not in (Label.UNKNOWN, Label.CHANNEL)}
    is_mostly_sales = (
        np.isin(
            column.codes[live],
            [code for code, cell in cells.items() if squeezed(text_of(cell)) in WORDS["outward"]],
        ).mean()
        > 0.4
    )
    is_varied = len(set(understood.values())) > 1 and len(texts) <= _MOST_QUESTIONS
    return labels if column.kind is Kind.TEXT and (is_mostly_sales or is_varied or stated) else {}


def _ask(
    column: Column,
    labels: dict[int, Label],
    amounts: Reals,
    item: Column | None,
    ledger: Ledger,
    *,
    is_stated: bool,
) -> None:
    """About a file without sales, and about types that are not understood and hold more than a trifle."""
    kinds = Counter(labels.values())
    texts = {code: text_of(column.cells[code]) for code in labels}
    is_inward = any(not WORDS["inward"].isdisjoint([*tokens(text), squeezed(text)]) for text in texts.values())
    if kinds.keys() <= {Label.IGNORED, Label.OTHER} and (Label.IGNORED in kinds or is_inward):
        question = f"No row is a sale or an issue: column {quoted(column.name)} has only {listed(texts.values())}."
        raise ambiguous(
            f"{question} Export the sales, or say which of these are.",
            "row_types",
            [f"{text}=sale" for text in texts.values()],
        )
    unknown = [code for code, label in labels.items() if label is Label.UNKNOWN]
    is_ledger = bool(kinds.keys() & {Label.SALE, Label.IGNORED, Label.OTHER})
    if not unknown or not (
        is_ledger or (len(unknown) > 1 and (is_stated or _is_named_a_movement(column, len(unknown))))
    ):
        return
    if (
        not is_stated
        and Label.SALE not in kinds
        and item
        and roles.determines(item, column)
        and item.variety > len(labels)
    ):
        return  # A kind of item.
    units = np.bincount(column.codes, np.abs(amounts) * ledger.live, len(column.cells))
    demand = sum(units[code] for code, label in labels.items() if label not in (Label.IGNORED, Label.OTHER))
    weighty = sorted((code for code in unknown if units[code] > _TRIFLE * demand), key=lambda code: -units[code])
    if weighty:
        raise at_once(
            ambiguous(
                f"{quoted(texts[code])} in column {quoted(column.name)} holds {units[code] / demand:.0%} "
                "of the units, and may or may not be demand.",
                "row_types",
                [f"{texts[code]}={kind}" for kind in ("sale", "return", "ignore")],
            )
            for code in weighty[:_MOST_QUESTIONS]
        )
    message = (
        f"{listed(texts[code] for code in unknown)} in column {quoted(column.name)} were not understood, and "
        "their few units count as sales."
    )
    ledger.warn("row_types_unknown", f"{message} If they are not, send row_types.")


def _is_named_a_movement(column: Column, types: int) -> bool:
    return (
        column.meaning.is_only(*_OF_A_MOVEMENT)
        and "order" not in tokens(column.heading)
        and types <= _MOST_QUESTIONS
    )


def _rows(column: Column, labels: dict[int, Label], amounts: Reals, live: Mask) -> tuple[Mask, Mask]:
    """The rows that are no sale, and those that take a sale back."""

    def among(*wanted: Label) -> Mask:
        return np.isin(column.codes, [code for code, label in labels.items() if label in wanted]) & live

    is_ledger = any(label is Label.SALE for label in labels.values())
    others = among(Label.IGNORED, Label.OTHER) if is_ledger else among(Label.IGNORED)
    cancelled, returned = among(Label.CANCELLED), among(Label.RETURN)
    if cancelled.any():
        # A cancellation with the other sign is a reversal, whose sale still stands in the file.
        usual = np.sign(np.sign(amounts[live & ~(others | cancelled | returned)]).sum())
        if (np.sign(amounts[cancelled]) != usual).all():
            return others, returned | cancelled
    return others | cancelled, returned
