"""Demand in periods that sold out, drawn from the part of its distribution that lies above the sale.

This is stochastic EM for a normal model of √demand around each item's recent level.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from solvers.arrays import Floats
from solvers.forecast.together.panel import Panel
from solvers.forecast.together.series import SMALL, sums_before
from solvers.forecast.together.tuning import STATES

_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples fill the unit interval more evenly than random draws."""


def with_unmet_demand(panel: Panel, profile: Floats) -> Panel:
    items = np.flatnonzero(panel.sold_out.any(axis=0))
    sold_out, known, step = panel.sold_out[:, items], panel.known[:, items], panel.step[items]
    sales, root_profile = panel.sales[:, items], np.sqrt(profile[:, items])
    columns = np.nonzero(sold_out)[1]
    offset, half_life = 3 / 8 * step, STATES.half_lives[panel.period][-2]
    # A count of at least 5 is a demand above 4.5 before rounding.
    bounds = np.sqrt(sales + offset - step / 2 * sold_out)[sold_out]
    shares = np.log((sold_out.cumsum(axis=0)[sold_out] * _GOLDEN % 1).clip(0.01))
    roots, exposure = np.sqrt(sales + offset) * known, root_profile * known
    for _ in range(STATES.sellout_rounds):
        overall = roots.sum(axis=0) / exposure.sum(axis=0)
        level = (sums_before(roots, half_life) + overall) / (sums_before(exposure, half_life) + 1)
        centres = level[:-1] * root_profile
        sds = np.sqrt((np.square(roots - centres) * known).sum(axis=0) / known.sum(axis=0) + SMALL)[columns]
        beyond = special.log_ndtr((centres[sold_out] - bounds) / sds)
        roots[sold_out] = centres[sold_out] - sds * special.ndtri_exp(beyond + shares)
    demand, filled = roots**2 - offset, panel.sales.copy()
    demand = np.where(step > 0, np.rint(demand / np.maximum(step, SMALL**2)) * step, demand)
    filled[:, items] = np.where(sold_out, np.maximum(demand, sales), sales)
    return replace(panel, sales=filled)
