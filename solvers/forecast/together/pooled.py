"""The forecast of one panel's items."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.forecast.case import ForecastCase
from solvers.forecast.together.means import Means
from solvers.forecast.together.panel import Panel
from solvers.forecast.together.persistence import Persistence
from solvers.forecast.together.profiles import Profiles, find_profiles
from solvers.forecast.together.sellouts import with_unmet_demand
from solvers.forecast.together.spread import Spread
from solvers.forecast.together.states import Moments, States, past_moments, states_at
from solvers.forecast.together.tuning import BLEND, PANELS
from solvers.forecast.totals import Outlook

_TABLES_AT_ONCE = 2_000
"""Few enough to stay in the processor's cache."""


class Pooled(NamedTuple):
    outlooks: list[Outlook]
    outsiders: dict[int, Floats]
    """The items that are least like the others, each with the forecasts that its past periods had, or NaN."""
    evidence: float
    """The weight of the past moments that were learned from."""


class _Model(NamedTuple):
    means: Means
    spread: Spread
    persistence: Persistence


def forecast_panel(cases: Sequence[ForecastCase]) -> Pooled:
    panel = Panel.of(cases)
    profiles = find_profiles(panel)
    if panel.sold_out.any():
        filled = with_unmet_demand(panel, profiles.product())
        # Selling out flattens the peaks, so profiles that it may have bent are found again.
        if panel.sold_out.sum() > PANELS.bending_share * panel.known.sum():
            profiles = find_profiles(filled)
            filled = with_unmet_demand(panel, profiles.product())
        panel = filled

    reach = max(min(max(case.interval.span for case in cases), panel.length // 2, PANELS.longest_lesson), 1)
    outsiders = _outsiders(profiles)
    past, weights = past_moments(panel, min(PANELS.most_moments, PANELS.most_outcomes // reach), outsiders)
    now = Moments(panel.ends, np.arange(len(cases)))
    states = states_at(Moments(*np.hstack([past, now])), panel, profiles)
    before, present = states.part(slice(len(weights))), states.part(slice(len(weights), None))

    means = Means.learn(panel, profiles, past, weights, before, reach)
    expected = means.at(past, before, reach)
    actual, known = (past.ahead(each, range(reach)) for each in (panel.sales, panel.known))
    spread = Spread.learn(before, expected[0], actual[0], weights)
    persistence = Persistence.learn(before, *spread.moments(before, expected), actual, known, weights)

    forecasts = np.full((panel.length, len(cases)), np.nan, np.float32)
    forecasts[past] = expected[0] * panel.unit[past.items]
    outlooks = _outlooks(panel, _Model(means, spread, persistence), present)
    pasts: dict[int, Floats] = {item: forecasts[: panel.ends[item], item] for item in outsiders.tolist()}
    return Pooled(outlooks, pasts, float(weights.sum()))


def _outsiders(profiles: Profiles) -> Indexes:
    roots = np.sqrt(profiles.product())
    distances = np.square(roots - roots.mean(axis=1, keepdims=True)).sum(axis=0)
    return np.argsort(-distances, kind="stable")[: BLEND.items + int(BLEND.share * len(distances))]


def _outlooks(panel: Panel, model: _Model, present: States) -> list[Outlook]:
    by_timing, outlooks = defaultdict(list), {}
    for item, case in enumerate(panel.cases):
        by_timing[case.interval.lead_time, case.interval.horizon].append(item)
    for (lead_time, horizon), members in by_timing.items():
        span, alike = lead_time + horizon, present.part(np.array(members))
        waiting = model.persistence.variances_at(alike, 0, lead_time).tolist()
        covered = model.persistence.variances_at(alike, lead_time, horizon).tolist()
        for part in np.array_split(
            np.arange(len(members)), min(1 + len(members) * span // _TABLES_AT_ONCE, len(members))
        ):
            items, states = np.array(members)[part], alike.part(part)
            reach = max(panel.cases[item].interval.reach for item in items)
            means = model.means.at(Moments(panel.ends[items], items), states, reach)
            tables = model.spread.tables(states, means[:span], panel.unit[items])
            later = (model.spread.moments(states, means[span:])[0] * panel.unit[items]).T
            for at, item, own, own_later in zip(part.tolist(), items.tolist(), tables, later, strict=True):
                case = panel.cases[item]
                np.minimum(own, case.ceiling, out=own)
                own[case.closed] = 0.0
                own_later = np.minimum(own_later[: case.interval.look_ahead], case.ceiling) * ~case.closed_later
                outlooks[item] = Outlook(own, waiting[at], covered[at], own_later)
    return [outlooks[item] for item in range(len(panel.cases))]
