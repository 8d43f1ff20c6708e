"""A route as its driver meets it: the start, each stop, each break and each turn to refill."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from gpusolve.model.result import Result, Route, Site, Stop

LEFT_OUT = "left out"  # The kind of an order that is in no route.
START = "start"  # The kind of the first call of a route that starts at no depot.
BREAK = "break"
SPLIT_AMOUNT = "split amount"  # The header of a visit's part of its order.
EMISSIONS = {"CO2 (kg)": "co2_kg", "CO2e well to wheel (kg)": "co2e_kg", "tonne-km": "tonne_km"}  # A stop's fields.
INTENSITY = "CO2e (g per tonne-km)"
TURNS = ("short", "refill", BREAK)  # Calls that follow from the plan, and are no part of it.


class Call(NamedTuple):
    """`unloaded` is the weight by which the load falls there, if known. It is below zero where the load grows."""

    number: int | None  # The start is 0. Breaks and turns have none.
    kind: str
    stop: Stop
    place: Site
    unloaded: float | None = None


def _breaks(route: Route, after: int) -> Iterator[Call]:
    for rest in route.breaks or ():
        if rest.after == after:
            stop = Stop(id=rest.name, start=rest.start, end=rest.end)
            yield Call(
                None,
                BREAK,
                stop,
                Site(id=rest.name, kind="depot", terms="while charging" if rest.while_charging else None),
            )


def _in_order(route: Route, places: Mapping[str, Site]) -> Iterator[Call]:
    if route.depot:
        yield Call(0, "depot", Stop(id=route.depot, end=route.departure), places[route.depot])
    else:
        yield Call(0, START, Stop(id="-", end=route.departure), Site(id="-", kind="depot"))
    for number, stop in enumerate(route.stops, 1):
        yield from _breaks(route, number - 1)
        for turn in stop.via or ():
            leg = Stop(id=turn.id, speed_kmh=turn.speed_kmh, distance=turn.distance, load=turn.load)
            yield Call(None, turn.kind, replace(leg, arrival=turn.arrival, end=turn.arrival), places[turn.id])
        yield Call(number, "reload" if stop.task == "reload" else stop.kind, stop, places[stop.id])
    yield from _breaks(route, len(route.stops))


def calls_of(route: Route, places: Mapping[str, Site]) -> list[Call]:
    calls = list(_in_order(route, places))
    last = route.stops[-1]
    load_after = None if "pickup" in (last.task or "") else 0.0
    for index, call in reversed(list(enumerate(calls))):
        if call.kind != BREAK:
            load = call.stop.load or 0.0
            calls[index] = call._replace(unloaded=None if load_after is None else load - load_after)
            load_after = load
    return calls


def places_of(result: Result) -> dict[str, Site]:
    return {place.id: place for place in result.places}


def left_out(result: Result, places: Mapping[str, Site]) -> Iterator[tuple[Call, str]]:
    """Each order that is in no route, and why."""
    for customer in result.unserved:
        yield Call(None, LEFT_OUT, Stop(id=customer.id), places[customer.id]), customer.reason


def detail_headers(result: Result) -> list[str]:
    """Of the text that the orders carry for the driver, such as an address."""
    return list(dict.fromkeys(name for place in result.places for name in place.details or ()))
