"""Price, advertising or both, chosen together with the order.

At each price and spend the best order is the core's. This package searches over those for the global optimum.
"""
