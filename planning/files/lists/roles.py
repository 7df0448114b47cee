"""Which column of a list has which role: what the form says, then the headings, checked against the cells."""

import re

from planning.files.cells.dates import read_date
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.fields import BY_GUESS, BY_OWN_NAME, days_in, fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import meaning
from planning.files.columns.numbers import is_flag, sample_values
from planning.files.columns.units import is_unit
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.balances import proven_among, stock_balance
from planning.files.table import Column
from schemas.fields import quoted
from schemas.plan.roles import ROLES

Roles = dict[str, Column]

DATES = ("expiry_date", "due_date", "first_date", "last_date")
FLAGS = ("discontinued", "active")
TEXTS = ("lot", "bin", "status", "unit", "supplier", "supplier_item_code", "purchase_unit", "replaced_by", "name")
SHARES = ("min_cycle_service_level", "min_fill_rate")
CHOICES = ("distribution", "price_break_kind")
NOT_NUMBERS = (*DATES, *FLAGS, *TEXTS, *CHOICES, "price_breaks")

_CONTENTS = re.compile(r"[\d.]+ ?(?:ml|gms?|mg|['’`]?s|[x*] ?[\d.]+ ?[a-z']*)\.?", re.IGNORECASE)
_LONG_NUMBER = re.compile(r"\d{4,}[^\W\d]?$")
_FOUND_LATER = ("item", "name", "location", "date", "group")
# The fields of `list_words.toml` that fill a role, best first, where it is not the one of its own name.
_FIELDS = {
    ("items", "on_order"): ("on_order", "open_purchases"),
    ("items", "supplier_fixed_cost"): ("supplier_fixed_cost", "freight"),
    ("items", "on_hand"): ("on_hand", "remaining"),
    ("stock", "quantity"): ("on_hand", "remaining"),
    ("open_orders", "quantity"): ("outstanding", "remaining", "balance", "on_order", "quantity"),
    ("suppliers", "fixed_cost"): ("fixed_cost", "supplier_fixed_cost", "freight"),
    ("suppliers", "min_order_value"): ("min_order_value", "min_order", "min_stock"),
    ("suppliers", "lead_time_days"): ("lead_time_days", "lead_time"),
    ("suppliers", "horizon_days"): ("horizon_days", "horizon"),
    ("events", "name"): ("name", "event"),
}


def stock_role(file: str) -> str:
    return "on_hand" if file == "items" else "quantity"


def find_roles(ledger: Ledger, hints: Hints) -> Roles:
    """By their headings, all but the key and the groups. A column has the one role that names it most plainly."""
    wanted = [role for role in ROLES[ledger.file] if role not in _FOUND_LATER or ledger.file == "events"]
    found = {role: columns[0] for role in wanted if (columns := hints.columns(role))}
    taken = hints.taken()
    claims: dict[str, dict[Column, tuple[int, int]]] = {role: {} for role in wanted if hints.columns(role) is None}
    for column in (column for column in ledger.table.columns if column not in taken):
        ranks = {role: rank for role in claims if (rank := _rank(ledger.file, role, column)) is not None}
        if ranks:
            role = min(ranks, key=lambda role: ranks[role][1])
            claims[role][column] = ranks[role]
    for role, ranks_by_column in claims.items():
        if ranks_by_column:
            found[role] = _best(role, ranks_by_column, ledger, hints)
    if ledger.file == "items" and not hints.columns("due_date"):
        _drop_lone_due_date(found)
    if ledger.file == "items":
        _drop_counted_money(found, ledger, hints)
    return found


def _rank(file: str, role: str, column: Column) -> tuple[int, int] | None:
    named = fields_named(column.heading)
    for place, field in enumerate(_FIELDS.get((file, role), (role,))):
        if field in named and _has_fitting_cells(role, column, named[field]):
            return place, named[field]
    return None


def _has_fitting_cells(role: str, column: Column, rank: int) -> bool:
    """A text column is no cost. Under a field's own name, a cell that does not fit is that row's fault."""
    if (role == "pack_size" and _describes_contents(column)) or (role == "unit" and _names_places(column)):
        return False
    if rank == BY_OWN_NAME or column.kind is Kind.BLANK or role in TEXTS:
        return column.kind is not Kind.NUMBER or role not in ("unit", "purchase_unit")
    if role in DATES:
        dates = sum(bool(read_date(cell)) or "/" in text_of(cell) for cell in column.sample)
        return 2 * dates > len(column.sample)
    if role == "priced_per":  # SAP's price unit. In Odoo that is the unit price.
        return set(sample_values(column)) <= {1, 10, 100, 1_000, 10_000}
    if role in SHARES:
        return column.kind is Kind.NUMBER or any(text_of(cell).endswith("%") for cell in column.sample)
    if role in FLAGS:
        return is_flag(column)
    if role.endswith("_days") and any(days_in(text_of(cell)) for cell in column.sample):
        return True
    return role in NOT_NUMBERS or column.kind is Kind.NUMBER or (role == "blocked" and is_flag(column))


def _describes_contents(column: Column) -> bool:
    """A "Pack" of 60ML, 1X10 or 10'S says what one selling unit holds, and not how many are ordered at once."""
    return 20 * sum(bool(_CONTENTS.fullmatch(text_of(cell))) for cell in column.sample) > len(column.sample)


def _names_places(column: Column) -> bool:
    """A health service's "Unit" is a ward or a clinic, by its name or its number."""
    texts = list(map(text_of, column.sample))
    places = sum(meaning(text).has("location", "storage") or bool(_LONG_NUMBER.match(text)) for text in texts)
    return 2 * places > len(texts) and not any(map(is_unit, texts))


def _best(role: str, ranks: dict[Column, tuple[int, int]], ledger: Ledger, hints: Hints) -> Column:
    filled = [column for column in ranks if column.kind is not Kind.BLANK] or list(ranks)
    plainest = [column for column in filled if ranks[column] == min(map(ranks.__getitem__, filled))]
    if role not in NOT_NUMBERS:  # "In stock?" beside "Stock".
        plainest = [column for column in plainest if not is_flag(column)] or plainest
    differing = [other for other in plainest[1:] if not roles.are_equal(plainest[0], other)]
    if differing and role not in TEXTS:
        if not (proven := proven_among(plainest, ledger, is_stock=role == stock_role(ledger.file))):
            raise hints.question(f"Several columns may be the {role}.", role, plainest)
        plainest = [proven]
    chosen = plainest[0]
    if ranks[chosen][1] >= BY_GUESS and role not in NOT_NUMBERS and not _is_the_stock(role, ledger):
        warn_of_guess(role, chosen, ledger)
    ledger.explain(
        chosen, "Its heading says so most plainly." if ranks.keys() - {chosen} else "Its heading says so.", ranks
    )
    for other in ranks.keys() - {chosen}:
        ledger.set_aside(other, f"{quoted(chosen.name)} is the {role}.")
    return chosen


def _is_the_stock(role: str, ledger: Ledger) -> bool:
    """Its column is weighed once all others have their roles."""
    return ledger.file in ("items", "stock") and role == stock_role(ledger.file)


def warn_of_guess(role: str, column: Column, ledger: Ledger) -> None:
    ledger.warn(
        "column_guessed",
        f"Column {quoted(column.name)} of the {ledger.file} file was taken for the {role}. If it is not, send "
        f"columns as {ledger.file}.{role}= with the right column's name, or with none.",
    )


def _drop_lone_due_date(found: Roles) -> None:
    if "on_order" not in found:
        found.pop("due_date", None)


def _drop_counted_money(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """In a stock statement, "Purchase" is the units bought, and no cost."""
    vague = [
        role
        for role in ("cost", "price")
        if role in found
        and not hints.columns(role)
        and not heading_meaning(found[role].heading).has("price", "cost")
    ]
    if vague and (balance := stock_balance(ledger)):
        for role in (role for role in vague if found[role] in (*balance.added, *balance.subtracted)):
            ledger.set_aside(found.pop(role), balance.reason)
