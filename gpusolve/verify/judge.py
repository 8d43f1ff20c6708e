"""The verdict on whole plans."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from gpusolve.model.errors import InputError
from gpusolve.model.result import Plan, Route, Totals, Unserved
from gpusolve.verify.atlas import Atlas
from gpusolve.verify.expectation import Expected, Sampling, expect
from gpusolve.verify.rules import violations_of
from gpusolve.verify.structure import faults_of, gaps_of
from gpusolve.verify.timeline import Drive, drive_route
from gpusolve.verify.totals import objective_of, totals_of

Reason = Callable[[str], str]  # Why the customer with this id is in no route.


def in_no_route(_: str) -> str:
    return "it is in no route"


def _route(drive: Drive) -> Route:
    terms = drive.terms
    route = Route(
        vehicle=terms.vehicle.name,
        depot=terms.depot.id,
        departure=drive.departure,
        totals=totals_of(drive),
        stops=drive.stops,
    )
    if math.isinf(terms.tank):
        return route
    return replace(route, level_unit="litres" if terms.tank_in_litres else "distance")


def _with_routes(plan: Plan, routes: Sequence[Route], objective: str) -> Plan:
    totals = sum((route.totals for route in routes), Totals())
    return replace(plan, routes=tuple(routes), totals=totals, objective=objective_of(objective, totals))


def _verdict(atlas: Atlas, drives: Sequence[Drive], reason: Reason = in_no_route) -> Plan:
    """The status, violations and unserved customers of some drives, in a plan that has no routes yet."""
    served = {customer.id for drive in drives for customer in drive.customers}
    unserved = tuple(
        Unserved(id=customer.id, reason=customer.excluded or reason(customer.id), required=not customer.excluded)
        for customer in atlas.instance.customers
        if customer.id not in served
    )
    violations = violations_of(drives)
    is_broken = bool(violations) or any(customer.required for customer in unserved)
    return Plan(status="infeasible" if is_broken else "feasible", violations=violations, unserved=unserved, routes=())


def _with_expectation(atlas: Atlas, plan: Plan, expected: Expected) -> Plan:
    routes = [
        replace(route, totals=totals, short_chance=chance)
        for route, totals, chance in zip(plan.routes, expected.totals, expected.short_chances)
    ]
    level = expected.dissatisfaction if atlas.instance.has_soft_windows else None
    plan = replace(plan, dissatisfaction=level, simulation=expected.simulation)
    return _with_routes(plan, routes, atlas.instance.objective)


def judge(atlas: Atlas, plans: Sequence[Plan], sampling: Sampling, reason: Reason = in_no_route) -> list[Plan]:
    """Each plan with its timelines, totals and verdict. Only its vehicles, departures, ids and speeds are read.

    Nothing is repaired. A plan that is incomplete, or is no plan of the instance, raises `InputError`.
    """
    for plan in plans:
        if faults := list(faults_of(atlas, plan)) or list(gaps_of(atlas, plan)):
            raise InputError(faults)
    drive = functools.cache(functools.partial(drive_route, atlas))  # The plans of a front share many routes.
    driven = [[drive(route) for route in plan.routes] for plan in plans]
    objective = atlas.instance.objective
    judged = [_with_routes(_verdict(atlas, drives, reason), list(map(_route, drives)), objective) for drives in driven]
    if not atlas.is_uncertain:
        return judged
    return [_with_expectation(atlas, *each) for each in zip(judged, expect(atlas.instance, driven, sampling))]


def count_faults(plan: Plan) -> tuple[int, int]:
    """Of a judged plan: its broken rules, and then the customers whom it should serve and does not."""
    return len(plan.violations), sum(customer.required for customer in plan.unserved)
