import numpy as np
import pytest

from solvers.priority_classes.mixture import mixture_moments


def test_mixture_of_certain_demands_has_the_moments_of_its_points():
    mixture = mixture_moments([10, 7, 4], 2, [5, 5, 10], [0, 0, 0])
    points = [5] * 3 + [10] * 3 + [20] * 2
    assert mixture.weights == [3 / 8, 3 / 8, 2 / 8]
    assert (mixture.mean, mixture.sd) == pytest.approx((np.mean(points), np.std(points)))


@pytest.mark.parametrize("unit_values", [[5, 6], [5, 1], [2, 2]])
def test_there_is_no_mixture_unless_values_fall_to_the_salvage(unit_values):
    assert mixture_moments(unit_values, 2, [1, 1], [1, 1]) is None
