"""Plans of invented items, made in this process."""

from datetime import date, timedelta

import numpy as np

from planning import make_plan
from schemas.plan.request import PlanRequest
from schemas.validation import validate

TODAY = date(2026, 3, 2)
TEN = {"distribution": "discrete", "values": [10], "probabilities": [1]}


def day(offset):
    return str(TODAY + timedelta(offset))


def daily(sales):
    """A history that ends the day before `TODAY`."""
    return {"first_date": day(-len(sales)), "sales": list(sales)}


def poisson(mean, periods, seed=0):
    return np.random.default_rng(seed).poisson(mean, periods).tolist()


def plan(*items, **settings):
    """Items are named A, B and so on unless they have an id."""
    named = [{"id": chr(65 + at)} | item for at, item in enumerate(items)]
    return make_plan(validate(PlanRequest, {"price": 10, "cost": 6, "items": named} | settings))


def kept(*items, **settings):
    return plan(*items, **{"leftovers": "keep", "order_date": day(0)} | settings)


def codes(entries):
    return [entry.code for entry in entries]
