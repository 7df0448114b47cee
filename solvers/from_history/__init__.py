"""From a sales history to the distribution of the demand that one order must meet.

`estimate` adds up a forecaster's periods, and `backtest` replays that on the past. The order itself is the core's.
"""

from solvers.from_history.estimate import Estimate, OrderContext, estimate_demand

__all__ = ["Estimate", "OrderContext", "estimate_demand"]
