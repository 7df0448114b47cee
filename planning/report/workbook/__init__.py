"""The plan as an xlsx workbook. Names stay text, and no cell is a formula.

`book` puts the sheets in order, `tables` writes any of them, and `purchase_orders` and `replay` lay out theirs.
"""

from planning.report.workbook.book import write_workbook

__all__ = ["write_workbook"]
