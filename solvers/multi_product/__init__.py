"""Many products that share a budget and capacities.

Each product is a classical problem. The plan maximises the total expected profit, or a weighted sum of that and
the CVaR of the total, while the invoices keep within the budget and the stock within each capacity.

`allocation` is the way in. `pieces` and `portfolio` state the problem in arrays, and `floors` finds a first plan
that fits. `prices` and `knapsack` maximise expected profit; `scenarios`, `tail`, `tail_cuts` and `averse` add
the risk. Both searches build on `programme`.

`suppliers` states suppliers' terms, `top_up` meets their thresholds, `supplied` is the portfolio under them and
`sourcing` and `frontier` search it. `supplier_orders` says what became of each supplier's order.
"""

from solvers.multi_product.allocation import Allocation, Capacity, TotalPolicy, allocate
from solvers.multi_product.scenarios import Copula
from solvers.multi_product.supplier_orders import SupplierOrder, SupplierStatus
from solvers.multi_product.suppliers import SupplierTerms

__all__ = [
    "Allocation",
    "Capacity",
    "Copula",
    "SupplierOrder",
    "SupplierStatus",
    "SupplierTerms",
    "TotalPolicy",
    "allocate",
]
