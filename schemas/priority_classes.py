"""One stock that serves several classes of customers in a fixed order."""

from schemas.fields import Output


class Mixture(Output):
    """The one demand that stands for all classes: with chance `weights[j]`, the total of the classes up to j."""

    weights: list[float]
    """Each class's drop in price plus penalty to the next (the last: to salvage), as a share of all drops."""
    mean: float
    """Mean of the mixture, in units."""
    sd: float
    """Standard deviation of the mixture, in units."""
