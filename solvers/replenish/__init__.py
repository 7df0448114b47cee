"""One item that is ordered again and again. Each order is a newsvendor problem.

1. `paths` draws the coming demand, many times over.
2. `shelves` runs today's lots and open orders forward on those paths, without the new order.
3. `unmet` reads off what they leave unmet: the demand that the order faces.
4. `leftover` values a unit that is still there when the next order arrives, and `lot_size` the cycles that a large
   order saves. `policy` makes of them a `Problem` for the core, and a min and max.
5. `order` has the core choose, and `outcome` and `projection` say what any order leads to.

Time is in periods from now. Items with the same `Timing` share their random numbers and are worked as arrays.
`docs/models/replenish.md` derives the leftover's value.
"""

from solvers.replenish.demand import DemandByPeriod
from solvers.replenish.item import Item, Lot, Timing
from solvers.replenish.order import Replenishment, replenish

__all__ = ["DemandByPeriod", "Item", "Lot", "Replenishment", "Timing", "replenish"]
