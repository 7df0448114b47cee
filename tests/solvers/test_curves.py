from math import exp

import numpy as np
import pytest
from pydantic import ValidationError

from schemas.curves import FallingPointsCurve, PointsCurve
from solvers import curves


@pytest.mark.parametrize(
    ("curve", "at_4"),
    [
        (curves.LinearCurve(10, 3), -2),
        (curves.IsoelasticCurve(640, 1.5), 80),
        (curves.PowerCurve(100, 6, 0.5), 112),
        (curves.PowerCurve(100, 0, 1000), 100),
        (curves.SaturatingCurve(100, 50, 2), 148),
        (curves.LogisticCurve(100, 60, 2, 0.5), 100 + 60 / (1 + 29 * exp(-2))),
        (curves.LogisticCurve(100, 60, 60, 0.5), 160),
        (curves.PointsCurve(np.array([0, 2, 10]), np.array([9, 5, 1])), 4),
    ],
)
def test_a_curve_has_its_stated_formula(curve, at_4):
    assert curve(4.0) == pytest.approx(at_4)
    assert curve(np.full((2, 3), 4.0)) == pytest.approx(np.full((2, 3), at_4))


def test_points_come_in_any_order_but_keep_their_direction():
    points = {"form": "points", "at": [5, 1, 3], "values": [10, 50, 20]}
    assert FallingPointsCurve(**points).build()(2.0) == 35
    with pytest.raises(ValidationError, match="falls from 50 at 1 to 20 at 3"):
        PointsCurve(**points)
