"""What an order must cover."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solvers.arrays import Floats


@dataclass(frozen=True)
class Cover:
    """The periods that an order must cover."""

    horizon: int = 1
    lead_time: int = 0
    stock: float = 0.0
    """On hand and on order. It serves the lead time first."""
    features: Mapping[str, Floats] = field(default_factory=dict)
    """For some of the history's features, a value for each covered period."""
    in_packs: bool = True
    """If not, a forecast stays continuous: whole steps would overshoot the service level that is aimed at."""

    stock_is_stated: bool = False
    """If not, a lead time only says when the covered periods begin."""

    @property
    def span(self) -> int:
        return self.lead_time + self.horizon
