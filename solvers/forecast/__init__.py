"""Histories in, demand by period out.

A `ForecastCase` is a screened history and the periods to forecast. A `Forecaster` takes all cases at once and
returns a table of demand for each coming period of each. `one_item` is the forecaster that looks at each item
alone. `totals` adds the periods up. The tuning constants are in `solvers/tuning.py`.
"""

from solvers.forecast.case import DemandForecast, ForecastCase, Forecaster, Method
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.one_item import forecast_each

__all__ = ["DemandForecast", "ForecastCase", "Forecaster", "Method", "ProtectionInterval", "forecast_each"]
