"""The largest plan, and the largest files. `docs/limits.md` has the table."""

UNPACKED_BYTES = 512 * 2**20
ARCHIVE_BYTES = 256 * 2**20
"""What all gzip and zip uploads unpack to."""
FILES = 500
"""With those inside archives."""
SHEETS = 500
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 50_000_000
WORKBOOK_CELLS = 20_000_000
"""The rows times the columns of all sheets."""
DISTINCT_CELLS = 4_000_000
"""Counted within each column."""
ITEMS = 50_000
"""In one file."""
PLANNED_ITEMS = 100_000
PERIODS = 20_000
ITEM_PERIODS = 10_000_000
FORM_PARTS = COLUMNS + 100
LISTED_ROWS = 100_000
"""Further skipped rows are only counted."""
KEY_PARTS = 100
ID_LENGTH = 101_000
"""The parts of a key, joined."""
NOTES = 20
SUPPLIERS = 10_000
EVENTS = 10_000
ATTRIBUTES = 100
DAYS_AHEAD = 11_160
"""Of a lead time or a horizon: 366 months."""
REPLAY_ORDERS = 104
