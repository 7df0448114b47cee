"""Long-run costs of small periodic-review problems with lost sales, by value iteration. No simulation.

A state is what is on the shelf by age, oldest first, and then what is on order, earliest first. Goods that keep
have one age. The cost of a period is the lost margin, holding, expired goods and the fixed cost.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import inf

import numpy as np
from scipy import sparse, stats

from schemas.replenish.request import ReplenishRequest
from schemas.validation import validate
from solvers.replenish import replenish

_PRECISION = 1e-6


@dataclass(frozen=True)
class Instance:
    mean: float
    lead_time: int
    margin: float
    holding: float
    most_ordered: int
    most_held: int = 0
    variance: float | None = None
    shelf_life: int | None = None
    cost: float = 10.0
    fixed_cost: float = 0.0
    pack: int = 1

    @cached_property
    def ages(self):
        return self.shelf_life - 1 if self.shelf_life else 1

    @cached_property
    def chances(self):
        if self.variance:
            law = stats.nbinom(self.mean**2 / (self.variance - self.mean), self.mean / self.variance)
        else:
            law = stats.poisson(self.mean)
        chances = law.pmf(np.arange(law.ppf(1 - 1e-7) + 1))
        return chances / chances.sum()

    def follow(self, states, orders):
        """For each demand and state: the next state, and the period's cost."""
        coming = [*states.T[self.ages :], orders]
        unserved, left = np.arange(len(self.chances))[:, None], []
        for lot in (*states.T[: self.ages], coming[0]):
            sold = np.minimum(lot, unserved)
            unserved = unserved - sold
            left.append(lot - sold)
        expired, shelf = (left[0], left[1:]) if self.shelf_life else (0, [sum(left)])
        cost = self.margin * unserved + self.holding * sum(shelf) + self.cost * expired
        return np.stack(np.broadcast_arrays(*shelf, *coming[1:]), axis=-1), cost + self.fixed_cost * (orders > 0)

    def least_cost(self):
        shelf = [self.most_ordered] * self.ages if self.shelf_life else [self.most_held]
        shape = np.array(shelf + [self.most_ordered] * self.lead_time) + 1
        states, choices = np.array(list(product(*map(range, shape)))), []
        for order in range(0, self.most_ordered + 1, self.pack):
            after, cost = self.follow(states, np.full(len(states), order))
            targets = np.ravel_multi_index(np.moveaxis(after, -1, 0), shape, mode="clip")
            choices.append((self.chances @ cost, self._transitions(targets)))
        return _average_cost(choices)

    def _transitions(self, targets):
        count = targets.shape[1]
        entries = np.repeat(self.chances, count), (np.tile(np.arange(count), len(targets)), targets.ravel())
        return sparse.csr_array(entries, shape=(count, count))

    def cost_of_following_the_service(self):
        """Over every state that its orders can reach from an empty shelf."""
        demand, _, _ = self._request(np.zeros(self.ages + self.lead_time, int)).coming_demand()
        numbers, costs, targets = {(0,) * (self.ages + self.lead_time): 0}, [], []
        while len(numbers) > len(costs):
            states = np.array(list(numbers)[len(costs) :])
            answers = replenish([self._request(state).item(demand) for state in states])
            after, cost = self.follow(states, np.array([round(answer.order_quantity) for answer in answers]))
            costs += (self.chances @ cost).tolist()
            targets.append([[numbers.setdefault(tuple(to), len(numbers)) for to in row] for row in after.tolist()])
        return _average_cost([(np.array(costs), self._transitions(np.hstack(targets)))])

    def _request(self, state):
        spread = {"distribution": "negative_binomial", "sd": self.variance**0.5} if self.variance else {}
        shelf, coming = state[: self.ages].tolist(), state[self.ages :].tolist()
        body = {
            "price": self.cost + self.margin,
            "cost": self.cost,
            "holding_cost": self.holding,
            "demand": {"distribution": "poisson", "mean": self.mean} | spread,
            "lead_time": self.lead_time,
            "shelf_life": self.shelf_life,
            "stock": [
                {"quantity": units, "expires_in": self.shelf_life and age} for age, units in enumerate(shelf, 1)
            ],
            "open_orders": [{"quantity": units, "arrives_in": due} for due, units in enumerate(coming)],
            "order_rules": {"pack_size": self.pack, "fixed_cost": self.fixed_cost},
        }
        return validate(ReplenishRequest, body)


def _average_cost(choices):
    """Relative value iteration, damped so that cycles die out."""
    values, spread = np.zeros(len(choices[0][0])), inf
    while spread > _PRECISION:
        change = np.min([cost + transitions @ values for cost, transitions in choices], axis=0) - values
        values, spread = values + 0.7 * (change - change[0]), np.ptp(change) / change.mean()
    return float(change.mean())


def backorder_cost(low, high, *, mean, holding, backorder, fixed_cost):
    """Per period, of ordering up to `high` from a stock at or below `low`; Poisson demand, no lead time."""
    levels, demand = np.arange(low + 1, high + 1), np.arange(int(mean + 12 * mean**0.5) + 10)
    chances, after = stats.poisson.pmf(demand, mean), levels[:, None] - demand
    costs = (holding * after.clip(0) - backorder * after.clip(max=0) + fixed_cost * (after <= low)) @ chances
    transitions = np.zeros((len(levels), len(levels)))
    np.add.at(transitions, (levels[:, None] - low - 1, np.where(after <= low, high, after) - low - 1), chances)
    return _average_cost([(costs, transitions)])
