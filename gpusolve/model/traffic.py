"""Speeds that change over the day."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gpusolve.model.checks import Problems, check_times, is_number
from gpusolve.model.fields import DAY_S, Matrix, MatrixLike, Strict, Time, freeze
from gpusolve.model.travel import Matrices

MOST_PERIODS = 96
FACTORS = (0.01, 10.0)


@dataclass(frozen=True, kw_only=True)
class Period(Strict):
    """A time with other speeds than the usual.

    From `start` to `end`, speeds are `factor` times the usual. `factors` has one for each class of road instead.
    """

    start: Time
    end: Time | None = None
    factor: float = 1.0
    factors: Sequence[float] = ()

    def __post_init__(self) -> None:
        freeze(self, "factors")

    def factor_of(self, road: int) -> float:
        """Return the factor on the speed for a class of road."""
        return self.factors[road] if self.factors else self.factor


@dataclass(frozen=True, kw_only=True, eq=False)
class Traffic(Matrices):
    """Speeds that change over the day.

    Outside its periods, speeds are the usual. In metric units, the periods are times of day, and repeat daily.

    `classes` is [from, to], like a road matrix: each leg's class of road, from 0.
    """

    periods: Sequence[Period]
    classes: Matrix | None = None

    if TYPE_CHECKING:

        def __init__(self, *, periods: Sequence[Period], classes: MatrixLike | None = None) -> None: ...

    def __post_init__(self) -> None:
        freeze(self, "periods")
        super().__post_init__()

    @property
    def class_count(self) -> int:
        """How many classes of road there are."""
        return max((len(period.factors) for period in self.periods), default=0) or 1


# An illustration, and no measurement of any city.
RUSH_HOUR = Traffic(
    periods=[
        Period(start=3600 * start, end=3600 * end, factor=factor)
        for start, end, factor in ((7, 9.5, 0.4), (9.5, 16, 0.8), (16, 19, 0.4))
    ]
)


class Stretch(NamedTuple):
    """A period, or the time between two."""

    end: float
    period: Period


def _cycle(traffic: Traffic, length: float) -> list[Stretch]:
    usual = Period(start=0.0)
    stretches = []
    for period in sorted(traffic.periods, key=lambda period: period.start):
        stretches += [Stretch(period.start, usual), Stretch(length if period.end is None else period.end, period)]
    return [*stretches, Stretch(length, usual)]


def stretches_after(traffic: Traffic, time: float, *, repeats_daily: bool) -> Iterator[Stretch]:
    """The stretches of the traffic's periods, in order, from the one that holds at this time.

    If they repeat, there is no last.
    """
    cycle = _cycle(traffic, DAY_S if repeats_daily else math.inf)
    midnights = itertools.count(math.floor(time / DAY_S) * DAY_S, DAY_S) if repeats_daily else [0]
    for midnight in midnights:
        for end, period in cycle:
            if midnight + end > time:
                time = midnight + end
                yield Stretch(time, period)


def _period(period: Period, traffic: Traffic, metric: bool, has_durations: bool) -> Problems:
    wrong_times = list(check_times("end", (period.start, period.end), 2, metric))
    yield from wrong_times
    if not wrong_times and metric and max(period.start, period.end or 0) > DAY_S:
        yield "end", "must be a time of day, up to 24:00, as the periods repeat daily; split one that passes midnight"
    if period.factors and (period.factor != 1 or len(period.factors) != traffic.class_count):
        yield "factors", f"must be {traffic.class_count} numbers, one for each class of road, and with no factor"
    low, high = FACTORS
    for factor in period.factors or [period.factor]:
        if not (is_number(factor) and low <= factor <= high):
            yield "factor", f"must be from {low:g} to {high:g}, such as 0.6 for 60% of the usual speed, not {factor!r}"
        elif factor > 1 and not has_durations:
            yield "factor", f"{factor:g} would pass the speed limit; above 1 it needs road durations, at fixed speeds"


def _classes(traffic: Traffic, places: int) -> Problems:
    classes = traffic.classes
    if classes is None and traffic.class_count > 1:
        yield "classes", "is missing, and the periods have factors for several classes of road"
    elif classes is not None and len(classes) != places:
        yield "classes", f"has {len(classes)} rows for {places} places"
    elif classes is not None and not np.isin(classes, range(traffic.class_count)).all():
        yield "classes", f"must hold only whole numbers from 0 to {traffic.class_count - 1}"


def problems_of(traffic: Traffic, places: int, *, metric: bool, has_durations: bool) -> Iterator[tuple[str, Problems]]:
    """Yield what is wrong with the traffic.

    Each after where it is. `has_durations` says whether every leg takes its road's own time.
    """
    periods = traffic.periods
    if len(periods) > MOST_PERIODS or not all(isinstance(period, Period) for period in periods):
        yield "traffic", iter([("periods", f"must be at most {MOST_PERIODS} Period objects")])
        return
    found = [list(_period(period, traffic, metric, has_durations)) for period in periods]
    if not any(found):
        in_order = sorted(range(len(periods)), key=lambda index: periods[index].start)
        for earlier, later in itertools.pairwise(in_order):
            end = periods[earlier].end
            found[later] += [("start", "lies within another period")] * (end is None or end > periods[later].start)
    yield from ((f"traffic.periods[{index}]", iter(problems)) for index, problems in enumerate(found))
    yield "traffic", _classes(traffic, places)
