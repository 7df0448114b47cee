"""The figures of many orders, from a table of profits by scenario. No formula of the solvers is used."""

import numpy as np


def invoices(list_cost, rules, orders):
    orders = np.asarray(orders, dtype=float)
    starts = [0.0, *(step.min_quantity for step in rules.price_breaks), np.inf]
    costs = [list_cost, *(step.cost for step in rules.price_breaks)]
    paid = rules.fixed_cost * (orders > 0)
    for start, end, cost in zip(starts, starts[1:], costs, strict=False):
        all_units = orders * ((start <= orders) & (orders < end))
        paid = paid + cost * (np.clip(orders, start, end) - start if rules.incremental else all_units)
    return paid


def figures(problem, values, weights, orders, yields=1.0):
    """`problem.demand` is ignored in favour of the scenarios `values` and their probabilities `weights`.

    `yields` has the share of the order that arrives in each scenario.
    """
    economics, rules = problem.economics, problem.rules
    orders = np.asarray(orders, dtype=float)
    fixed = rules.fixed_cost * (orders > 0)[:, None]
    charged = 1.0 if problem.supply and problem.supply.pay_for_ordered else yields
    paid = (invoices(economics.cost, rules, orders)[:, None] - fixed) * charged + fixed + economics.sunk_cost
    stock = orders[:, None] * yields + rules.on_hand
    sold = np.minimum(stock, values)
    profit = economics.price * sold + economics.salvage * (stock - sold)
    profit = profit - economics.shortage_penalty * (values - sold) - paid

    ranks = profit.argsort(axis=1)
    ranked, reached = np.take_along_axis(profit, ranks, axis=1), weights[ranks].cumsum(axis=1)
    in_tail = np.diff(np.minimum(reached, problem.tail), axis=1, prepend=0)
    mean, cvar = profit @ weights, (ranked * in_tail).sum(axis=1) / problem.tail
    return {
        "expected_profit": mean,
        "expected_sales": sold @ weights,
        "fill_rate": sold @ weights / (values @ weights),
        "cycle_service_level": (values <= stock + 1e-9) @ weights,
        "loss_probability": (profit < -1e-8) @ weights,
        "value_at_risk": ranked[np.arange(len(orders)), (reached >= problem.tail - 1e-12).argmax(axis=1)],
        "cvar": cvar,
        "objective": (1 - problem.cvar_weight) * mean + problem.cvar_weight * cvar,
    }


def margin(problem, table):
    """How comfortably each order meets its tightest constraint: in probability, or in hundreds of money."""
    least = np.full(len(table["cvar"]), np.inf)
    for name, bound in problem.bounds.items():
        spare = (table[name[4:]] - bound) * (-1 if name.startswith("max_") else 1)
        least = np.minimum(least, spare / (100 if name in ("min_cvar", "min_expected_profit") else 1))
    return least


def allowed_orders(rules, reach, step):
    """Every order up to `reach` that the rules allow; on a grid of `step` if there are no packs."""
    orders = np.arange(0, reach / (rules.pack_size or step)) * (rules.pack_size or step)
    return orders[(orders == 0) | ((orders >= rules.min_order) & (orders <= rules.max_order))]
