"""One item that is ordered again and again."""
