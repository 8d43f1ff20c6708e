"""A user's plan as the start of a search."""

import numpy as np

from gpusolve.checking.given import GivenPlan, as_plan, itineraries_of
from gpusolve.encoding.network import Network
from gpusolve.errors import InputError
from gpusolve.membranes.candidate import Candidate
from gpusolve_kernels import rows


def starting_plan(network: Network, start: GivenPlan) -> tuple[Candidate, list[str]]:
    """Orders that are gone leave the plan, and new ones are absent from it."""
    plan = as_plan(start, network.instance)
    wanted = set(network.customers.tolist())
    routes = []
    departures = []
    for itinerary in itineraries_of(network, plan, lenient=True):
        stops = [stop for stop in dict.fromkeys(itinerary.stops) if stop in wanted]
        wanted -= set(stops)
        if stops:
            routes.append((itinerary.vehicle, stops))
            departures.append(itinerary.departure)
    gone = sum(stop.id not in network.node_of for route in plan.routes for stop in route.stops)
    if gone and not routes:
        raise InputError("the starting plan has no customer of this instance")
    notes = [f"Started from a given plan: {gone} of its stops are gone, and {len(wanted)} customers are new."]
    timed = np.array(departures, float) if None not in departures else None
    return Candidate(rows.encode(routes), absent=np.array(sorted(wanted), np.int32), departures=timed), notes
