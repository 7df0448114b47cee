"""Prices and availability together decide how many customers come.

A visit is worth u = Σ (aᵢ − pᵢ)·fᵢ to a customer who would pay aᵢ and finds the product with chance fᵢ. That draws
T(u) customers on average; demand is T(u)·ε and the stock T(u)·zᵢ, so fᵢ = E min(zᵢ, ε). With the worth of what a
visitor finds A = Σ aᵢfᵢ, the spend on stock per visitor C = Σ cᵢzᵢ, and m earned on each visit anyway,

    expected profit = T(u) · (A − C + m − u),   with 0 ≤ u ≤ A (no negative price) and T(u)·C ≤ budget.

`shelves` finds the most worth for each spend, `store` the best u and spend given that, and `decision` joins them.
"""
