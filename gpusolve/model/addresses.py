"""Where an address was found, and how surely."""

from dataclasses import dataclass
from typing import Literal

Grade = Literal["corrected", "house", "between", "street", "none"]


@dataclass(frozen=True)
class AddressMatch:
    """An `address` as it was written, and the `position` that it got, as longitude and latitude.

    The `grade` is `corrected` by the user, its own `house`, `between` the neighbouring numbers, somewhere on its
    `street`, or `none`. `doubt` says why the position may be wrong, or why there is none. It is empty for a good match.
    """

    address: str
    grade: Grade
    position: tuple[float, float] | None = None
    doubt: str = ""
