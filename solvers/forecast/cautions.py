"""Warnings about how far an estimate can be trusted."""

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.distributions import Distribution
from solvers.errors import Caution, plain
from solvers.forecast.interval import ProtectionInterval
from solvers.history.timeline import Timeline
from solvers.tuning import METHODS


def about_reach(interval: ProtectionInterval, seen: Floats, demand: Distribution) -> list[Caution]:
    high = demand.quantile(0.95)
    if not high > 2 * interval.span * seen.max():
        return []
    message = (
        f"Sales have varied so much that demand could reach {plain(np.round(high))}, though no period sold over "
        f"{plain(seen.max())}. A high service level will order far more than ever sold: check the order."
    )
    return [Caution("erratic_sales", message)]


def about_lead_time(timeline: Timeline, interval: ProtectionInterval, seen: Floats, stock: float) -> list[Caution]:
    needed = interval.lead_time * seen[-METHODS.short_history[timeline.period] :].mean()
    if needed < stock + 1:
        return []
    message = (
        f"At the recent rate about {plain(needed.round())} units would sell before the order arrives, and the "
        f"stock is {plain(stock)}. No order can save those sales, so the service figures leave them out."
    )
    return [Caution("short_before_delivery", message)]


def about_evidence(
    timeline: Timeline, interval: ProtectionInterval, seen: Floats, sold_out: Flags
) -> list[Caution]:
    cautions, sold = [], int(np.count_nonzero(seen))
    if not sold:
        cautions.append(Caution("no_sales", "Nothing was ever sold, so no demand is expected."))
    elif len(seen) < max(METHODS.short_history[timeline.period], 2 * interval.span):
        message = (
            f"The estimate rests on only {timeline.count(len(seen))} of sales, to look "
            f"{timeline.count(interval.span)} ahead. Demand may vary more than it shows: check the order."
        )
        cautions.append(Caution("short_history", message))
    elif sold <= METHODS.few_sales:
        message = (
            f"Only {sold} of {timeline.count(len(seen))} had a sale, so the item counts as a slow mover. If it is "
            "new, leave out the periods before its launch."
        )
        cautions.append(Caution("few_sales", message))
    if (count := np.count_nonzero(sold_out)) > len(seen) / 2:
        message = (
            f"The item sold out in {count:,} of {timeline.count(len(seen))}, so most demand was never seen and the "
            "estimate may be far off. Stocking more for a while would show it."
        )
        cautions.append(Caution("mostly_sold_out", message))
    return cautions


def about_features(timeline: Timeline, interval: ProtectionInterval, *, used: bool) -> list[Caution]:
    if timeline.features and not used:
        message = "The history is too short or too even to show what the features do, so they were not used."
        return [Caution("features_unused", message)]
    missing, novel, cautions = [], [], []
    for name, past in timeline.features.items():
        coming = np.asarray(interval.features.get(name, np.nan))
        low, high = np.fmin.reduce(past), np.fmax.reduce(past)
        reach = (high - low) / 2
        if np.isnan(coming).any():
            missing.append(name)
        if (~np.isnan(coming) & ~((low - reach <= coming) & (coming <= high + reach))).any():
            novel.append(name)
    if missing:
        message = (
            f"No coming value is known for {', '.join(missing)}, so a usual one stands in. Send future_features."
        )
        cautions.append(Caution("future_features_missing", message))
    if novel:
        message = (
            f"The coming value of {', '.join(novel)} is far from any in the history, which cannot show its effect. "
            "The order allows for little or none of it."
        )
        cautions.append(Caution("feature_out_of_range", message))
    return cautions
