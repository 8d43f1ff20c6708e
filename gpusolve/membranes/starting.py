"""A user's plan as the start of a search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.given import itineraries_of, trimmed
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import Itinerary, row_of, scheduled
from gpusolve.formats.plans import Given
from gpusolve.membranes.candidate import Candidate
from gpusolve.model.errors import InputError
from gpusolve.model.result import Plan, Result
from gpusolve.verify.rules import violations_of
from gpusolve.verify.timeline import drive_route


class Start(NamedTuple):
    plan: Candidate  # Orders that are gone have left it, and new ones are absent from it.
    front: list[Candidate]  # The given plans that are feasible as they are, with their departures.
    notes: list[str]


def _candidate(network: Network, itineraries: Sequence[Itinerary]) -> Candidate:
    row = row_of(itineraries)
    departures = np.array([each.departure for each in itineraries], float) - network.origin
    absent = np.setdiff1d(network.customers, row).astype(np.int32)
    return Candidate(row, absent=absent, departures=None if np.isnan(departures).any() else departures)


def _breaks_no_rule(network: Network, itineraries: Sequence[Itinerary]) -> bool:
    return not violations_of([drive_route(network.atlas, route) for route in scheduled(network, itineraries)])


def _front(network: Network, plan: Plan) -> list[Candidate]:
    if not network.instance.has_soft_windows:
        return []
    plans = [plan, *(plan.front if isinstance(plan, Result) else ())]
    given = [itineraries_of(network, trimmed(network, each)) for each in plans]
    return [_candidate(network, itineraries) for itineraries in given if _breaks_no_rule(network, itineraries)]


def start_from(network: Network, given: Given) -> Start:
    plan = _candidate(network, itineraries_of(network, trimmed(network, given.plan)))
    gone = sum(stop.id not in network.node_of for route in given.plan.routes for stop in route.stops)
    if gone and not plan.routes:
        raise InputError("the starting plan has no customer of this instance", given.source)
    note = f"Started from a given plan: {gone} of its stops are gone, and {len(plan.absent)} customers are new."
    return Start(plan, _front(network, given.plan), [*given.notes, note])
