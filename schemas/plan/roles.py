"""The roles that a column can have in each kind of file, and the form's `columns` and `row_types`."""

from typing import Literal, NamedTuple, TypeAlias, get_args

from schemas.fields import quoted

FileKind: TypeAlias = Literal["sales", "items", "stock", "open_orders", "suppliers", "events"]
RowType: TypeAlias = Literal["sale", "return", "ignore"]

_ROLES = {
    "sales": """date item name location quantity item_quantity returned pack_size row_type stocked_out closing_stock
        days_out_of_stock promotion holiday price group""",
    "items": """item name location group price cost salvage shortage_penalty holding_cost backorder_cost on_hand
        available committed blocked lot bin expiry_date date status on_order due_date supplier supplier_item_code
        min_order_value supplier_fixed_cost free_from pack_size min_order max_order fixed_cost price_breaks
        price_break_kind purchase_unit units_per_purchase_unit purchase_unit_cost purchase_unit_price
        min_purchase_units priced_per min_cycle_service_level min_fill_rate horizon horizon_days lead_time
        lead_time_days lead_time_sd lead_time_sd_days shelf_life shelf_life_days min_shelf_life_days discontinued
        active replaced_by mean sd distribution forecast_override fixed_quantity min_stock max_stock""",
    "stock": """item name location quantity available committed blocked lot bin expiry_date date status unit
        pack_size on_order""",
    "open_orders": "item name location quantity received due_date expiry_date status unit pack_size",
    "suppliers": "supplier min_order_value fixed_cost free_from lead_time_days horizon_days",
    "events": "name first_date last_date item",
}
ROLES = {file: roles.split() for file, roles in _ROLES.items()}


class ColumnHint(NamedTuple):
    file: str
    role: str
    column: str
    """Empty if no column has the role."""


def column_hint(text: str) -> ColumnHint:
    """From `items.cost=Purchase Price`."""
    subject, equals, column = text.partition("=")
    file, _, role = subject.strip().lower().partition(".")
    if not equals or file not in ROLES:
        raise ValueError(
            f"{quoted(text)} is not like items.cost=Purchase Price. Begin with one of {', '.join(ROLES)}."
        )
    if role not in ROLES[file]:
        raise ValueError(f"{quoted(role)} is no role in the {file} file. Send one of {', '.join(ROLES[file])}.")
    return ColumnHint(file, role, column.strip())


def row_type_hint(text: str) -> tuple[str, str]:
    """The label and its type, from `Damaged=ignore`."""
    label, equals, row_type = text.rpartition("=")
    if not equals or row_type.strip().lower() not in get_args(RowType):
        raise ValueError(f"{quoted(text)} is not like Damaged=ignore. End it in =sale, =return or =ignore.")
    return label.strip(), row_type.strip().lower()
