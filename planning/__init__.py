"""From a buyer's data to purchase orders. Nothing here knows of HTTP.

`files` turns uploads into a plan request. The stages then see only that request, and each takes all items:

    match      each item with the terms that it is planned under
    forecast   its demand
    order      its order, alone or under the budget
    report     the answer, and its downloads
"""

from planning.plan import make_plan, plan_from_files

__all__ = ["make_plan", "plan_from_files"]
