"""The numerical tolerances that the solvers share. Each is relative to the size of the figures, unless it says
otherwise."""

LAST_DIGIT = 4e-16
"""The rounding error of one or two floating-point operations."""

FLOAT_NOISE = 1e-15
"""The rounding error of a short formula."""

TIE = 1e-14
"""Two objectives or quantities this close are equal, and the simpler answer wins."""

ROOT_PRECISION = 1e-13
"""A root finder stops at a bracket this narrow."""

ROUNDING = 1e-12
"""The rounding error of a long sum: two results this close differ only by it."""

CONSTRAINT_TOLERANCE = 1e-10
"""A constraint that is missed by less than this is met."""

NEGLIGIBLE = 1e-9
"""A difference this small between the results of two searches counts as none."""

PEAK_PRECISION = 1e-7
"""How closely a smooth peak can be placed. Its top is flat, so half the digits are lost."""

INSIGNIFICANT = 1e-6
"""A share or a probability too small to matter to an answer, though larger than any rounding."""

LARGEST_ROUNDING = 1e-4
"""In units or money. However large the figures, no more than this is put down to rounding."""

VANISHING = 1e-100
"""Absolute. Stands in for zero in a divisor that may yet be squared."""

TINY = 1e-280
"""Absolute. Stands in for zero in a divisor."""

ALMOST_ONE = 1 - 2.0**-53
"""The largest float below 1: the highest level at which a quantile is still finite."""
