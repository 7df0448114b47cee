"""Would the plan have done better than a simple rule? Its past orders are planned again, from what was known then.

`past` chooses the items and the stretch of time, `policies` holds the ways of ordering, `warehouse` carries stock,
expiry and open orders forward for all of them at once, and `run` puts these together.
"""

from planning.replay.run import replay_plan

__all__ = ["replay_plan"]
