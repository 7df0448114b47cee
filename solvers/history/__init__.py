"""What past sales say about demand, before any forecast.

`timeline` lays the rows out by period. `screening` sets aside what is not ordinary demand, by the rules of
`closures` (days on which nothing can sell) and `zeros` (launches, stock-outs and items that stopped selling).
Each of those questions is decided here and nowhere else.
"""

from solvers.history.timeline import History, MissingDates, Period, Timeline, lay_out

__all__ = ["History", "MissingDates", "Period", "Timeline", "lay_out"]
