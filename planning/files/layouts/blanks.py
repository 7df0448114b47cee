"""What a blank quantity means: unknown, unless the form or the rest of the table shows that it is none."""

import numpy as np

from planning.files.columns import roles
from planning.files.columns.numbers import read_numbers
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Mask, Reals, combined_codes
from schemas.plan.form import PlanForm


def fill_blanks(quantities: Reals, faulty: Mask, layout: Layout, form: PlanForm, ledger: Ledger) -> None:
    if form.blank_cells == "unknown":
        return
    if form.blank_cells == "zero":
        quantities[np.isnan(quantities) & ~faulty] = 0.0
    elif _is_pivot_of_lines(quantities[ledger.live], layout):
        quantities[np.isnan(quantities) & ~faulty] = 0.0
        message = "Items have several rows, many cells are blank and none is 0, so blanks count as no sales."
        ledger.warn("many_blanks", f"{message} If they are not known, send blank_cells=unknown.")
    elif layout.closing_stock:  # On a stock card, a blank issue is none.
        quantities[layout.quantities[0].blank & ~layout.closing_stock.blank] = 0.0
    elif layout.product and layout.dates and layout.quantities[0].blank.any():
        # Among an item's other lines of that date, one for no money is no sale. Alone, it may be a missed report.
        slots = combined_codes([*layout.keys.key, *layout.dates])
        has_fellows = np.isin(slots, slots[~layout.quantities[0].blank])
        is_free = read_numbers(layout.product.amount, None).values == 0
        quantities[layout.quantities[0].blank & is_free & has_fellows] = 0.0


def _is_pivot_of_lines(quantities: Reals, layout: Layout) -> bool:
    """With a row for each customer, say, one blank would make every period of an item unknown."""
    if layout.shape != "column_per_date" or not layout.keys.key:
        return False
    return (
        roles.repeats([*layout.keys.key, *layout.dates])
        and np.isnan(quantities).mean() > 0.1
        and bool(quantities.all())
    )
