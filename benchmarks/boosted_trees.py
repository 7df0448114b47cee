"""The peer that /v1/from-history is measured against: LightGBM's quantile regression, one day ahead."""

import numpy as np

from solvers.history import History

REFIT_DAYS = 28
_SETTINGS = {
    "objective": "quantile",
    "learning_rate": 0.05,
    "num_leaves": 8,
    "min_data_in_leaf": 20,
    "num_threads": 1,
    "verbose": -1,
}


def _inputs(history: History) -> np.ndarray:
    """A row for each day, from its date, its features and the sales of earlier days."""
    sales, dates = history.sales, history.dates
    recent = np.full((len(sales), 6), np.nan)
    for day in range(7, len(sales)):
        week, month = sales[day - 7 : day], sales[max(day - 28, 0) : day]
        recent[day] = week[-1], week[0], week.mean(), month.mean(), month.std(), sales[day % 7 : day : 7].mean()
    months = dates.astype("datetime64[M]").astype(int)
    calendar = (dates.astype(int) + 3) % 7, months % 12, months // 12
    return np.column_stack([*calendar, *history.features.values(), recent])


def orders(history: History, first: int, ratio: float) -> np.ndarray:
    """The order for each day from `first` on."""
    import lightgbm

    inputs, predictions = _inputs(history), []
    for day in range(first, len(inputs), REFIT_DAYS):
        past = lightgbm.Dataset(inputs[7:day], history.sales[7:day])
        model = lightgbm.train(_SETTINGS | {"alpha": ratio}, past, num_boost_round=150)
        predictions.append(model.predict(inputs[day : day + REFIT_DAYS], num_threads=1))
    return np.maximum(np.concatenate(predictions), 0)
