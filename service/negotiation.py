"""What a caller's `Accept` and `Accept-Encoding` headers ask for (RFC 9110, section 12.4)."""

import re
from functools import lru_cache

_WEIGHT = re.compile(r";\s*q\s*=\s*(\d(?:\.\d*)?)")


@lru_cache(maxsize=64)
def preferences(header: str) -> tuple[str, ...]:
    """The acceptable values, the most wanted first. Equal weights keep their order."""
    weights = {}
    for entry in header.lower().split(","):
        weight = _WEIGHT.search(entry)
        weights[entry.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0
    return tuple(sorted((value for value in weights if weights[value] > 0), key=lambda value: -weights[value]))
