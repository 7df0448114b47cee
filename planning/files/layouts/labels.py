"""What the words of a row's type or status say about it."""

import re
from enum import Enum

from planning.files.cells.text import Cell, text_of
from planning.files.columns import roles
from planning.files.columns.names import VOCABULARY, meaning, mentions, squeezed, tokens, words
from planning.files.table import Column, column_of


class Label(Enum):
    SALE = "sale"
    RETURN = "return"
    IGNORED = "ignore"
    """Never demand: a loss, a count, a supplier's delivery."""
    CANCELLED = "cancelled"
    OTHER = "other"
    """No sale beside rows that are called sales. Alone, a purchase may be a customer's, and a transfer a
    payment."""
    CHANNEL = "channel"
    """A way to sell or to pay."""
    UNKNOWN = "unknown"


WORDS = {name: words(text) for name, text in VOCABULARY["rows"].items()}
_INWARD = WORDS["inward"] - {"in", "receipt"}
# SAP's movement types for goods that are sold or consumed, and for their reversal or return.
_SAP_ISSUES = words("201 221 231 241 251 261 281 291 601 633 652 654 656 658")
_SAP_RETURNS = words("202 222 232 242 252 262 282 292 602 634 651 653 655 657")
_REFERENCE = re.compile(r"[\W_]*\d.*", re.DOTALL)
_OTHER_MEASURES = (*roles.MONEY, "stock", "other_figure", "inward", "stocked_out", "day")


def is_plain(cell: Cell) -> bool:
    """A sale that is "partly refunded" still took place."""
    return squeezed(text_of(cell)) in WORDS["cancelled"] | WORDS["returned"]


def label_of_sap(text: str) -> Label:
    if text in _SAP_ISSUES or text in _SAP_RETURNS:
        return Label.SALE if text in _SAP_ISSUES else Label.RETURN
    return Label.UNKNOWN if text.startswith(("9", "Z", "Y", "X")) else Label.IGNORED  # A firm's own types.


def label_of(cell: Cell) -> Label:
    if " → " in text_of(cell):  # A route between places, whose names say little of why the goods moved.
        return Label.UNKNOWN
    whole = squeezed(text_of(cell))
    parts = {*tokens(text_of(cell)), whole}

    def says(name: str) -> bool:
        return mentions(cell, WORDS[name])

    if whole in WORDS["outward"]:
        return Label.SALE
    if says("never_demand"):
        return Label.IGNORED
    if (
        whole in WORDS["other"]
        or meaning(text_of(cell)).has("stocked_out")
        or (says("outward") and says("money"))
        or says("other_words")
    ):
        return Label.OTHER
    for name, label in (
        ("cancelled", Label.CANCELLED),
        ("returned", Label.RETURN),
        ("reversed", Label.RETURN),
        ("outward", Label.SALE),
    ):
        if says(name):
            return label
    if mentions(cell, _INWARD) or text_of(cell).startswith("%"):
        return Label.OTHER
    if (measure := meaning(text_of(cell))).is_only(
        "quantity", "sales", "amount", "total", *_OTHER_MEASURES
    ):  # A row for each measure.
        return Label.OTHER if measure.has(*_OTHER_MEASURES) or "value" in parts else Label.SALE
    return Label.CHANNEL if not whole or says("channels") else Label.UNKNOWN


def types_before_references(column: Column) -> Column | None:
    """A stock card's details may be "Sale #104" and "Damaged #105": a type, and then a number."""
    texts = list(map(text_of, column.sample))
    words_alone = [_REFERENCE.sub("", text) for text in texts]
    sales = sum(squeezed(text) in WORDS["outward"] for text in words_alone)
    if 5 * sales < 2 * len(texts) or len(set(words_alone)) * 2 > len(set(texts)):
        return None
    if {Label.IGNORED, Label.OTHER, Label.RETURN}.isdisjoint(map(label_of, set(words_alone))):
        return None
    cells = [_REFERENCE.sub("", text_of(cell)) for cell in column.cells]
    return column_of(f"the start of {column.name}", cells, column.codes)
