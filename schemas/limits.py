"""The largest request of each kind that the service takes. `docs/limits.md` has the table."""

LARGEST_NUMBER = 1e12
NESTING = 200  # The JSON parser's own.
JSON_CONTAINERS = 5_000_000
TEXT_LENGTH = 1_000
OBSERVATIONS = 1_000_000
HISTORY_ROWS = 100_000
LOTS = 1_000
"""Of one item, and as many open orders."""
PRICE_BREAKS = 50
BATCH_REQUESTS = 100_000
BATCH_ANSWER_BYTES = 256 * 2**20
SELECTED_FIELDS = 200
MOST_ERRORS = 50
