"""A drive as the stops and breaks of a result."""

import math
from collections.abc import Sequence
from dataclasses import replace

from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer, Place, Station
from gpusolve.model.result import Kind, Rest, Stop, Task
from gpusolve.model.splitting import size_of
from gpusolve.verify.drives import Drive, Visit
from gpusolve.verify.index import InstanceIndex


def kind_of(place: Place) -> Kind:
    if isinstance(place, Customer):
        return "customer"
    return "station" if isinstance(place, Station) else "depot"


def _task(index: InstanceIndex, customer: Customer) -> Task:
    collects = customer.id in index.orders.dropoffs or any(each.collected(customer) for each in index.dimensions)
    if not collects:
        return "delivery"
    return "delivery and pickup" if any(each.amount(customer) for each in index.dimensions) else "pickup"


def _as_stop(visit: Visit, departure: float, emissions: Unchecked) -> Stop:
    return Stop(
        id=visit.place.id,
        kind=kind_of(visit.place),
        speed_kmh=visit.planned.speed_kmh,
        distance=visit.leg.length,
        arrival=departure + visit.arrival,
        start=departure + visit.start,
        end=departure + visit.end,
        load=max(visit.load, 0.0),
        level=visit.level if math.isfinite(visit.level) else None,
        via=tuple(visit.via) or None,
        forced=visit.forced,
        charge_kwh=visit.charge_kwh,
        **emissions,
    )


def _in_full(drive: Drive, number: int, stop: Stop) -> Stop:
    index = drive.index
    visit = drive.visits[number]
    is_reload = stop.kind == "depot" and (number < len(drive.visits) - 1 or drive.terms.end is None)
    loads = list(zip(index.dimensions, drive.loads))[1:]
    amounts = {dimension.name: max(along[number], 0.0) for dimension, along in loads if any(along)}
    task = _task(index, visit.place) if isinstance(visit.place, Customer) else "reload" if is_reload else None
    amount = size_of(visit.place) if isinstance(visit.place, Customer) and visit.place.splittable else None
    return replace(
        stop,
        task=task,
        amount=amount or None,
        setup=visit.setup or None,
        driving=visit.planned.seconds,
        amounts=amounts or None,
    )


def stops_of(drive: Drive, emissions: Sequence[Unchecked]) -> tuple[Stop, ...]:
    """A drive's stops. `emissions` has each one's fields for those."""
    stops = [_as_stop(visit, drive.departure, own) for visit, own in zip(drive.visits, emissions)]
    if drive.index.rules or drive.terms.vehicle.capacities:
        stops = [_in_full(drive, index, stop) for index, stop in enumerate(stops)]
    return tuple(stops)


def rests_of(drive: Drive) -> tuple[Rest, ...]:
    starts = [(pause, drive.departure + pause.start) for pause in drive.pauses]
    return tuple(
        Rest(
            name=pause.rule.name,
            after=pause.leg,
            start=start,
            end=start + pause.rule.duration,
            forced=pause.forced,
            while_charging=pause.while_charging or None,
        )
        for pause, start in starts
    )
