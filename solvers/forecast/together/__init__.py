"""The forecaster that lets the items of an assortment learn from each other.

`panel` lays the histories side by side, and `groups` says which items may behave alike. `profiles` (the calendar)
and `effects` (features and events) give each item factors that draw on its groups, and `sellouts` fills in demand
that stock cut short. `states` describes an item at any moment. From past moments of all items, `means` learns the
demand to expect, `spread` its distribution and `persistence` how long an error lasts. `pooled` runs those
steps, and `blend` mixes the result with each item's own forecast. `forecaster` says which items share a panel.
"""

from solvers.forecast.together.forecaster import forecast_together

__all__ = ["forecast_together"]
