from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solvers.core.decision import decide
from solvers.core.problem import Economics, OrderRules, Problem
from solvers.distributions import Certain, Floored, Gamma, Lognormal, Normal, Poisson, Tabulated
from solvers.multi_order.lattice import Lattice
from solvers.multi_order.plan import plan_season
from solvers.multi_order.recursion import solve
from solvers.multi_order.season import Period, Season
from solvers.multi_order.sensitivity import sensitivity
from solvers.multi_order.simulation import simulate
from tests.support.families import FAMILIES, parsed, stated

POLICIES = ["optimal", "on_sellout"]


def season_of(economics, demands, order_cost=0.0, on_hand=0.0, pack_size=1.0):
    return Season(Economics(*map(float, economics)), tuple(map(Period, demands)), order_cost, on_hand, pack_size)


def normals(*moments):
    return [Floored(Normal(float(mean), float(sd))) for mean, sd in moments]


MAGAZINE = season_of((120, 60, 1, 60), normals((30, 10), (30, 10), (10, 1.67)), 50.0)


class Enumeration:
    """Every order from every stock under every demand, counted in plain profit."""

    def __init__(self, season, tables):
        self.season, self.tables = season, tables
        most = sum(max(table) for table in tables) + season.pack_size
        self.orders = range(0, int(most) + 1, int(season.pack_size))
        self.stocked, self.order = cache(self._stocked), cache(self._order)

    def profit(self, policy, period, stock, order=None):
        economics = self.season.economics
        if period == len(self.tables):
            return economics.salvage * stock
        order = self.order(policy, period, stock) if order is None else order
        invoice = economics.cost * order + self.season.order_cost * (order > 0)
        return self.stocked(policy, period, stock + order) - invoice

    def _stocked(self, policy, period, stock):
        economics = self.season.economics
        return sum(
            chance * economics.price * min(stock, demand)
            - chance * economics.shortage_penalty * max(demand - stock, 0)
            + chance * self.profit(policy, period + 1, max(stock - demand, 0))
            for demand, chance in self.tables[period].items()
        )

    def _order(self, policy, period, stock):
        if policy == "optimal" or (policy == "single_order" and period == 0):
            return max(self.orders, key=lambda order: round(self.profit(policy, period, stock, order), 8))
        if policy != "on_sellout" or stock:
            return 0
        cost = self.season.economics.cost
        order = max(self.orders, key=lambda order: round(self.stocked("never", period, order) - cost * order, 8))
        return order if self.profit("never", period, 0, order) > -1e-9 else 0


def random_season(seed):
    generator = np.random.default_rng(seed)
    tables = []
    for _ in range(generator.integers(1, 5)):
        values = generator.choice(14, generator.integers(1, 5), replace=False)
        weights = generator.integers(1, 4, len(values))
        tables.append(dict(zip(values.tolist(), (weights / weights.sum()).tolist(), strict=True)))
    pick = lambda *options: float(generator.choice(options))  # noqa: E731
    economics = pick(1, 5, 7, 10, 10, 30), 5, pick(-2, 0, 3), pick(0, 0, 4, 20)
    demands = [Tabulated.discrete(list(table), list(table.values())) for table in tables]
    season = season_of(economics, demands, pick(0, 3, 10, 40), pick(0, 0, 0, 3, 11, 70), pick(1, 1, 1, 4, 9, 60))
    return season, Enumeration(season, tables)


@pytest.mark.parametrize("policy", POLICIES)
def test_orders_and_profits_match_enumeration(policy):
    for seed in range(150):
        season, reference = random_season(seed)
        plan, stock = plan_season(season, policy), int(season.on_hand)
        assert plan.order_quantity == reference.order(policy, 0, stock), seed
        expected = {name: reference.profit(name, 0, stock) for name in plan.comparison}
        assert plan.comparison == pytest.approx(expected, abs=1e-8), seed


@pytest.mark.parametrize("policy", POLICIES)
def test_the_schedule_is_the_policy_unless_a_warning_says_otherwise(policy):
    warned = 0
    for seed in range(150):
        season, reference = random_season(seed)
        plan = plan_season(season, policy)
        if "approximate_schedule" in [caution.code for caution in plan.cautions]:
            warned += 1
            assert season.pack_size > 1, seed
            continue
        for period, row in enumerate(plan.schedule):
            for stock in range(25):
                order = row.order_up_to - stock if row.order_up_to and stock <= row.reorder_point else 0
                assert order == reference.order(policy, period, stock), seed
    assert bool(warned) == (policy == "optimal")


@pytest.mark.parametrize("policy", POLICIES)
def test_the_figures_add_up_to_the_profit(policy):
    for seed in range(60):
        season = random_season(seed)[0]
        plan = plan_season(season, policy)
        figures = plan.figures
        paid_already = season.economics.cost * season.on_hand
        costs = figures.uncertainty_cost + season.order_cost * figures.expected_orders
        assert figures.riskless_profit + paid_already - costs == pytest.approx(plan.expected_profit, abs=1e-8)


@pytest.mark.parametrize("name", FAMILIES)
def test_one_period_is_the_classical_problem_on_rounded_demand(name):
    season = season_of((14, 6, 1, 2), [parsed(stated(name)).demand()], 15.0, 5.0, 4.0)
    counts = np.arange(20_000.0)
    rounded = Tabulated.discrete(counts, np.diff(FAMILIES[name][1].cdf(counts + 0.5), prepend=0))
    classical = decide(Problem(season.economics, rounded, OrderRules(5.0, 4.0, fixed_cost=15.0)))
    plan = plan_season(season)
    assert plan.order_quantity == classical.order_quantity
    assert plan.expected_profit == pytest.approx(classical.expected_profit, rel=1e-9)


def test_huang_chang_and_ding_magazine():
    plan = plan_season(MAGAZINE, "on_sellout")
    assert (plan.order_quantity, plan.schedule[2].order_up_to) == (76, 11)
    once, twice = simulate(MAGAZINE, plan, 20_000, 0).by_order_count[:2]
    # The paper's Table 3 has 145 second orders in 1,000 seasons, give or take 11.
    assert twice.runs / 20_000 == pytest.approx(0.145, abs=0.022)
    assert (once.mean_quantities, twice.mean_quantities) == ([76], pytest.approx([76, 11], abs=0.05))
    assert plan.comparison == pytest.approx(
        {"optimal": 3681.83055, "on_sellout": 3370.17404, "single_order": 3227.8458}, abs=1e-4
    )
    assert plan_season(MAGAZINE).order_quantity == 56


@pytest.mark.parametrize(
    ("economics", "order", "simulated"),
    [((120, 60, 1, 60), 93, 4978.4), ((130, 60, 1, 60), 93, 5868.8), ((120, 60, 1, 0), 90, 5076.1)],
)
def test_huang_chang_and_ding_table_5(economics, order, simulated):
    plan = plan_season(season_of(economics, normals(*[(30, 3.33)] * 3), 50.0), "on_sellout")
    assert (plan.order_quantity, plan.expected_profit) == (order, pytest.approx(simulated, rel=0.002))


LARGE = {
    "smooth": season_of((12, 6, 1, 3), [Gamma(9e3, 4e3), Lognormal(2e4, 9e3), Poisson(7e3)], 4e3, 1234.0),
    "packs": season_of((12, 6, 1, 3), normals((9e3, 4e3), (2e4, 5e3), (7e3, 3e3)), 900.0, 777.0, 1009.0),
    "small packs": season_of((9, 6, 1, 0), normals((9e3, 4e3), (2e4, 5e3), (7e3, 3e3)), 50.0, 0.0, 3.0),
}


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("name", ["magazine", *LARGE])
def test_simulated_profit_agrees_with_the_exact_one(name, policy, monkeypatch):
    monkeypatch.setattr("solvers.multi_order.plan._EASY_WORK", 0)
    monkeypatch.setattr("solvers.multi_order.plan._MOST_WORK", 0)
    season = LARGE.get(name, MAGAZINE)
    plan = plan_season(season, policy)
    assert (plan.lattice.step > 1) == (name in LARGE)
    simulation = simulate(season, plan, 20_000, 1)
    assert simulation.mean_profit == pytest.approx(plan.expected_profit, abs=3.5 * simulation.standard_error)
    orders = sum(group.orders * group.runs for group in simulation.by_order_count) / 20_000
    assert orders == pytest.approx(plan.figures.expected_orders, abs=0.02)


@pytest.mark.parametrize(
    "season",
    [
        replace(LARGE["smooth"], periods=LARGE["smooth"].periods * 4),
        replace(LARGE["packs"], periods=LARGE["packs"].periods * 4),
        season_of((12, 6, 0, 0), [Certain(10_007.0), Certain(9_001.0)] * 8, 500.0),
        season_of((6.3, 6, 1, 0), [Certain(10_007.0), Certain(9_001.0)] * 6, 10.0),
    ],
    ids=["smooth", "packs", "certain", "certain with a thin margin"],
)
def test_a_large_season_is_within_a_ten_thousandth_of_the_unit_lattice(season):
    plan, exact = plan_season(season), solve(season, Lattice.covering(season, 1))
    assert plan.order_quantity % season.pack_size == 0
    for name, profit in plan.comparison.items():
        assert profit == pytest.approx(exact.choices[name].expected_profit, rel=1e-4)


def test_a_profit_that_the_lattice_cannot_resolve_draws_a_warning(monkeypatch):
    monkeypatch.setattr("solvers.multi_order.plan._EASY_WORK", 0)
    monkeypatch.setattr("solvers.multi_order.plan._MOST_WORK", 0)
    plan = plan_season(season_of((6.01, 6, 0, 0), [Certain(1_234_567.0), Certain(7_654_321.0)]))
    assert [caution.code for caution in plan.cautions] == ["coarse_lattice"]


@pytest.mark.parametrize("scale", [1e6, 1_000_003.0])
def test_scenarios_with_a_common_divisor_are_exact_at_any_size(scale):
    small, large = (
        plan_season(
            season_of((12, 6, 0, 0), [Tabulated.discrete([unit, 2 * unit], [1, 1])] * 3, unit), "on_sellout"
        )
        for unit in (1.0, scale)
    )
    assert (large.order_quantity, large.cautions) == (scale * small.order_quantity, [])
    assert large.comparison == pytest.approx({name: scale * profit for name, profit in small.comparison.items()})


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("low", [10_001.0, 100_003.0, 1_000_003.0])
def test_a_long_tie_goes_to_the_smaller_order(low, policy):
    season = season_of((9, 6, 0, 0), [Tabulated.discrete([low, 3 * low], [1, 2])] * 2, 500.0)
    assert plan_season(season, policy).schedule[-1].order_up_to == low


def test_selling_out_exactly_between_lattice_points_draws_a_warning(monkeypatch):
    monkeypatch.setattr("solvers.multi_order.plan._MOST_WORK", 2**20)
    scenarios = Tabulated.discrete([1_000_003, 2_000_006], [1, 1])
    plan = plan_season(season_of((12, 6, 0, 0), [scenarios] * 3 + [Tabulated.discrete([0, 7], [99, 1])]))
    assert [caution.code for caution in plan.cautions] == ["coarse_lattice"]


def test_small_last_periods_keep_their_own_schedule():
    ending = season_of((12, 6, 0, 0), normals((5, 1), (8, 2)), 1.0)
    whole = replace(ending, periods=(Period(Gamma(1e7, 1e6)), *ending.periods))
    assert [row[1:] for row in plan_season(whole).schedule[1:]] == [row[1:] for row in plan_season(ending).schedule]


def test_a_glut_leaves_the_schedule_exact():
    season = season_of((12, 6, 1, 0), [Lognormal(20.0, 60.0)] * 3, 10.0)
    glut = plan_season(replace(season, on_hand=1e9))
    assert (glut.order_quantity, glut.schedule) == (0, plan_season(season).schedule)
    assert glut.expected_profit == pytest.approx(1e9 + 11 * season.mean, abs=0.01)


@pytest.mark.parametrize("policy", POLICIES)
def test_sensitivity_rows_are_the_season_solved_again(policy):
    rows = {row[:2]: row[2:] for row in sensitivity(MAGAZINE, policy, plan_season(MAGAZINE, policy))}
    assert len(rows) == 12
    for key, changed in {
        ("cost", 0.1): replace(MAGAZINE, economics=Economics(120.0, 66.0, 1.0, 60.0)),
        ("order_cost", -0.1): replace(MAGAZINE, order_cost=45.0),
        ("demand_sd", 0.1): season_of((120, 60, 1, 60), normals((30, 11), (30, 11), (10, 1.837)), 50.0),
    }.items():
        plan = plan_season(changed, policy)
        assert rows[key] == pytest.approx((plan.order_quantity, plan.expected_profit))
