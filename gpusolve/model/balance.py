"""The price of uneven routes."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple


class Level(NamedTuple):
    """A convex price on each route: `rate` times the square of its workload's distance from the `share`."""

    share: float = 0.0
    rate: float = 0.0

    def price(self, workloads: Sequence[float]) -> float:
        return self.rate * sum((workload - self.share) ** 2 for workload in workloads)


NO_LEVEL = Level()


def level_of(workloads: Sequence[float], cost: float, weight: float) -> Level:
    """The level of a plan that has these workloads and this cost. Its price is then a share of that cost."""
    share = fmean(workloads) if workloads else 0.0
    return Level(share, weight * cost / (len(workloads) * share**2)) if share > 0 else NO_LEVEL
