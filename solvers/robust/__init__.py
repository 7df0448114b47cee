"""Orders from only a mean and a spread: the best expected profit against the worst distribution that has them.

Expected profit depends on the demand only through its mean and the expected shortage. The greatest shortage that
the mean and the spread allow is convex in the stock, so it is the shortage of one particular distribution, the
envelope. The core then finds the best allowed order against that, as it does for any other demand.
"""
