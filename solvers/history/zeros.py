"""Zeros that are not a lack of demand: the time before a launch, and unrecorded stock-outs. And the end of sales.

Each rule asks whether chance could have brought the zeros, given how often the item otherwise sells nothing.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Indexes
from solvers.errors import Caution
from solvers.history.timeline import PER_YEAR, Timeline
from solvers.tuning import ZERO_RULES

Ending: TypeAlias = Literal["selling", "paused", "stopped"]


class ZeroRuns(NamedTuple):
    unknown: Flags
    """The periods whose zeros say nothing about demand."""
    ending: Ending
    cautions: list[Caution]


def find_runs(timeline: Timeline, sales: Floats) -> ZeroRuns:
    """Unlikely runs of zeros are unknown demand, except one that ends the history: there the item may have
    stopped."""
    (at,) = (sales >= 0).nonzero()
    outages, cautions, unknown = [], [], np.zeros(len(sales), bool)
    ending: Ending = "selling"
    for start, end in _unlikely_runs(sales[at], ZERO_RULES.shortest_run[timeline.period]):
        if _is_off_season(timeline, at[start:end]):
            continue
        since = timeline.name(int(at[start]))
        if end == len(at):
            ending = "stopped" if end - start >= ZERO_RULES.stopped_run[timeline.period] else "paused"
            message = (
                f"Nothing has sold since {since}, which is unlike the sales before: the item "
                f"{'seems to' if ending == 'stopped' else 'may'} have stopped selling. If it was out of stock or "
                "the shop was closed, mark those periods in stocked_out, or leave their sales empty (null)."
            )
            cautions.append(Caution("stopped_selling", message))
            continue
        unknown[at[start:end]] = True
        if start:
            outages.append((end - start, since))
        else:
            message = f"The zeros before the first sale, in {timeline.name(int(at[end]))}, were left out."
            cautions.append(Caution("late_launch", f"{message} The item seems not to have been on sale yet."))
    if outages:
        message = (
            f"Runs of zeros too long for chance, {timeline.count(sum(size for size, _ in outages))} in all "
            f"and the longest from {max(outages)[1]}, were left out as unrecorded stock-outs or closures."
        )
        cautions.append(Caution("suspected_stockout", message))
    return ZeroRuns(unknown, ending, cautions)


def _unlikely_runs(sales: Floats, shortest: int) -> list[tuple[int, int]]:
    """The start and end of each run of zeros that the sales on either side of it make unlikely."""
    (sold,) = (sales > 0).nonzero()
    if not 1 < len(sold) <= len(sales) - shortest:
        return []
    bounds = np.concatenate([[-1], sold, [len(sales)]])
    (runs,) = (bounds[1:] - bounds[:-1] > shortest).nonzero()
    if not len(runs):
        return []
    starts, ends = bounds[runs] + 1, bounds[runs + 1]
    first, after = np.maximum(runs - ZERO_RULES.neighbours, 0), np.minimum(runs + ZERO_RULES.neighbours, len(sold))
    around = bounds[after] - bounds[first + 1] + 1
    inside, count = (starts > 0) & (ends < len(sales)), after - first
    # Each stretch around a run begins and ends with a sale, so only the gaps between its sales are evidence.
    hits, misses = count - 1 - inside + 0.5, around - (ends - starts) * inside - count + 0.5
    # The rate of zeros is itself known only roughly, so the chance of the run is a beta-binomial one.
    chances = np.exp(special.betaln(misses + ends - starts, hits) - special.betaln(misses, hits))
    if len(sold) >= ZERO_RULES.steady_sales and np.count_nonzero(misses < 1):
        # Where nothing else is zero, the size of the sales says more than their number: 36, 40, 33 never dips to 0.
        roots = np.sqrt(sales[sold] / min(sales[sold].min(), 1.0))
        distance = roots.mean() / max(roots.std(ddof=1), 0.5) / np.sqrt(1 + 1 / len(sold))
        chances = np.where(misses < 1, np.minimum(chances, special.stdtr(len(sold) - 1, -distance)), chances)
    # A run inside the history could have begun after any sale; one at an end had a single place.
    tries = np.where(inside, max(len(sold), 10), 10)
    unbroken_since = (starts == 0) & (len(sales) - ends == len(sold))
    unlikely = (tries * chances < ZERO_RULES.run_chance) | (unbroken_since & (chances < ZERO_RULES.launch_chance))
    return list(zip(starts[unlikely].tolist(), ends[unlikely].tolist(), strict=True))


def _is_off_season(timeline: Timeline, run: Indexes) -> bool:
    """Whether the same time of a neighbouring year sold nothing either, with the item on sale in between."""
    year, sales = round(PER_YEAR[timeline.period]), timeline.sales
    if not year / 12 <= len(run) < year:
        return False
    launch = int((sales > 0).argmax())
    for other in (run - year, run + year):
        other = other[(other >= 0) & (other < len(sales))]
        # Zeros from before a launch are no evidence, unless the history merely begins in the off-season.
        if (
            len(other)
            and (sales[other] == 0).mean() >= ZERO_RULES.off_season_zeros
            and launch < max(year * 3 // 4, min(other[0], run[0]))
        ):
            return True
    return False


def stray_zeros(timeline: Timeline, sales: Floats, ordered: Floats) -> tuple[Flags, list[Caution]]:
    """A fast seller's few zeros: it never otherwise comes near zero, so it was off sale.

    `ordered` has the sales above zero, in rising order.
    """
    idle, none, selling = sales == 0, np.zeros(len(sales), bool), len(ordered)
    if not 0 < np.count_nonzero(idle) <= max(selling / 10, selling >= ZERO_RULES.steady_sales):
        return none, []
    low, middle, steps = ordered[selling // 20], ordered[selling // 2], ordered[1:] - ordered[:-1]
    # Sales in steps as large as the low ones, such as a few whole units or packs, reach zero by chance.
    can_be_zero = low < max(middle / 5, 5 * steps[steps > 0].min(initial=middle if steps.any() else 1.0))
    if can_be_zero or idle[np.flatnonzero(sales > 0)[-1] :].sum() >= ZERO_RULES.shortest_run[timeline.period]:
        return none, []
    message = (
        f"Nothing sold in {timeline.count(int(idle.sum()))}, the latest being "
        f"{timeline.name(int(np.flatnonzero(idle)[-1]))}, though the item otherwise sells well. That was taken as "
        "closed or out of stock, and left out."
    )
    return idle, [Caution("idle_periods", message)]
