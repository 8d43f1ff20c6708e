"""What a rule about one route reports."""

from typing import NamedTuple


class RouteViolation(NamedTuple):
    rule: str
    message: str  # Follows the words "route 3".
    id: str | None = None
    seconds: float | None = None  # By how much it is too late. Below zero, it is too early.
