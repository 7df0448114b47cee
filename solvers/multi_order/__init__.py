"""Several orders in one season.

An order may be placed at the start of each period, arrives at once and costs a fixed sum. Demand that finds no
stock is lost and pays the penalty; what is left after the last period is salvaged.

`season` states the problem, `lattice` puts its demands on a grid of stock levels, `recursion` values the policies
there, `plan` chooses the grid and gives the answer, `sensitivity` varies its parameters, and `simulation` plays the
season with random demand.
"""
