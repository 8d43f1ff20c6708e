"""What a rule about one route reports."""

from typing import NamedTuple


class Breach(NamedTuple):
    rule: str
    message: str  # Follows the words "route 3".
    id: str | None = None
