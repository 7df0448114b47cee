"""Histories in, demand by period out.

A `ForecastCase` is a screened history and the periods to forecast. A `Forecaster` takes all cases at once and
returns a table of demand for each coming period of each. `one_item` is the forecaster that looks at each item
alone, and `together` the one that lets items learn from each other. `calendar` knows the holidays and events, and
`totals` adds the periods up.
"""

from solvers.forecast.case import DemandForecast, ForecastCase, Forecaster, Method
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.one_item import forecast_each
from solvers.forecast.together import forecast_together

__all__ = [
    "DemandForecast",
    "ForecastCase",
    "Forecaster",
    "Method",
    "ProtectionInterval",
    "forecast_each",
    "forecast_together",
]
