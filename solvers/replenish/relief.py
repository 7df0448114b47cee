"""Why a lost sale costs less than its margin when deliveries take time: shortages come in runs.

The orders of the coming lead time are placed before this cycle's outcome is known. If this order is a unit larger,
they are smaller by the mean leftover, also on the paths that sell out, where a unit is worth more than it costs.
That worth is the relief: the margin if the shelf empties again before an order can react, less holding until then.

After a sell-out the stock is a random walk, whose chance of staying above zero follows from Sparre Andersen's
formula. Demand is taken as normal here, and quantities are in standard deviations of one cycle's demand.
"""

from math import ceil, pi, sqrt

import numpy as np
from scipy import special

from solvers.arrays import Floats, quiet
from solvers.tolerances import INSIGNIFICANT, TINY

_SCORES = np.linspace(-3.0, 5.0, 33)
"""Of the demand that the next order will have seen."""
_DAMPING = (1.0, 0.7, 0.7, 0.7)
"""Of each round toward the relief and the service level that fit each other."""
_CUT_OFF = 1.6
"""A normal variable that escapes a cut-off with chance p keeps about p to this power of its variance."""
_MOST_CYCLES = 24
"""A walk that has stayed above zero for this long is not followed further."""


@quiet
def shortage_relief(
    margin: Floats, holding: Floats, lead_cycles: float, life_cycles: Floats, lot: Floats
) -> Floats:
    """`holding` is for one cycle, and `lot` is by how much the smallest order exceeds a cycle's demand."""
    steps = np.arange(1, min(ceil(lead_cycles), _MOST_CYCLES) + 1)
    counted = (np.minimum(max(lead_cycles, 1.0), life_cycles - 1)[:, None] - steps + 1).clip(0.0, 1.0)
    relief = np.zeros(len(margin))
    for damping in _DAMPING:
        service = ((margin - relief) / (margin - relief + holding + TINY)).clip(INSIGNIFICANT, 1 - INSIGNIFICANT)
        drift = special.ndtri(_next_order_suffices(service[:, None], lead_cycles, lot[:, None]))
        stays = _staying_positive(special.ndtr(drift[:, None] * np.sqrt(steps)))
        worth = -margin[:, None] * np.diff(stays) - holding[:, None] * stays[:, 1:]
        relief += damping * ((counted * worth).sum(axis=1).clip(0.0) - relief)
    return relief


def _next_order_suffices(service: Floats, lead_cycles: float, lot: Floats) -> Floats:
    """The chance that, after a sell-out, the next delivery alone meets its cycle's demand.

    That order has seen one cycle's demand, and aims at the usual stock less the leftover that it foresees. A
    cycle's demand moves the leftover only if the shelf does not empty in between.
    """
    if lead_cycles < 1:
        seen, unseen = np.sqrt(1 - lead_cycles * (1 - service**_CUT_OFF)), sqrt(lead_cycles)
    else:
        # About half of the sell-outs follow another.
        lasts = np.maximum(1 - (1 - service) / (2 * service), service)
        reaches = service * lasts ** (lead_cycles - 1)
        seen = reaches ** (_CUT_OFF / 2)
        unseen = np.sqrt(1 + (service**_CUT_OFF - seen**2) / (1 - lasts**_CUT_OFF))
    safety = np.hypot(seen, unseen) * special.ndtri(service)
    gap = (safety - seen * _SCORES) / unseen
    sells_out = np.exp(-(_SCORES**2) / 2) * special.ndtr(-gap) + TINY
    foreseen = unseen * (gap * special.ndtr(gap) + np.exp(-(gap**2) / 2) / sqrt(2 * pi))
    return (sells_out * special.ndtr(np.maximum(safety - foreseen, lot))).sum(axis=1) / sells_out.sum(axis=1)


def _staying_positive(positive: Floats) -> Floats:
    """From the chance that a walk is positive after each step, that it has been so throughout; 1 at first."""
    stays = np.ones((len(positive), positive.shape[1] + 1))
    for step in range(1, stays.shape[1]):
        stays[:, step] = (positive[:, :step] * stays[:, step - 1 :: -1]).mean(axis=1)
    return stays
