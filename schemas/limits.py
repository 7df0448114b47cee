"""The largest request of each kind that the service takes. `docs/limits.md` has the table."""

LARGEST_NUMBER = 1e12
NESTING = 200  # The JSON parser's own.
TEXT_LENGTH = 1_000
OBSERVATIONS = 1_000_000
HISTORY_ROWS = 100_000
LOTS = 1_000
"""Of one item, and as many open orders."""
PRICE_BREAKS = 50
BATCH_REQUESTS = 100_000
BATCH_ANSWER_BYTES = 256 * 2**20
SELECTED_FIELDS = 200
