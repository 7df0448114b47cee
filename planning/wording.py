"""Lists and counts in messages."""

from collections.abc import Iterable

from schemas.fields import quoted


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a message: "a", "b" and 12 more."""
    every = list(names)
    shown = ", ".join(map(quoted, every[:most]))
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
