"""Invented sales histories."""

import numpy as np

from solvers.forecast import ProtectionInterval
from solvers.from_history import OrderContext, estimate_demand
from solvers.history import History

MONDAY = np.datetime64("2024-01-01")
WEEKDAY_FACTORS = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8])


def counts(mean, size=None, seed=0):
    return np.random.default_rng(seed).poisson(mean, size).astype(float)


def daily(*parts, **more):
    """Consecutive days from a Monday."""
    sales = np.concatenate(parts).astype(float)
    return History(sales, MONDAY + np.arange(len(sales)), **more)


def estimate(history, method="auto", stock=0.0, in_packs=True, **interval):
    return estimate_demand(history, ProtectionInterval(**interval), method, OrderContext(stock, in_packs))


def codes(result):
    return [caution.code for caution in result.cautions]
