"""The periods that an order must protect against running out."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from solvers.arrays import Floats


@dataclass(frozen=True)
class ProtectionInterval:
    """The lead time from the end of the history, and then the `horizon` covered periods."""

    horizon: int = 1
    lead_time: int = 0
    features: Mapping[str, Floats] = field(default_factory=dict)
    """For some of the history's features, a value for each covered period."""
    look_ahead: int = 0
    """How many periods after the covered ones need a mean, to value what is left over."""

    @property
    def span(self) -> int:
        return self.lead_time + self.horizon

    @property
    def reach(self) -> int:
        return self.span + self.look_ahead
