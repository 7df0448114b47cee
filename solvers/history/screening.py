"""Sets aside what in a history is not ordinary demand: returns, zeros with another cause, and one-off spikes."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.history import zeros
from solvers.history.closures import Closures, about_closed_weekdays, closed_slots, closing_flags
from solvers.history.smoothing import sums_around
from solvers.history.timeline import PER_YEAR, Timeline
from solvers.tolerances import VANISHING
from solvers.tuning import SPIKE_RULES


class Screened(NamedTuple):
    sales: Floats
    """Never negative, and NaN wherever a period says nothing about demand."""
    sold_out: Flags
    closures: Closures
    idle: Flags
    """A fast seller's stray zeros."""
    ending: zeros.Ending
    """Whether the item still sells, or has paused or stopped."""
    cautions: list[Caution]


def screen(timeline: Timeline, features: Floats, *, calendar: bool = True, cut_spikes: bool = True) -> Screened:
    """`features` has a row for each thing that may explain a zero or a spike.

    Without `calendar`, the zeros of closed days stay as they were recorded.
    """
    sales, cautions = _without_returns(timeline)
    if np.count_nonzero(timeline.stocked_out):
        sales[timeline.stocked_out & (sales == 0)] = np.nan
    unknown = np.isnan(sales)
    if np.count_nonzero(unknown) == len(sales):
        raise InvalidProblemError(
            "Every known period was sold out with nothing sold, so the history says nothing about demand. Send "
            "periods with stock, or send your own estimate to /v1/classical.",
            ("history", "stocked_out"),
        )
    idle = timeline.absent | (sales == 0) if calendar else timeline.absent
    weekdays = closed_slots(timeline, idle, ~(idle | unknown))
    closures = Closures(weekdays, closing_flags(sales, features))
    if closures and not np.isnan(sales[~(closed := closures.after(0, features))]).all():
        sales[closed] = np.nan
    runs = zeros.find_runs(timeline, sales)
    sales[runs.unknown] = np.nan
    positive = np.sort(sales[sales > 0])
    strays, about_strays = (
        zeros.stray_zeros(timeline, sales, positive) if calendar else (np.zeros(len(sales), bool), [])
    )
    sales[strays] = np.nan
    sales, about_spikes = _treat_spikes(timeline, sales, positive, features, cut=cut_spikes)
    cautions += about_closed_weekdays(timeline, weekdays) + runs.cautions + about_strays + about_spikes
    return Screened(sales, timeline.stocked_out & ~np.isnan(sales), closures, strays, runs.ending, cautions)


def _without_returns(timeline: Timeline) -> tuple[Floats, list[Caution]]:
    returns, cautions = timeline.sales < 0, []
    if np.count_nonzero(returns):
        message = (
            f"Sales were negative in {timeline.count(int(returns.sum()))}, first in "
            f"{timeline.name(int(returns.argmax()))}. Those are returns, so they count as no sale."
        )
        cautions.append(Caution("negative_sales", message))
    return np.where(timeline.sales <= VANISHING, 0.0, timeline.sales), cautions


def _treat_spikes(
    timeline: Timeline, sales: Floats, positive: Floats, features: Floats, *, cut: bool
) -> tuple[Floats, list[Caution]]:
    """Warn of one-off spikes, and `cut` them to the largest ordinary sale.

    A spike is several times all but the few largest sales, stands alone, and is explained neither by the time of
    year nor by an unusual value of a feature. `positive` has the sales above zero, in rising order.
    """
    if len(positive) < 3:
        return sales, []
    limit = SPIKE_RULES.ratio * max(1, 10 / len(positive)) * positive[-2 - len(positive) // 50]
    if positive[-1] <= limit:
        return sales, []
    high, year = sales > limit / 2, round(PER_YEAR[timeline.period])
    nearby = np.pad(sums_around(high, SPIKE_RULES.same_time_of_year[timeline.period]) > 0, year)
    spikes = (sales > limit) & (sums_around(high, 1) == 1) & ~nearby[: -2 * year] & ~nearby[2 * year :]
    for feature in features:
        if len(seen := feature[~np.isnan(feature)]):
            spikes &= ~(abs(feature - seen.mean()) > SPIKE_RULES.unusual_feature_sds * seen.std())
    if not spikes.any():
        return sales, []
    largest = int(np.where(spikes, sales, 0).argmax())
    message = (
        f"Sales were far above all others in {timeline.count(int(spikes.sum()))}, such as {plain(sales[largest])} "
        f"in {timeline.name(largest)}, and were {'cut to the largest ordinary sale' if cut else 'kept'}. If they "
        "have a known cause, send it as a feature."
    )
    return np.where(spikes & cut, positive[positive <= limit][-1], sales), [Caution("sales_spike", message)]
