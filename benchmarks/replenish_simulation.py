"""Following `/v1/replenish` where no exact optimum can be had, beside the best min/max rule found by search.

Many shops with invented demand are simulated side by side, with a step of their own that shares no code with the
service. The rule is tuned on the very paths that it is scored on, which favours it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.timing import print_table
from schemas.replenish.request import ReplenishRequest
from schemas.validation import validate
from solvers.replenish import replenish

SHOPS, ORDERS, WARM_UP = 150, 60, 8
COST, MARGIN = 10.0, 2.5
Policy = Callable[[int, np.ndarray, np.ndarray], np.ndarray]
"""From the day, the stock by last day of sale and the open orders by day of arrival, to each shop's order."""


class Result(NamedTuple):
    cost: np.ndarray
    """Of each shop, a period."""
    fill_rate: float
    cycle_service_level: float


@dataclass(frozen=True)
class Setting:
    name: str
    mean: float
    sd: float
    holding: float
    lead_time: int = 3
    horizon: int = 7
    lead_time_sd: float = 0.0
    shelf_life: int | None = None
    fixed_cost: float = 0.0
    season: float = 0.0
    """The swing of the mean over 13 weeks, as a share of it."""

    @property
    def days(self) -> int:
        return ORDERS * self.horizon

    def moments(self, days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        factor = 1 + self.season * np.sin(2 * np.pi * days / 91)
        return self.mean * factor, self.sd * np.sqrt(factor)

    def draw(self) -> tuple[np.ndarray, np.ndarray]:
        """Each shop's demand by day, and the day on which each of its orders arrives."""
        generator, (mean, sd) = np.random.default_rng(0), self.moments(np.arange(self.days))
        demand = generator.negative_binomial(mean**2 / (sd**2 - mean), mean / sd**2, (SHOPS, self.days))
        lead_times = np.full((SHOPS, ORDERS), float(self.lead_time))
        if self.lead_time_sd:
            lead_times *= generator.gamma(
                shape := (self.lead_time / self.lead_time_sd) ** 2, 1 / shape, lead_times.shape
            )
        return demand, np.maximum.accumulate(
            lead_times.round().astype(int) + self.horizon * np.arange(ORDERS), axis=1
        )

    def simulate(self, policy: Policy, demand: np.ndarray, arrivals: np.ndarray) -> Result:
        """`stock[:, n]` can be sold for n more days after today. Goods that keep stay in the one column."""
        shops, first = np.arange(SHOPS), WARM_UP * self.horizon
        stock, coming = np.zeros((SHOPS, self.shelf_life or 1)), np.zeros((SHOPS, arrivals.max() + self.days))
        cost, lost = np.zeros((2, SHOPS, self.days))
        for day in range(self.days):
            if day % self.horizon == 0:
                order = policy(day, stock, coming[:, day : day + 10 * (self.lead_time + 1)])
                coming[shops, arrivals[:, day // self.horizon]] += order
                cost[:, day] += self.fixed_cost * (order > 0)
            stock[:, -1] += coming[:, day]
            lost[:, day] = np.maximum(demand[:, day] - stock.sum(axis=1), 0)
            stock = np.diff(np.maximum(stock.cumsum(axis=1) - demand[:, day, None], 0), prepend=0)
            if self.shelf_life:
                cost[:, day] += COST * stock[:, 0]
                stock = np.pad(stock[:, 1:], ((0, 0), (0, 1)))
            cost[:, day] += MARGIN * lost[:, day] + self.holding * stock.sum(axis=1)
        until_arrival = np.take_along_axis(lost.cumsum(axis=1), arrivals[:, WARM_UP:-WARM_UP] - 1, axis=1)
        fill_rate = 1 - lost[:, first:].sum() / demand[:, first:].sum()
        return Result(cost[:, first:].mean(axis=1), fill_rate, float((np.diff(until_arrival) == 0).mean()))

    def service(self, stated: list[tuple[float, float, float]]) -> Policy:
        """Appends the demand, the shortage and the service level that each order states."""

        def orders(day: int, stock: np.ndarray, coming: np.ndarray) -> np.ndarray:
            moments = zip(*self.moments(day + np.arange(120 if self.season else 1)), strict=True)
            periods = [{"distribution": "negative_binomial", "mean": mean, "sd": sd} for mean, sd in moments]
            demand = self._request(periods, [], []).coming_demand()[0]
            requests = (
                self._request(periods[:1], *own) for own in zip(stock.tolist(), coming.tolist(), strict=True)
            )
            answers = replenish([request.item(demand) for request in requests])
            if day >= WARM_UP * self.horizon:
                figures = (each.outcomes.figures(each.order_quantity) for each in answers)
                stated.extend(
                    (one.expected_demand, one.expected_shortage, one.cycle_service_level) for one in figures
                )
            return np.array([each.order_quantity for each in answers])

        return orders

    def _request(
        self, periods: list[dict[str, object]], stock: list[float], coming: list[float]
    ) -> ReplenishRequest:
        body = {name: getattr(self, name) for name in ("lead_time", "horizon", "lead_time_sd", "shelf_life")}
        body |= {"price": COST + MARGIN, "cost": COST, "holding_cost": self.holding, "periods": periods}
        body["order_rules"] = {"pack_size": 1, "fixed_cost": self.fixed_cost}
        body["stock"] = [
            {"quantity": units, "expires_in": self.shelf_life and left}
            for left, units in enumerate(stock, 1)
            if units
        ]
        # The buyer does not know when a late order will come, and expects it no later than the new one.
        body["open_orders"] = [
            {"quantity": units, "arrives_in": min(due, self.lead_time)} for due, units in enumerate(coming) if units
        ]
        return validate(ReplenishRequest, body)

    def best_min_max(self, demand: np.ndarray, arrivals: np.ndarray) -> Result:
        """A pattern search over the min and the gap to the max, with ever smaller steps."""

        def result(low: int, gap: int) -> Result:
            def orders(_: int, stock: np.ndarray, coming: np.ndarray) -> np.ndarray:
                position = stock.sum(axis=1) + coming.sum(axis=1)
                return np.where(position <= low, low + gap - position, 0)

            return self.simulate(orders, demand, arrivals)

        span = self.lead_time + self.horizon
        best = round(self.mean * span), max(round((2 * self.fixed_cost * self.mean / self.holding) ** 0.5), 1)
        step, tried = round(2 * self.sd * span**0.5), {best: result(*best)}
        while step >= max(self.sd / 20, 1):
            for low, gap in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)):
                if (near := (best[0] + step * low, max(best[1] + step * gap, 1))) not in tried:
                    tried[near] = result(*near)
            better = min(tried, key=lambda rule: tried[rule].cost.mean())
            best, step = better, step // 2 if better == best else step
        return tried[best]


SETTINGS = (
    Setting("weekly orders", 8, 4, 0.03),
    Setting("a random lead time, 6 ± 2 days", 8, 4, 0.03, lead_time=6, lead_time_sd=2),
    Setting("seasons of ± 60%", 20, 8, 0.03, season=0.6),
    Setting("a mean of 10,000", 10_000, 2_000, 0.03),
    Setting("a shelf life of 12 days", 8, 6, 0.01, shelf_life=12),
    Setting("a fixed cost", 8, 4, 0.03, fixed_cost=40),
)


def compare(setting: Setting) -> list[object]:
    paths, stated = setting.draw(), []
    ours, rule = setting.simulate(setting.service(stated), *paths), setting.best_min_max(*paths)
    demand, shortage, service = np.mean(stated, axis=0)
    error = (ours.cost - rule.cost).std() / SHOPS**0.5 / rule.cost.mean()
    return [
        setting.name,
        f"{ours.cost.mean() / rule.cost.mean():.3f} ± {error:.3f}",
        f"{1 - shortage / demand:.2%}, {ours.fill_rate:.2%}",
        f"{service:.1%}, {ours.cycle_service_level:.1%}",
    ]


if __name__ == "__main__":
    header = [
        "setting",
        "cost over the best min/max",
        "fill rate stated, achieved",
        "service level stated, achieved",
    ]
    print_table(header, map(compare, SETTINGS))
