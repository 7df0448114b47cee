"""No NaN or infinity leaves the program: a result that is not finite fails its schema, and becomes an error."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pydantic import ValidationError

from solvers.errors import out_of_range


@contextmanager
def finite_results() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (ArithmeticError, ValidationError) as error:
        if isinstance(error, ValidationError) and any(fault["type"] != "finite_number" for fault in error.errors()):
            raise
        raise out_of_range() from None
