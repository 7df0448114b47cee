"""One stock that serves several classes of customers in a fixed order.

With Yⱼ = D₁ + … + Dⱼ, Pⱼ a class's price plus its shortage penalty, and Pₙ₊₁ the salvage value v:

    expected profit = Σ (Pⱼ − Pⱼ₊₁) · E min(x, Yⱼ) − (c − v) · x − Σ sⱼμⱼ
"""
