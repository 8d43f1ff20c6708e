"""A result as VROOM's answer. Times, distances and costs are whole numbers, rounded as VROOM rounds them."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import cast

from gpusolve.formats.io.dumping import dump_json
from gpusolve.formats.vroom.names import own_id
from gpusolve.formats.vroom.reading import GIVEN_LOCATION
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.loads import WEIGHT
from gpusolve.model.places import Customer, Depot, Place
from gpusolve.model.result import Result
from gpusolve.verify.drives import Drive, Pause, Visit, exceeds
from gpusolve.verify.index import InstanceIndex
from gpusolve.verify.rules import violations_of
from gpusolve.verify.structure import faults_of, gaps_of
from gpusolve.verify.timeline import drive_route
from gpusolve.verify.totals import objective_of, totals_of
from gpusolve.verify.violation import RouteViolation

CAUSES = {"skill": "skills", "shipment": "precedence", "break load": "max_load"}
AT_EACH_STEP = ("capacity", "volume", "stops", "distance", "driving", "break")  # The judge names these once a route.
SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


def _floor(value: float) -> int:
    return math.floor(value + 1e-6)


def _amount(value: float) -> float:
    return round(value) if abs(value - round(value)) < 1e-9 else value


def _located(place: Place) -> Unchecked:
    point = [place.lon, place.lat] if place.lon is not None else None
    if (place.details or {}).get(GIVEN_LOCATION, "").startswith("["):
        point = json.loads((place.details or {})[GIVEN_LOCATION])
    row = int(place.location) if place.location and place.location.isdecimal() else None
    return {name: value for name, value in (("location", point), ("location_index", row)) if value is not None}


def _violation(violation: RouteViolation) -> Unchecked:
    if violation.seconds is None:
        return {"cause": CAUSES.get(violation.rule, violation.rule)}
    return {"cause": "delay" if violation.seconds > 0 else "lead_time", "duration": round(abs(violation.seconds))}


def _merged(violations: Sequence[Unchecked]) -> list[Unchecked]:
    """Each cause once, with its durations added up."""
    merged: dict[str, Unchecked] = {}
    for violation in violations:
        entry = merged.setdefault(violation["cause"], {"cause": violation["cause"]})
        if "duration" in violation:
            entry["duration"] = entry.get("duration", 0) + violation["duration"]
    return list(merged.values())


class _Answer:
    def __init__(self, instance: Instance) -> None:
        self.index = index = InstanceIndex(instance)
        vehicles = instance.vehicles
        self.has_distances = instance.units == "metric"
        limited = [
            any(each.capacity is not None for each in vehicles),
            any(each.volume is not None for each in vehicles),
        ]
        self.dimensions = index.dimensions if len(index.dimensions) > 2 or limited[1] else [WEIGHT] * limited[0]

    def task(self, customer: Customer) -> Unchecked:
        orders = self.index.orders
        kind = "pickup" if customer.id in orders.dropoffs else "delivery" if customer.picked_up_at else "job"
        described = {"description": customer.name} if customer.name else {}
        return {"type": kind, "id": own_id(customer.id), **_located(customer), **described}

    def _cost(self, drive: Drive, seconds: int, metres: int) -> int:
        terms = drive.terms
        totals = totals_of(drive)
        if terms.tariff is None:
            return round(objective_of(self.index.instance.objective, totals))
        work = terms.tariff.work * drive.work
        travel = (totals.tariff or 0.0) - terms.counted.fixed - work
        if terms.roads.costs is None:
            travel = terms.tariff.driving * seconds + terms.counted.per_distance * metres + 0.5
        return _floor(terms.counted.fixed) + _floor(travel) + _floor(work)

    def route(self, drive: Drive) -> Unchecked:
        vehicle = drive.terms.vehicle
        steps = _Steps(self, drive).all()
        shipped = self.index.orders.dropoffs
        route: Unchecked = {"vehicle": own_id(vehicle.name)}
        route |= {"description": vehicle.description} if vehicle.description else {}
        route["cost"] = self._cost(drive, steps[-1]["duration"], steps[-1].get("distance", 0))
        if self.dimensions:
            route["delivery"] = [_amount(sum(map(each.amount, drive.customers))) for each in self.dimensions]
            loaded = [shipped[each.id] for each in drive.customers if each.id in shipped]
            route["pickup"] = [
                _amount(sum(map(each.collected, drive.customers)) + sum(map(each.amount, loaded)))
                for each in self.dimensions
            ]
        route |= {name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")}
        route |= {name: steps[-1][name] for name in ("duration", "distance") if name in steps[-1]}
        route["priority"] = sum(customer.priority or 0 for customer in drive.customers)
        violations = [each for step in steps for each in step["violations"]]
        due = {rule.name for rule in vehicle.breaks if rule.is_due(drive.departure, drive.departure + drive.elapsed)}
        if due - {pause.rule.name for pause in drive.pauses}:
            violations.append({"cause": "missing_break"})
        return route | {"steps": steps, "violations": _merged(violations)}

    def summary(self, routes: Sequence[Unchecked], unassigned: int) -> Unchecked:
        summed = [name for name in SUMMED if name != "distance" or self.has_distances]
        summary: Unchecked = {name: sum(route[name] for route in routes) for name in summed}
        for name in ("delivery", "pickup") if self.dimensions else ():
            summary[name] = [sum(route[name][index] for route in routes) for index in range(len(self.dimensions))]
        violations = _merged([each for route in routes for each in route["violations"]])
        return summary | {"routes": len(routes), "unassigned": unassigned, "violations": violations}


class _Steps:
    """One route's. Its travel time is what lies between the steps' whole times."""

    def __init__(self, answer: _Answer, drive: Drive) -> None:
        self.answer = answer
        self.drive = drive
        self.violations = [each for each in violations_of(drive) if each.rule not in AT_EACH_STEP]
        self.served: set[str] = set()
        self.left = _floor(drive.departure)
        self.seconds = 0
        self.metres = 0.0

    def _passed_limits(self, leg: int) -> list[Unchecked]:
        """The limits that are passed at the step that is being written, which shows the load on this leg."""
        drive = self.drive
        vehicle = drive.terms.vehicle
        limits = [dimension.limit(vehicle, self.answer.has_distances) for dimension in drive.index.dimensions]
        passed = {
            "load": any(exceeds(along[leg], limit) for along, limit in zip(drive.loads, limits)),
            "max_travel_time": vehicle.max_driving is not None and self.seconds > math.ceil(vehicle.max_driving),
            "max_distance": vehicle.max_distance is not None and exceeds(self.metres, vehicle.max_distance),
        }
        return [{"cause": cause} for cause, is_passed in passed.items() if is_passed]

    def _of_task(self, customer: Customer) -> list[Unchecked]:
        """What VROOM reports of a task, beyond the judge's violations."""
        most = self.drive.terms.vehicle.max_stops
        dropoff = self.answer.index.orders.dropoffs.get(customer.id)
        self.served.add(customer.id)
        passed = {
            "max_tasks": most is not None and len(self.served) > most,
            "precedence": dropoff is not None and dropoff.id in self.served,
        }
        return [{"cause": cause} for cause, is_passed in passed.items() if is_passed]

    def _add(self, step: Unchecked, violations: Sequence[RouteViolation]) -> Unchecked:
        return step | {"violations": _merged([*map(_violation, violations), *step["violations"]])}

    def _step(self, head: Unchecked, times: tuple[float, float], work: tuple[float, float], leg: int) -> Unchecked:
        """One step of the answer.

        `times` are its arrival and start, `work` its set-up and service, and `leg` the one whose load it shows.
        """
        arrival, start = (_floor(self.drive.departure + time) for time in times)
        setup, service = map(round, work)
        self.seconds += arrival - self.left
        self.left = start + setup + service
        step = head | {"setup": setup, "service": service, "waiting_time": start - arrival}
        step |= {"arrival": arrival, "duration": self.seconds, "violations": self._passed_limits(leg)}
        if self.answer.dimensions:
            step["load"] = [_amount(along[leg]) for along in self.drive.loads[: len(self.answer.dimensions)]]
        return step | ({"distance": round(self.metres)} if self.answer.has_distances else {})

    def _breaks(self, leg: int, left: float, visit: Visit | None) -> Iterator[Unchecked]:
        seconds, length = (visit.planned.seconds, visit.planned.length) if visit else (0.0, 0.0)
        reached = self.metres + length
        to_drive = seconds
        for pause in (pause for pause in self.drive.pauses if pause.leg == leg):
            driven = min(pause.start - left, to_drive)
            to_drive -= driven
            self.metres += length * driven / seconds if seconds else 0.0
            yield self._break(pause, left + driven)
            left = pause.start + pause.rule.duration
        self.metres = reached

    def _break(self, pause: Pause, arrival: float) -> Unchecked:
        rule = pause.rule
        head = {"type": "break", "id": own_id(rule.name)} | (
            {"description": rule.description} if rule.description else {}
        )
        own = [each for each in self.violations if each.rule.startswith("break ") and each.id == rule.name]
        return self._add(self._step(head, (arrival, pause.start), (0.0, rule.duration), pause.leg), own)

    def _stop(self, leg: int, visit: Visit) -> Unchecked:
        place = visit.place
        head: Unchecked = {"type": "reload" if isinstance(place, Depot) else "refuel", **_located(place)}
        if isinstance(place, Customer):
            head = self.answer.task(place)
            head |= {"job": head["id"]}
        work = (visit.setup, visit.end - visit.start - visit.setup)
        own = [each for each in self.violations if each.id == place.id and not each.rule.startswith("break ")]
        step = self._step(head, (visit.arrival, visit.start), work, leg + 1)
        step["violations"] += self._of_task(place) if isinstance(place, Customer) else []
        return self._add(step, own)

    def all(self) -> list[Unchecked]:
        drive = self.drive
        terms = drive.terms
        visits = drive.visits
        of_route = [each for each in self.violations if each.id is None]
        at_start = [each for each in of_route if each.rule == "opening"]
        start = self._step({"type": "start", **_located(terms.start or visits[0].place)}, (0.0, 0.0), (0.0, 0.0), 0)
        steps = [self._add(start, at_start)]
        stops = visits if terms.end is None else visits[:-1]
        for leg, left in enumerate(chain([0.0], (visit.end for visit in stops))):
            steps += self._breaks(leg, left, visits[leg] if leg < len(visits) else None)
            if leg < len(stops):
                steps.append(self._stop(leg, stops[leg]))
        end = self._step({"type": "end", **_located(visits[-1].place)}, (drive.elapsed,) * 2, (0.0, 0.0), len(stops))
        at_end = [each for each in of_route if each not in at_start]
        return [*steps, self._add(end, at_end)]


def text(result: Result, instance: Instance) -> str:
    """The text of VROOM's answer, for a result of this instance."""
    if instance.is_uncertain:
        raise InputError("VROOM's answer has no form for uncertain demand or soft windows")
    if result.objective_name not in ("", instance.objective):
        instance = replace(instance, objective=cast(Objective, result.objective_name))
    answer = _Answer(instance)
    index = answer.index
    if faults := list(faults_of(index, result)) or list(gaps_of(index, result)):
        raise InputError(faults)
    order = list(index.terms)
    planned = sorted(result.routes, key=lambda route: order.index(route.vehicle or ""))
    drives = [drive_route(index, route) for route in planned]
    lines = [{"geometry": route.geometry} if route.geometry else {} for route in planned]
    routes = [answer.route(drive) | line for drive, line in zip(drives, lines)]
    served = {customer.id for drive in drives for customer in drive.customers}
    unassigned = [answer.task(customer) for customer in instance.customers if customer.id not in served]
    summary = answer.summary(routes, len(unassigned))
    summary["computing_times"] = {"loading": 0, "solving": round(1000 * result.seconds), "routing": 0}
    return dump_json({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})
