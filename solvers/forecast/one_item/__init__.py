"""The forecaster that looks at each item alone.

`methods` chooses between taking all periods as alike and following the item's level and calendar. The second is
`model`, made of `profiles` (the calendar's factors), `levels` (the point forecast) and `spread` (its errors).
"""

from solvers.forecast.one_item.methods import forecast_each

__all__ = ["forecast_each"]
