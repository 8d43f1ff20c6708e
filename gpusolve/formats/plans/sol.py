"""CVRPLIB's `.sol` plans.

A stop's number is its id minus one in a VRPLIB instance. In any other it is the stop's position among
the customers and then the stations, from 1. Lines such as `Vehicle #2: truck` give a route's type.
A line `Unserved: 3 4` lists the customers who are left out. A depot among the stops is a reload: the first is 0.
With split deliveries, `Amounts #2: 60 - 40` gives the amount of each stop of a route, or a dash where it has none.

Where an instance numbers its vehicles, route k is vehicle k's. Routes may then be empty.
"""

import re
from collections.abc import Sequence

from gpusolve.formats.benchmarks.lines import Line, lines_of
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result, Route, Stop

ROUTE = re.compile(r"\s*(Route|Vehicle|Amounts)\s*#?\s*(\d+)\s*:(.*)", re.I)
REMARK = re.compile(r"(Cost|Time|Optimal|Authors?|Date|Reference|Instance name|Solution|Unserved)\b\s*:?\s*(.*)", re.I)


def recognises(text: str) -> bool:
    return any(ROUTE.match(line) for line in text.split("\n")[:20]) or text.lstrip().lower().startswith(
        ("cost", "unserved")
    )


def lists_tours(text: str, instance: Instance) -> bool:
    """Whether it is a min-max plan: a line for each tour, with the depot's number, 0, before its stops."""
    return instance.objective == "longest-route" and re.match(r"\s*0([ \t]+\d+)+\s*?(\n|$)", text) is not None


def with_labels(tours: str) -> str:
    return re.sub(r"(?m)^[ \t]*0[ \t]", lambda match: f"Route #{match.start() + 1}: ", tours)


def _numbers(depots: Sequence[str], stops: Sequence[str]) -> dict[str, int]:
    if {*depots, *stops} == {str(number) for number in range(1, len(depots) + len(stops) + 1)}:
        return {name: int(name) - 1 for name in (*depots, *stops)}
    of_depots = {depot: position and len(stops) + position for position, depot in enumerate(depots)}
    return of_depots | {stop: position for position, stop in enumerate(stops, 1)}


def _with_amounts(stops: Sequence[Stop], line: Line) -> tuple[Stop, ...]:
    if len(line.words) != len(stops):
        raise line.error(f"has {len(line.words)} amounts for {len(stops)} stops")
    amounts = (None if word == "-" else line.number(word, "amount") for word in line.words)
    return tuple(Stop(id=stop.id, amount=amount) for stop, amount in zip(stops, amounts))


def parse(text: str, instance: Instance) -> Plan:
    numbers = _numbers(
        [depot.id for depot in instance.depots], [place.id for place in instance.places[len(instance.depots) :]]
    )
    may_reload = any(vehicle.reloads or vehicle.end_empty for vehicle in instance.vehicles)
    depots = () if may_reload else {depot.id for depot in instance.depots}
    stop_of = {number: stop for stop, number in numbers.items() if stop not in depots}
    routes = []
    vehicles = {}
    amounts: dict[str, Line] = {}
    cost = 0.0
    for line in lines_of(text):
        if remark := REMARK.match(line.text):
            cost = line.number(remark[2].strip(), "Cost") if remark[1].lower() == "cost" else cost
        elif not (match := ROUTE.match(line.text)):
            raise line.error("must be 'Route #1: ...' or 'Cost ...'")
        elif match[1].lower() == "vehicle":
            vehicles[match[2]] = match[3].strip()
        elif match[1].lower() == "amounts":
            amounts[match[2]] = line._replace(words=match[3].split())
        else:
            listed = [line.whole(word, f"route {match[2]}") for word in match[3].split()]
            if unknown := [number for number in listed if number not in stop_of]:
                raise line.error(f"the instance has no stop number {unknown[0]}", f"route {match[2]}")
            routes.append((match[2], tuple(Stop(id=stop_of[number]) for number in listed)))
    if stray := amounts.keys() - {label for label, _ in routes}:
        raise amounts[min(stray)].error(f"there is no route {min(stray)}")
    routes = [(label, _with_amounts(stops, amounts[label]) if label in amounts else stops) for label, stops in routes]
    numbered = {str(number): vehicle.name for vehicle in instance.vehicles for number in vehicle.numbers}
    if not vehicles and (len(routes) == len(numbered) or not all(stops for _, stops in routes)):
        vehicles = numbered
    return Plan(
        objective=cost, routes=tuple(Route(vehicle=vehicles.get(label), stops=stops) for label, stops in routes)
    )


def text(result: Result) -> str:
    depots = [place.id for place in result.places if place.kind == "depot"]
    numbers = _numbers(depots, [place.id for place in result.places[len(depots) :]])
    labels = [route.number for route in result.routes if route.number]
    if len(labels) < len(result.routes):
        labels = list(range(1, len(result.routes) + 1))
    routes = dict(zip(labels, result.routes))
    lines = []
    amounts = []
    for label in range(1, max(labels, default=0) + 1):
        stops = routes[label].stops if label in routes else ()
        listed = [stop for stop in stops if stop.kind != "depot" or stop.task == "reload"]
        lines.append(f"Route #{label}: " + " ".join(str(numbers[stop.id]) for stop in listed))
        if any(stop.amount for stop in listed):
            amounts.append(
                f"Amounts #{label}: " + " ".join(f"{each.amount:.15g}" if each.amount else "-" for each in listed)
            )
    lines += amounts
    if len({route.vehicle for route in result.routes}) > 1 or any(route.number for route in result.routes):
        lines += [f"Vehicle #{label}: {routes[label].vehicle}" for label in sorted(routes)]
    if result.unserved:
        lines.append("Unserved: " + " ".join(str(numbers[customer.id]) for customer in result.unserved))
    return "\n".join([*lines, f"Cost {result.objective:.10g}", ""])
