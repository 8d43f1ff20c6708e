"""A leg in traffic, driven period by period."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpusolve.model.places import Place
from gpusolve.model.terms import Terms
from gpusolve.model.traffic import stretches_after
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve.verify.index import InstanceIndex, Leg

Spans = Iterator[tuple[float, float]]  # Of driving, in order: the seconds, and the factor that holds in them.


class Outset(NamedTuple):
    """When a leg is begun, and when each break on it starts and ends. All count from the route's `departure`."""

    departure: float
    leaves: float
    pauses: Sequence[tuple[float, float]]


def _spans(index: InstanceIndex, road: int, outset: Outset) -> Spans:
    traffic = index.instance.traffic
    assert traffic is not None
    clock = outset.leaves
    for stops, resumes in (*outset.pauses, (math.inf, math.inf)):
        for end, period in stretches_after(traffic, outset.departure + clock, repeats_daily=index.words.metric):
            until = min(end - outset.departure, stops)
            if until > clock:
                yield until - clock, period.factor_of(road)
                clock = until
            if until == stops:
                break
        clock = resumes


def _seconds_for(spans: Spans, usual_seconds: float) -> float:
    seconds = 0.0
    for span, factor in spans:
        if usual_seconds <= span * factor:
            return seconds + usual_seconds / factor
        usual_seconds -= span * factor
        seconds += span
    return math.inf


def _shares(spans: Spans, seconds: float) -> Iterator[tuple[float, float]]:
    """Each factor that a leg meets, with its share of the leg's time."""
    left = seconds
    for span, factor in spans:
        yield factor, min(span, left) / seconds
        left -= span
        if left <= 0:
            return


def leg_in_traffic(
    index: InstanceIndex, a: Place, b: Place, terms: Terms, speed_kmh: float | None, outset: Outset
) -> Leg:
    """Drive a leg in traffic.

    A given speed is the leg's mean. With none, it is driven at cruise speed as far as road and traffic allow.
    """
    leg = index.leg(a, b, terms, speed_kmh)
    road = index.road_class(a, b)
    has_speed = leg.length > 0 and index.words.metric
    seconds = leg.seconds
    if speed_kmh is None or not has_speed:
        usual_seconds = max(leg.length * terms.paces.top, leg.road_seconds)
        seconds = max(leg.length * terms.paces.cruise, _seconds_for(_spans(index, road, outset), usual_seconds))
    if seconds == 0:
        return leg
    shares = list(_shares(_spans(index, road, outset), seconds))
    mean = sum(factor * share for factor, share in shares)
    cubes = sum(factor**3 * share for factor, share in shares)
    if speed_kmh is None and has_speed:
        leg = leg._replace(speed_kmh=KMH_PER_MPS * leg.length / seconds)
    return leg._replace(seconds=seconds, traffic_factor=mean, drag_factor=cubes / mean**3)
