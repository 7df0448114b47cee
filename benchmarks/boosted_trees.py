"""The peers of the forecasts: LightGBM's quantile regression, for one item's days and for all items' months."""

import warnings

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
_POOLED_SETTINGS = _SETTINGS | {"learning_rate": 0.07, "num_leaves": 15, "min_data_in_leaf": 50}
_WARM_UP_MONTHS = 6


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


def known_mean(values: np.ndarray) -> np.ndarray:
    """Of each row, without its NaN. It is 0 where nothing is known."""
    return np.nansum(values, axis=1) / np.maximum(np.count_nonzero(~np.isnan(values), axis=1), 1)


def _monthly_inputs(sales: np.ndarray, month: int, calendar_month: int) -> tuple[np.ndarray, np.ndarray]:
    """A row for each item, with its past sales as shares of a scale, and that scale."""
    year = sales[:, max(month - 12, 0) : month]
    scale, unknown = known_mean(year) + 0.5, np.full(len(sales), np.nan)
    lags = [sales[:, month - lag] if lag <= month else unknown for lag in (1, 2, 3, 11, 12, 13)]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        summaries = [np.nanmean(year[:, -3:], axis=1), np.nanmean(year[:, -6:], axis=1), np.nanstd(year, axis=1)]
    shares = np.array(lags + summaries) / scale
    return np.column_stack(
        [np.log(scale), np.full(len(sales), calendar_month), *shares, (year == 0).mean(axis=1)]
    ), scale


def pooled_orders(sales: np.ndarray, first_calendar_month: int, first: int, ratio: float) -> np.ndarray:
    """Whole orders for each item and each month from `first` on, from one model of the months before."""
    import lightgbm

    months = range(_WARM_UP_MONTHS, sales.shape[1])
    by_month = [_monthly_inputs(sales, month, (first_calendar_month + month - 1) % 12 + 1) for month in months]
    inputs, scales = map(np.concatenate, zip(*by_month[: first - _WARM_UP_MONTHS], strict=True))
    targets = sales[:, _WARM_UP_MONTHS:first].T.ravel() / scales
    known = ~np.isnan(targets)
    past = lightgbm.Dataset(inputs[known], targets[known], weight=np.sqrt(scales[known]))
    model = lightgbm.train(_POOLED_SETTINGS | {"alpha": ratio}, past, num_boost_round=150)
    coming = [model.predict(rows, num_threads=1) * scale for rows, scale in by_month[first - _WARM_UP_MONTHS :]]
    return np.column_stack(coming).clip(0).round()
