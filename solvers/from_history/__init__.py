"""From a sales history to the distribution of the demand that an order must meet.

`timeline` lays the rows out by period, and `screening` and `zeros` set aside what is not ordinary demand. Either
`unchanging` or `forecast` (from `profiles`, `levels` and `spread`) describes each coming period, and `totals` adds
those up. `estimate` runs these steps and `backtest` replays them on the past. The order itself is the core's.
"""

from solvers.from_history.cover import Cover
from solvers.from_history.estimate import Estimate, Method, estimate_demand
from solvers.from_history.timeline import History, MissingDates, Period

__all__ = ["Cover", "Estimate", "History", "Method", "MissingDates", "Period", "estimate_demand"]
