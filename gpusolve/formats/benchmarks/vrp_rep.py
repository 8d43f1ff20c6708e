"""The electric benchmark with charging curves of Montoya et al. (2017), and its plans, in VRP-REP's XML."""

import math
import re
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from gpusolve.formats.draft import Draft
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Curve
from gpusolve.model.places import Customer, Depot, Station
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.travel import Travel
from gpusolve.model.vehicles import Vehicle

DEPOT, CUSTOMER, STATION = "012"
WH_PER_KWH = 1000
FULL_PRECISION = 10  # Decimals. Distances with so many are as good as unrounded.
NOTE = (
    "E-VRP-NL convention: the hours of driving and charging, without service. Distances are km, and times hours. "
    "The fleet is unlimited, and charges may be partial."
)
KNOWN = {  # The elements that each may hold. Any other could be a rule, and is refused.
    "instance": "info network fleet requests",
    "network": "nodes euclidean decimals",
    "nodes": "node",
    "node": "cx cy custom",
    "fleet": "vehicle_profile",
    "vehicle_profile": "departure_node arrival_node max_travel_time speed_factor custom",
    "custom": "cs_type consumption_rate battery_capacity charging_functions",
    "charging_functions": "function",
    "function": "breakpoint",
    "breakpoint": "battery_level charging_time",
    "requests": "request",
    "request": "service_time",
}


def _opens_with(text: str, tag: str) -> bool:
    return re.match(rf"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<{tag}[\s>]", text, re.S) is not None


def recognises(text: str) -> bool:
    return _opens_with(text, "instance")


def is_plan(text: str) -> bool:
    return _opens_with(text, "solution")


def _root(text: str) -> Element:
    """Parse a document. One that is recognised has no DOCTYPE, and so no entities to expand."""
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"not valid XML: {error}") from None


def _where(element: Element) -> str:
    return " ".join(filter(None, (element.tag, element.get("id") or element.get("cs_type"))))


def _error(element: Element, field: str, problem: str) -> InputError:
    return InputError([Fault(problem, _where(element), field)])


def _only(element: Element, path: str) -> Element:
    found = element.findall(path)
    if len(found) != 1:
        raise _error(element, path, f"is given {len(found)} times, and must be once" if found else "is missing")
    return found[0]


def _text(element: Element, path: str) -> str:
    return (_only(element, path).text or "").strip()


def _number(element: Element, path: str, default: float | None = None) -> float:
    if default is not None and element.find(path) is None:
        return default
    text = _text(element, path)
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise _error(element, path, f"must be a number, not {text!r}")


def _require_known(root: Element) -> None:
    for parent in root.iter():
        for child in parent:
            if parent.tag in KNOWN and child.tag not in KNOWN[parent.tag].split():
                raise _error(
                    parent, child.tag, "is not read: of VRP-REP, gpusolve reads only the E-VRP-NL set's fields"
                )
    _only(root, "network/euclidean")
    if _number(root, "network/decimals", FULL_PRECISION) < FULL_PRECISION:
        raise _error(root, "network/decimals", f"must be {FULL_PRECISION} or more, as distances are not rounded")


def _curve(function: Element, battery_wh: float) -> Curve:
    points = [(_number(each, "battery_level"), _number(each, "charging_time")) for each in function]
    steps = list(pairwise(points))
    rises = all(a[0] < b[0] and a[1] < b[1] for a, b in steps)
    if not (steps and rises and points[0] == (0, 0) and points[-1][0] == battery_wh):
        raise _error(function, "breakpoint", "levels and times must rise from zero, up to the battery's capacity")
    return [(b[0] / battery_wh, round((b[0] - a[0]) / (b[1] - a[1]) / WH_PER_KWH, 12)) for a, b in steps]


def _services(root: Element) -> dict[str, float]:
    """Each customer's service time, by its node."""
    nodes = {node.get("id") for node in root.iterfind("network/nodes/node") if node.get("type") == CUSTOMER}
    services: dict[str, float] = {}
    for request in root.iterfind("requests/request"):
        node = request.get("node", "")
        if node not in nodes or node in services:
            raise _error(request, "node", f"must be a customer that has no other request, not {node!r}")
        services[node] = _number(request, "service_time", 0.0)
    return services


def _place(node: Element, services: dict[str, float], curves: dict[str, Curve]) -> Depot | Customer | Station:
    name, kind = node.get("id", ""), node.get("type")
    x, y = _number(node, "cx"), _number(node, "cy")
    if kind == DEPOT:
        return Depot(id=name, x=x, y=y)
    if kind == CUSTOMER and name in services:
        return Customer(id=name, x=x, y=y, service=services[name])
    if kind == CUSTOMER:
        raise _error(node, "", "is a customer with no request")
    if kind != STATION:
        raise _error(node, "type", f"must be 0 for the depot, 1 for a customer or 2 for a station, not {kind!r}")
    label = _text(node, "custom/cs_type")
    if label not in curves:
        raise _error(node, "cs_type", f"the vehicle has no charging function for {label!r}")
    return Station(id=name, name=label, x=x, y=y, charging_kw=curves[label][0][1], charging_curve=curves[label])


def parse(text: str) -> Draft:
    root = _root(text)
    _require_known(root)
    profile = _only(root, "fleet/vehicle_profile")
    battery_wh = _number(profile, "custom/battery_capacity")
    functions = profile.findall("custom/charging_functions/function")
    curves = {function.get("cs_type", ""): _curve(function, battery_wh) for function in functions}
    if len(curves) < len(functions):
        raise _error(profile, "charging_functions", "two functions have the same cs_type")
    start, end = _text(profile, "departure_node"), _text(profile, "arrival_node")
    vehicle = Vehicle(
        depot=start,
        end=None if end == start else end,
        max_duration=_number(profile, "max_travel_time") if profile.find("max_travel_time") is not None else None,
        battery_kwh=battery_wh / WH_PER_KWH,
        kwh_per_distance=_number(profile, "custom/consumption_rate") / WH_PER_KWH,
    )
    draft = Draft(
        vehicles=[vehicle],
        travel=Travel(speed=_number(profile, "speed_factor")),
        others={"name": root.findtext("info/name", "").strip(), "units": "abstract", "objective": "travel-time"},
        notes=[NOTE],
    )
    services = _services(root)
    for node in root.iterfind("network/nodes/node"):
        draft.add(_place(node, services, curves), _where(node))
    return draft


def _stop(node: Element) -> Stop:
    if _number(node, "wait", 0.0):
        raise _error(node, "wait", "must be 0, as stations have no queues")
    has_charge = node.find("charge") is not None
    return Stop(id=node.get("id", ""), charge_kwh=_number(node, "charge") / WH_PER_KWH if has_charge else None)


def parse_plan(text: str) -> Plan:
    """A solution's routes, with their charges."""
    routes = (
        Route(departure=_number(route, "start_time", 0.0), stops=tuple(map(_stop, _only(route, "sequence"))))
        for route in _root(text).iterfind("route")
    )
    return Plan(routes=tuple(routes))
