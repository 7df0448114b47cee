"""Which items are forecast together, and which alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import blake2b

import numpy as np

from solvers.arrays import quiet
from solvers.errors import NewsvendorError, attempt
from solvers.forecast.case import DemandForecast, ForecastCase
from solvers.forecast.one_item.methods import forecast_one
from solvers.forecast.together.blend import blended
from solvers.forecast.together.pooled import Pooled, forecast_panel
from solvers.forecast.together.tuning import PANELS
from solvers.history.timeline import PER_YEAR
from solvers.progress import report
from solvers.tuning import METHODS


@quiet
def forecast_together(cases: Sequence[ForecastCase]) -> list[DemandForecast | NewsvendorError]:
    found: dict[int, DemandForecast | NewsvendorError] = {}
    for members in _panels(cases):
        report("forecast", len(found), len(cases))
        panel = [cases[at] for at in members]
        # If the numbers of a panel defeat the regressions, its items are still forecast alone.
        if isinstance(pooled := attempt(forecast_panel, panel), Pooled):
            found.update(zip(members, blended(panel, pooled), strict=True))
    for at, case in enumerate(cases):
        if at not in found:
            report("forecast", len(found), len(cases))
            found[at] = attempt(forecast_one, case)
    report("forecast", len(cases), len(cases))
    return [found[at] for at in range(len(cases))]


def _panels(cases: Sequence[ForecastCase]) -> Iterator[list[int]]:
    """The positions of cases that share a calendar, in an order that their contents alone decide."""
    by_calendar = defaultdict(list)
    for at, case in enumerate(cases):
        if _can_learn(case):
            by_calendar[case.timeline.period, case.timeline.start is None].append((case.timeline.end, at))
    for (period, _), waiting in by_calendar.items():
        while waiting:
            # A history that ended over a year before the others shares little with them.
            earliest = max(waiting)[0] - PER_YEAR[period]
            members = sorted((at for end, at in waiting if end >= earliest), key=lambda at: _key(cases[at]))
            waiting = [(end, at) for end, at in waiting if end < earliest]
            longest = max(
                min(len(cases[at].timeline), PANELS.memory[period]) + cases[at].interval.reach for at in members
            )
            if len(members) > 1 and sum(len(cases[at].seen) - 1 for at in members) >= PANELS.least_periods:
                parts = min(1 + len(members) * longest // PANELS.most_cells, len(members) // 2)
                yield from (part.tolist() for part in np.array_split(members, parts))


def _can_learn(case: ForecastCase) -> bool:
    """Whether the item has lately sold, varies, and was mostly in stock. The others have rules of their own."""
    screened, period = case.screened, case.timeline.period
    if case.method not in ("auto", "forecast") or screened.ending == "stopped":
        return False
    if len(case.seen) >= METHODS.forecast_better[period] and not np.count_nonzero(case.seen != case.seen[0]):
        return False
    sold = np.count_nonzero(screened.sales[-PANELS.memory[period] :] > 0)
    return bool(sold and np.count_nonzero(screened.sold_out) <= PANELS.most_sold_out * len(case.seen))


def _key(case: ForecastCase) -> tuple[object, ...]:
    """Items of the same attributes sort together, and so stay together when a large assortment is split."""
    digest, interval = blake2b(case.screened.sales.tobytes() + case.screened.sold_out.tobytes()), case.interval
    for name, values in sorted(case.features.items()):
        digest.update(name.encode() + values.tobytes())
    timing = case.timeline.end, interval.lead_time, interval.horizon, interval.look_ahead
    return sorted(case.attributes.items()), digest.digest(), timing
