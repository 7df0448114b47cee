"""What the families have in common: their translation for the solvers."""

from schemas.fields import Input
from solvers import distributions as families
from solvers.errors import InvalidProblemError, Place


class Family(Input):
    def build(self) -> families.Distribution:
        """The distribution as it was stated, with any mass below zero. A noise term is used like this."""
        raise NotImplementedError

    def demand(self) -> families.Distribution:
        """The distribution as a demand: floored at zero, unless it is a normal with `allow_negative`."""
        return families.Floored(self.build()) if self._needs_floor() else self.build()

    def summed(self, periods: int) -> "Family | None":
        """The total of so many independent periods, if a family has the form of it."""
        return self if periods == 1 else self._sum_of(periods)

    def _sum_of(self, periods: int) -> "Family | None":
        return None

    def _needs_floor(self) -> bool:
        return False

    def refuse_negative(self, place: Place) -> None:
        """For a route on which negative demand has no meaning."""
        if getattr(self, "allow_negative", False):
            raise InvalidProblemError(
                "Negative demand has no meaning on this route. Leave out allow_negative.",
                (*place, "allow_negative"),
            )


def is_point(spread: float, size: float) -> bool:
    """Whether a spread is none, or too small for floating point to tell from none."""
    return spread <= 1e-15 * abs(size) or spread < 1e-100
