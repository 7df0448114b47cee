"""Reading the files that a buyer already has, and writing the plan back. `docs/files.md` states the rules.

Bytes become rows (`delimited`, `workbooks`, `markup`), rows a table (`header`, `table`), a table a layout
(`layouts`), a layout records (`sales`), and records one series per item (`periods`).
"""
