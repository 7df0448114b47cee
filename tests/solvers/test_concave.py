"""The searches on concave functions whose peaks and level crossings are known."""

from math import exp, inf, log

import pytest

from solvers.concave import Tangent, fall_to, find_peak


def smooth(at):
    return Tangent(at, 5 * at - exp(at), 5 - exp(at))


def plateau(at):
    """Rises to 6 at 2, stays there until 7, and then falls."""
    value, slope = min((3 * at, 3), (6, 0), (20 - 2 * at, -2))
    return Tangent(at, value, slope)


@pytest.mark.parametrize("guess", [-40.0, 1.6, 5.0, 30.0])
@pytest.mark.parametrize(("function", "best"), [(smooth, log(5)), (plateau, 2.0)])
def test_the_first_peak_is_found_from_any_guess(function, best, guess):
    assert find_peak(function, guess, 0.1, precision=1e-9).at == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize(("span", "best"), [((-3.0, 1.0), 1.0), ((4.0, inf), 4.0)])
def test_a_peak_beyond_the_span_is_at_its_end(span, best):
    assert find_peak(smooth, 0.0, 0.1, span=span, precision=1e-9).at == best


@pytest.mark.parametrize(("stop", "last"), [(-inf, 1.0), (inf, 8.5), (8.0, 8.0)])
def test_a_level_is_reached_on_either_side_or_the_range_ends_first(stop, last):
    assert fall_to(plateau, 3.0, 4.0, stop, 0.5, 1e-12) == pytest.approx(last)
