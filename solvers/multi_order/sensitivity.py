"""How a season's first order and its profit move with each parameter."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

from solvers.arrays import quiet
from solvers.classical import SENSITIVITY_CHANGES, Sensitivity
from solvers.core.problem import OrderRules, check_costs
from solvers.distributions import with_spread
from solvers.errors import NewsvendorError
from solvers.multi_order.lattice import Lattice, LatticeDemand, span
from solvers.multi_order.plan import EASY_POINTS, SeasonPlan
from solvers.multi_order.recursion import first_choice
from solvers.multi_order.season import Period, PolicyName, Season


@quiet
def sensitivity(season: Season, policy: PolicyName, plan: SeasonPlan) -> list[Sensitivity]:
    """The season solved again with each nonzero parameter changed, on a lattice as fine as the plan's."""
    seasons, rows = _changed_seasons(season), {}
    lattices = {row: _as_fine_as(plan.lattice, changed) for row, changed in seasons.items()}
    # Laying demand on a lattice is much of the work, so the rows that keep the demand share the longest one's.
    shared: dict[float, list[LatticeDemand]] = {}
    for row in sorted(seasons, key=lambda row: -lattices[row].size):
        changed, lattice = seasons[row], lattices[row]
        laid = shared if changed.periods is season.periods else {}
        if lattice.step not in laid:
            laid[lattice.step] = [LatticeDemand.of(period, lattice) for period in changed.periods]
        demands = [demand.within(lattice) for demand in laid[lattice.step]]
        rows[row] = Sensitivity(*row, *first_choice(changed, demands, policy)[:2])
    return [rows[row] for row in seasons]


def _changed_seasons(season: Season) -> dict[tuple[str, float], Season]:
    """By parameter and change, those that can be solved."""
    parameters = {
        name: getattr(season.economics, name) for name in ("price", "cost", "salvage", "shortage_penalty")
    }
    parameters |= {"order_cost": season.order_cost, "demand_sd": season.sd}
    seasons = {}
    for parameter, change in product(filter(parameters.get, parameters), SENSITIVITY_CHANGES):
        with suppress(NewsvendorError):
            changed = _scaled(season, parameter, 1 + change)
            check_costs(changed.economics.cost, changed.economics.salvage, OrderRules())
            seasons[parameter, change] = changed
    return seasons


def _as_fine_as(lattice: Lattice, season: Season) -> Lattice:
    affordable = span(season) / max(2 * lattice.size, EASY_POINTS)
    return Lattice.covering(season, max(affordable, 0.99 * lattice.step))


def _scaled(season: Season, parameter: str, factor: float) -> Season:
    if parameter == "order_cost":
        return replace(season, order_cost=factor * season.order_cost)
    if parameter == "demand_sd":
        return replace(
            season, periods=tuple(Period(with_spread(each.unrounded, factor)) for each in season.periods)
        )
    economics = season.economics
    return replace(season, economics=replace(economics, **{parameter: factor * getattr(economics, parameter)}))
