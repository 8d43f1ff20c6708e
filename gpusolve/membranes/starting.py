"""A user's plan as the start of a search."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.given import completed, itineraries_of, trimmed, with_all_parts
from gpusolve.encoding.itinerary import Itinerary, row_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.schedules import scheduled
from gpusolve.encoding.sequences import left_out_of, route_prices
from gpusolve.formats.plans.reading import Given
from gpusolve.membranes.candidate import Candidate
from gpusolve.model.errors import InputError
from gpusolve.model.result import Plan, Result
from gpusolve.runtime.halting import may_build_slowly
from gpusolve.verify.expectation import Sampling
from gpusolve.verify.judge import judge
from gpusolve.verify.tally import Tally
from gpusolve.verify.timeline import drive_route
from gpusolve_kernels import rows
from gpusolve_kernels.records import Integers


class Start(NamedTuple):
    plan: Candidate  # Orders that are gone have left it, and new ones are unassigned in it.
    front: list[Candidate]  # The given plans that are feasible as they are, with their departures.
    notes: list[str]
    judged: Plan | None = None  # The given plan, if it breaks no rule and the search might not get back to it.


def _candidate(network: Network, itineraries: Sequence[Itinerary]) -> Candidate:
    row = row_of([with_all_parts(network, each) for each in itineraries] if network.parts else itineraries)
    departures = np.array([each.departure for each in itineraries], float) - network.origin
    unassigned = np.setdiff1d(network.customers, row).astype(np.int32)
    return Candidate(row, unassigned=unassigned, departures=None if np.isnan(departures).any() else departures)


def _breaks_no_rule(network: Network, itineraries: Sequence[Itinerary]) -> bool:
    tally = Tally(network.index)
    for route in scheduled(network, itineraries):
        tally.add(drive_route(network.index, route))
    return not tally.violations()


def _front(network: Network, plan: Plan) -> list[Candidate]:
    if not network.instance.has_soft_windows:
        return []
    plans = [plan, *(plan.front if isinstance(plan, Result) else ())]
    given = [itineraries_of(network, trimmed(network, each)) for each in plans]
    return [_candidate(network, itineraries) for itineraries in given if _breaks_no_rule(network, itineraries)]


def _if_it_could_be_lost(network: Network, given: Plan, row: Integers) -> Plan | None:
    """The judged start, where the search might end with a worse plan.

    The search may find worse stations, breaks or speeds for the same routes, or be halted before it has them.
    """
    problem = network.problem
    if network.instance.is_uncertain or not (
        may_build_slowly(problem) or problem.has_missing_roads or _is_refused(network, row)
    ):
        return None
    try:
        [judged] = judge(network.index, [completed(network, given)], Sampling())
    except InputError:  # It has stops that are gone.
        return None
    return None if judged.violations else judged


def _is_refused(network: Network, row: Integers) -> bool:
    """Whether the kernels reject a route. The judge's tolerance grows with a limit, and theirs does not."""
    return bool(np.isinf(route_prices(network.problem, row).costs).any())


def start_from(network: Network, given: Given) -> Start:
    plan = _candidate(network, itineraries_of(network, trimmed(network, given.plan)))
    gone = sum(stop.id not in network.node_of for route in given.plan.routes for stop in route.stops)
    if gone and not plan.routes:
        raise InputError("the starting plan has no customer of this instance", given.source)
    new = len({network.places[node].id for node in left_out_of(network.problem, plan.row, plan.unassigned).tolist()})
    note = f"Started from a given plan: {gone} of its stops are gone, and {new} customers are new."
    judged = _if_it_could_be_lost(network, given.plan, plan.row)
    return Start(plan, _front(network, given.plan), [*given.notes, note], judged)


def _promised_route(network: Network, vehicle_type: int, given: Sequence[Integers]) -> Integers:
    """Of the given plan's route and the promises alone, the one that holds with the most of them."""
    vehicle = network.instance.vehicles[vehicle_type]
    problem = replace(network.problem, allows_partial_groups=True)
    marker = rows.marker(vehicle_type)
    nodes = [network.node_of[name] for name in (*vehicle.done, *vehicle.promised)]
    nodes = [node for node in nodes if node < problem.node_count]
    done = {network.node_of[name] for name in vehicle.done} - set(range(problem.first_customer))
    options = [route for route in given if route[0] == marker and done <= set(route)]
    for count in range(len(nodes), 0, -1):
        part = np.array([marker, *nodes[:count]], np.int32)
        options.append(rows.without(part, part[:0], problem.first_customer))
    if problem.vehicles[vehicle_type].unloads_last:
        depots = rows.trim(problem.reload_depots[vehicle_type])
        options += [np.append(route, depot) for route in options if len(route) for depot in depots]
    options.sort(key=lambda route: -np.isin(route[route >= problem.first_customer], nodes).sum())
    holding = (route for route in options if len(route) and np.isfinite(route_prices(problem, route).costs[0]))
    return next(holding, rows.join([]))


def with_promises(network: Network, row: Integers) -> Candidate:
    """A start in which the vehicles that are under way, or have promised stops, have those."""
    problem = network.problem
    types = [index for index, vehicle in enumerate(network.instance.vehicles) if vehicle.done or vehicle.promised]
    given = rows.split(row)
    fixed = rows.join(_promised_route(network, vehicle_type, given) for vehicle_type in types)
    others = rows.join(route for route in given if rows.marker(route[0]) not in types)
    row = rows.join([fixed, rows.without(others, fixed[fixed >= problem.first_customer], problem.first_customer)])
    return Candidate(row, unassigned=np.setdiff1d(network.customers, row).astype(np.int32))
