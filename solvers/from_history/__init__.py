"""From a sales history to the distribution of the demand that an order must meet.

`timeline` lays the rows out by period and `screening` sets aside what is not ordinary demand. `unchanging` or
`forecast` then describes each coming period, `totals` adds those up, and `estimate` runs these steps. The order
itself is the core's. `backtest` replays it all on the past.
"""

from solvers.from_history.estimate import Cover, Estimate, Method, estimate_demand
from solvers.from_history.timeline import History, MissingDates, Period

__all__ = ["Cover", "Estimate", "History", "Method", "MissingDates", "Period", "estimate_demand"]
