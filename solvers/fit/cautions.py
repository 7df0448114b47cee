"""The warnings that any fit to sales may have."""

from solvers.arrays import Floats
from solvers.errors import Caution

SIGNIFICANCE = 0.05
_SHORT_HISTORY = 30


def sales_cautions(sales: Floats, periods_used: int) -> list[Caution]:
    cautions = []
    if periods_used < _SHORT_HISTORY:
        message = (
            f"The fit rests on {periods_used} of the {_SHORT_HISTORY} or more periods that it needs. It is rough, "
            "and its tests can seldom detect a wrong model. Send a longer history if there is one."
        )
        cautions.append(Caution("short_history", message))
    if returns := int((sales < 0).sum()):
        message = f"Sales are below zero in {returns:,} of the periods. They count as no demand."
        cautions.append(Caution("negative_sales", message))
    return cautions
