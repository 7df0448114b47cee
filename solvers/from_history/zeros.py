"""Zeros that are not a lack of demand: closed days, the time before a launch, and unrecorded stock-outs.

Each rule asks whether chance could have brought the zeros, given how often the item otherwise sells nothing. Those
that mark periods as unknown do so in `sales` itself, and all add their warnings to `cautions`.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Indexes
from solvers.errors import Caution
from solvers.from_history.timeline import PER_YEAR, Period, Timeline

Ending: TypeAlias = Literal["selling", "paused", "stopped"]

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SHORTEST_RUN: dict[Period, int] = {"day": 5, "week": 2, "month": 2}
_STOPPED_RUN: dict[Period, int] = {"day": 14, "week": 3, "month": 3}
_CLOSURE_CHANCE = 0.005
_RUN_CHANCE = 0.003
_LAUNCH_CHANCE = 0.02
"""For leading zeros when every period since has sold, where a launch is far likelier than a slow mover."""
_STEADY_SALES = 5
_NEIGHBOURS = 50
"""The sales on each side of a run from which the usual rate of zeros is taken."""


class Closures(NamedTuple):
    """When nothing sells."""

    weekdays: Flags
    """By position in the timeline, modulo 7."""
    flags: list[tuple[int, float]]
    """A feature's row, and the value that means closed."""

    def after(self, start: int, features: Floats) -> Flags:
        """Which of the periods from `start` on are closed. `features` has a column for each."""
        closed = self.weekdays[(start + np.arange(features.shape[1])) % 7]
        for row, value in self.flags:
            closed |= features[row] == value
        return closed


def closed_weekdays(timeline: Timeline, idle: Flags, trading: Flags, cautions: list[Caution]) -> Flags:
    """Weekdays that were only ever idle in the last half year."""
    if timeline.period != "day" or not idle.any():
        return np.zeros(7, bool)
    recent = np.arange(max(len(idle) - 182, 0), len(idle))
    idle_days, trading_days = (np.bincount(recent % 7, days[recent], 7) for days in (idle, trading))
    is_open = trading_days > 0
    idle_share = (idle_days[is_open].sum() + 0.5) / (idle_days[is_open].sum() + trading_days.sum() + 1)
    # A slow mover misses a whole weekday too easily.
    telling = idle_share < 0.7 and trading_days.max() > 1
    closed = ~is_open & (idle_days > 1) & (idle_share**idle_days < _CLOSURE_CHANCE) & telling
    if closed.any():
        if timeline.start is None:
            which = f"{closed.sum()} of every 7 periods"
        else:
            weekdays = np.sort((np.flatnonzero(closed) + timeline.start.astype(int) + 3) % 7)
            which = " or ".join(f"{_WEEKDAYS[day]}s" for day in weekdays)
        cautions.append(Caution("closed_days", f"Nothing sells on {which}: they count as closed, with no demand."))
    return closed


def closing_flags(sales: Floats, features: Floats) -> list[tuple[int, float]]:
    """The values of yes-or-no features under which nothing has ever sold."""
    flags, sold, idle = [], sales > 0, sales == 0
    for row, feature in enumerate(features if idle.any() and sold.any() else ()):
        for value in (0.0, 1.0):
            marked = np.count_nonzero(idle & (feature == value))
            if marked and (feature[sold] == 1 - value).all():
                idle_share = (idle.sum() - marked + 1) / (idle.sum() - marked + sold.sum() + 2)
                if idle_share**marked < _CLOSURE_CHANCE:
                    flags.append((row, value))
    return flags


def mark_runs(timeline: Timeline, sales: Floats, cautions: list[Caution]) -> Ending:
    """Mark unlikely runs of zeros as unknown, but for one that ends the history."""
    at = np.flatnonzero(~np.isnan(sales))
    outages = []
    ending: Ending = "selling"
    for start, end in _unlikely_runs(sales[at], _SHORTEST_RUN[timeline.period]):
        if _is_off_season(timeline, at[start:end]):
            continue
        since = timeline.name(int(at[start]))
        if end == len(at):
            ending = "stopped" if end - start >= _STOPPED_RUN[timeline.period] else "paused"
            message = (
                f"Nothing has sold since {since}, which is unlike the sales before: the item "
                f"{'seems to' if ending == 'stopped' else 'may'} have stopped selling. If it was out of stock or "
                "the shop was closed, mark those periods in stocked_out, or leave their sales empty (null)."
            )
            cautions.append(Caution("stopped_selling", message))
            continue
        sales[at[start:end]] = np.nan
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
    return ending


def _unlikely_runs(sales: Floats, shortest: int) -> list[tuple[int, int]]:
    """The start and end of each run of zeros that the sales on either side of it make unlikely."""
    sold = np.flatnonzero(sales)
    if not 1 < len(sold) <= len(sales) - shortest:
        return []
    bounds = np.concatenate([[-1], sold, [len(sales)]])
    runs = np.flatnonzero(np.diff(bounds) > shortest)
    starts, ends = bounds[runs] + 1, bounds[runs + 1]
    first, after = np.maximum(runs - _NEIGHBOURS, 0), np.minimum(runs + _NEIGHBOURS, len(sold))
    around = bounds[after] - bounds[first + 1] + 1
    inside, count = (starts > 0) & (ends < len(sales)), after - first
    # Each stretch around a run begins and ends with a sale, so only the gaps between its sales are evidence.
    hits, misses = count - 1 - inside + 0.5, around - (ends - starts) * inside - count + 0.5
    # The rate of zeros is itself known only roughly, so the chance of the run is a beta-binomial one.
    chances = np.exp(special.betaln(misses + ends - starts, hits) - special.betaln(misses, hits))
    if len(sold) >= _STEADY_SALES and (misses < 1).any():
        # Where nothing else is zero, the size of the sales says more than their number: 36, 40, 33 never dips to 0.
        roots = np.sqrt(sales[sold] / min(sales[sold].min(), 1.0))
        distance = roots.mean() / max(roots.std(ddof=1), 0.5) / np.sqrt(1 + 1 / len(sold))
        chances = np.where(misses < 1, np.minimum(chances, special.stdtr(len(sold) - 1, -distance)), chances)
    # A run inside the history could have begun after any sale; one at an end had a single place.
    tries = np.where(inside, max(len(sold), 10), 10)
    unbroken_since = (starts == 0) & (len(sales) - ends == len(sold))
    unlikely = (tries * chances < _RUN_CHANCE) | (unbroken_since & (chances < _LAUNCH_CHANCE))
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
        if len(other) and (sales[other] == 0).mean() >= 0.7 and launch < max(year * 3 // 4, min(other[0], run[0])):
            return True
    return False


def mark_idle_periods(timeline: Timeline, sales: Floats, cautions: list[Caution]) -> Flags:
    """Mark a fast seller's few stray zeros as unknown: it never otherwise comes near zero, so it was off sale."""
    idle, none = sales == 0, np.zeros(len(sales), bool)
    selling = np.count_nonzero(sales > 0)
    if not 0 < idle.sum() <= max(selling / 10, selling >= _STEADY_SALES):
        return none
    ordered = np.sort(sales[sales > 0])
    low, middle, steps = ordered[len(ordered) // 20], ordered[len(ordered) // 2], np.diff(ordered)
    # Sales in steps as large as the low ones, such as a few whole units or packs, reach zero by chance.
    can_be_zero = low < max(middle / 5, 5 * steps[steps > 0].min(initial=middle if steps.any() else 1.0))
    if can_be_zero or idle[np.flatnonzero(sales > 0)[-1] :].sum() >= _SHORTEST_RUN[timeline.period]:
        return none
    sales[idle] = np.nan
    message = (
        f"Nothing sold in {timeline.count(int(idle.sum()))}, the latest being "
        f"{timeline.name(int(np.flatnonzero(idle)[-1]))}, though the item otherwise sells well. That was taken as "
        "closed or out of stock, and left out."
    )
    cautions.append(Caution("idle_periods", message))
    return idle


def closed_every_year(timeline: Timeline, idle: Flags, span: int, cautions: list[Caution]) -> Flags:
    """Which of the coming periods fall on a date that was idle in both of the last two years."""
    closed = np.zeros(span, bool)
    if np.count_nonzero(idle) > 1:
        earlier = len(timeline) + np.arange(span) - np.array(timeline.year_lags(len(timeline))[:2])[:, None]
        closed = (idle.take(earlier, mode="clip") & (earlier >= 0) & (earlier < len(idle))).all(axis=0)
    if closed.any():
        first = timeline.name(len(timeline) + int(closed.argmax()))
        message = f"Nothing sold at the time of {first} in the last two years: it counts as closed, with no demand."
        cautions.append(Caution("closed_days", message))
    return closed
