"""What the service says about itself."""

from typing import Literal

from schemas.fields import Output


class Health(Output):
    """The service is up."""

    status: Literal["ok"]
    """Always `ok`."""
