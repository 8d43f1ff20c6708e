"""What every device offers."""

from typing import NamedTuple, Protocol

from gpusolve_kernels.records import Floats, Integers


class Scores(NamedTuple):
    cost: Floats  # [plan]
    excess: Floats  # [plan]: zero if every route is feasible


class Outcomes(NamedTuple):
    """Each is [plan, sample]."""

    cost: Floats
    dissatisfaction: Floats
    short_routes: Floats


class Scorer(Protocol):
    """Scores plans of one problem."""

    name: str

    def score(self, rows: Integers) -> Scores:
        """Cost at optimal speeds, with stations where the rows have them."""

    def simulate(self, rows: Integers, departures: Floats, demands: Floats) -> Outcomes:
        """Drive every plan, its routes leaving at `departures[plan]`, against `demands[node, sample]`."""
