"""The verdict on whole plans."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import compress

from gpusolve.model.balance import level_of
from gpusolve.model.bulk import MANY, uncollected
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Customer
from gpusolve.model.result import Evenness, Plan, Route, Unserved
from gpusolve.model.splitting import size_of
from gpusolve.model.terms import Terms
from gpusolve.model.totals import Totals
from gpusolve.verify.arrays import Calls, calls_of, drive_all
from gpusolve.verify.drives import Drive
from gpusolve.verify.emissions import shared
from gpusolve.verify.expectation import Expected, Sampling, expect
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.rules import violations_of
from gpusolve.verify.stops import rests_of, stops_of
from gpusolve.verify.structure import faults_of, gaps_of
from gpusolve.verify.tally import Tally
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of, totals_of_all, workload_of

Reason = Callable[[str], str]  # Why the customer with this id is in no route.


def in_no_route(_: str) -> str:
    return "it is in no route"


def _head(terms: Terms, departure: float, totals: Totals, number: int | None) -> Unchecked:
    """The fields that every judged route has."""
    vehicle = terms.vehicle
    crew = {"vehicle": vehicle.name, "driver": vehicle.driver, "depot": terms.start.id if terms.start else None}
    return crew | {"departure": departure, "totals": totals, "number": number}


def _route(drive: Drive, totals: Totals, number: int | None) -> Route:
    terms = drive.terms
    totals, emissions = shared(drive, totals)
    head = _head(terms, drive.departure, totals, number)
    route = Route(**head, breaks=rests_of(drive) or None, stops=stops_of(drive, emissions))
    if terms.battery is not None:
        return replace(route, level_unit="kwh", battery=terms.battery)
    if math.isinf(terms.tank):
        return route
    return replace(route, level_unit="litres" if terms.tank_in_litres else "distance")


def _with_routes(plan: Plan, routes: tuple[Route, ...], objective: str) -> Plan:
    totals = Totals.of_all(route.totals for route in routes)
    value = objective_of(objective, totals) + (plan.lost_prizes or 0.0)
    if objective == "longest-route":
        value = max((route.totals.distance for route in routes), default=0.0)
    return replace(plan, routes=routes, totals=totals, objective=value)


def _with_balance(instance: Instance, plan: Plan, workloads: Sequence[float]) -> Plan:
    if instance.balance is None or not workloads:
        return plan
    price = level_of(workloads, objective_of(instance.objective, plan.totals), instance.balance_weight).price(workloads)
    balance = Evenness(of=instance.balance, least=min(workloads), most=max(workloads), price=price)
    return replace(plan, balance=balance, objective=plan.objective + price)


def _unserved(tally: Tally, customer: Customer, reason: Reason) -> Unserved:
    index = tally.index
    if customer.excluded:
        return Unserved(id=customer.id, reason=customer.excluded, required=False)
    if chosen := [each.id for each in index.orders.alternatives(customer) if each.id in tally.visits]:
        return Unserved(id=customer.id, reason=f"its alternative {chosen[0]} is served", required=False)
    if customer.id in tally.amounts:
        lacking = f"{tally.shortfall(customer):.10g} of its {size_of(customer):.10g}"
        return Unserved(id=customer.id, reason=f"{lacking} is left over: {reason(customer.id)}")
    is_optional = index.orders.is_optional(customer)
    return Unserved(id=customer.id, reason=reason(customer.id), required=not is_optional, optional=is_optional or None)


def _verdict(index: InstanceIndex, tally: Tally, reason: Reason) -> Plan:
    """The status, violations and unserved customers of some drives, in a plan that has no routes yet."""
    is_all_served = len(tally.visits) == len(index.instance.customers) and not tally.amounts
    left_out = [
        customer
        for customer in (() if is_all_served else index.instance.customers)
        if customer.id not in tally.visits or (customer.id in tally.amounts and tally.shortfall(customer) > 0)
    ]
    unserved = tuple(_unserved(tally, customer, reason) for customer in left_out)
    prizes = index.orders.lost_prizes(left_out)
    violations = tally.violations()
    is_broken = bool(violations) or any(customer.required for customer in unserved)
    return Plan(
        status="infeasible" if is_broken else "feasible",
        lost_prizes=float(sum(prizes)) if prizes else None,
        violations=violations,
        unserved=unserved,
        routes=(),
    )


def _judged(index: InstanceIndex, drives: Iterable[Drive], reason: Reason) -> Plan:
    """Judge a plan's drives. Where vehicles have numbers, each route takes the next of its type's."""
    numbers = {name: iter(terms.vehicle.numbers) for name, terms in index.terms.items()}
    tally = Tally(index)
    instance = index.instance
    routes = []
    workloads = []
    for drive in drives:
        tally.add(drive)
        routes.append(_route(drive, totals_of(drive), next(numbers[drive.terms.vehicle.name], None)))
        workloads += [workload_of(drive, instance.balance)] if instance.balance else []
    return _with_balance(
        instance, _with_routes(_verdict(index, tally, reason), tuple(routes), instance.objective), workloads
    )


def _judged_on_arrays(index: InstanceIndex, plan: Plan, calls: Calls, reason: Reason) -> Plan:
    driven = drive_all(index, calls)
    tally = Tally(index)
    tally.visits.update(compress(calls.ids, (calls.places >= len(index.instance.depots)).tolist()))
    numbers = {name: iter(terms.vehicle.numbers) for name, terms in index.terms.items()}
    heads = []
    each_route = zip(
        plan.routes, calls.departures.tolist(), totals_of_all(index, calls, driven), driven.is_doubtful.tolist()
    )
    for route, departure, totals, is_doubtful in each_route:
        terms = index.terms[route.vehicle or ""]
        tally.add_route(terms.vehicle.name, violations_of(drive_route(index, route)) if is_doubtful else ())
        heads.append(_head(terms, departure, totals, next(numbers[terms.vehicle.name], None)))
    routes = driven.table.routes(heads) if len(calls.ids) >= MANY else driven.table.whole_routes(heads)
    return _with_routes(_verdict(index, tally, reason), routes, index.instance.objective)


def _with_expectation(index: InstanceIndex, plan: Plan, drives: Sequence[Drive], expected: Expected) -> Plan:
    routes = [
        replace(_route(drive, totals, route.number), short_chance=chance)
        for route, drive, totals, chance in zip(plan.routes, drives, expected.totals, expected.short_chances)
    ]
    level = expected.dissatisfaction if index.instance.has_soft_windows else None
    plan = replace(plan, dissatisfaction=level, simulation=expected.simulation)
    return _with_routes(plan, tuple(routes), index.instance.objective)


@uncollected()
def judge(index: InstanceIndex, plans: Sequence[Plan], sampling: Sampling, reason: Reason = in_no_route) -> list[Plan]:
    """Each plan with its timelines, totals and verdict.

    Only its vehicles, departures, ids, speeds, charges and breaks are read.
    Nothing is repaired. A plan that is incomplete, or is no plan of the instance, raises `InputError`.
    """
    as_arrays = [calls_of(index, plan.routes) for plan in plans]
    if plans and all(as_arrays):
        return [_judged_on_arrays(index, plan, calls, reason) for plan, calls in zip(plans, as_arrays) if calls]
    for plan in plans:
        if faults := list(faults_of(index, plan)) or list(gaps_of(index, plan)):
            raise InputError(faults)
    drive = functools.partial(drive_route, index)
    if not index.is_uncertain:
        return [_judged(index, map(drive, plan.routes), reason) for plan in plans]
    drive_once = functools.cache(drive)  # The plans of a front share many routes.
    driven = [[drive_once(route) for route in plan.routes] for plan in plans]
    judged = [_judged(index, drives, reason) for drives in driven]
    return [_with_expectation(index, *each) for each in zip(judged, driven, expect(index.instance, driven, sampling))]


def count_faults(plan: Plan) -> tuple[int, int]:
    """Count a judged plan's broken rules, and then the customers whom it should serve and does not."""
    return len(plan.violations), sum(customer.required for customer in plan.unserved)
