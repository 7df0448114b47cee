"""One product at a fixed price: the small problem that most of the models are, seen from outside.

`problem` states it, `outcome` and `risk` measure an order, `admissible` and `loss_probability` turn constraints
into ranges of orders, and `best_order` picks from those. All of it broadcasts over arrays of items, but for the
`supply` modules, which do the same jobs for one item whose deliveries may fall short.
"""
