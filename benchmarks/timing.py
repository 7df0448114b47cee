"""What the benchmarks share."""

import timeit
from collections.abc import Callable, Iterable, Sequence


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The time of one call: the best of several runs of at least 20 ms, which is the least disturbed one."""
    first = timeit.timeit(work, number=1)
    calls = max(int(0.02 / first), 1)
    return min(timeit.repeat(work, number=calls, repeat=repeats)) / calls


def best_of_passes(works: Sequence[Callable[[], object]], passes: int = 7) -> list[float]:
    """The time of each, taken in turns, so that a slow spell of the machine does not fall on one alone."""
    rounds = [[seconds(work, repeats=2) for work in works] for _ in range(passes)]
    return [min(times) for times in zip(*rounds, strict=True)]


def readable(duration: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if duration >= size:
            return f"{duration / size:.3g} {unit}"
    return f"{duration * 1e6:.0f} µs"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for cells in rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print()
