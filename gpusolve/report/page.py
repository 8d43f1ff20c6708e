"""The HTML report, and its map alone. Each is one file, with its data, style and script inside it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, takewhile

from gpusolve.model.bulk import defaults_of
from gpusolve.model.result import Plan, Result, Route, Site
from gpusolve.report.basemaps import Basemap
from gpusolve.report.summary import DISTANCE_UNITS, cost_split, figures, front_axes
from gpusolve.report.templates import rendered

MOST_DRAWN = 50_000  # Stops, and entries in a list. A browser cannot show many more.
ROUTE_TOTALS = ("cost", "co2_kg", "co2e_kg", "co2e_g_per_tonne_km", "litres", "kwh", "distance")


def _rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None else round(value, digits)


def _cards(result: Result) -> list[tuple[str, str]]:
    """The summary's figures, less the objective where another card is the same figure."""
    shown = {"cost": "Cost", "co2": "CO2", "distance": "Distance", "vehicles-then-distance": "Distance"}.get(
        result.objective_name
    )
    cards = figures(result)
    return [card for card in cards if card[0] != "Objective" or shown not in dict(cards)]


def _drawn_routes(plan: Plan) -> Sequence[Route]:
    """The routes that the map draws. They are the first ones, so that they keep their numbers."""
    stops_before = accumulate((len(route.stops) for route in plan.routes), initial=0)
    return plan.routes[: sum(1 for _ in takewhile(lambda stops: stops < MOST_DRAWN, stops_before))]


def _drawn_places(result: Result, plans: Sequence[Plan]) -> list[Site]:
    if len(result.places) <= MOST_DRAWN:
        return list(result.places)
    named = {stop.id for plan in plans for route in _drawn_routes(plan) for stop in route.stops}
    named |= {customer.id for customer in result.unserved[:MOST_DRAWN]}
    return [place for place in result.places if place.kind != "customer" or place.id in named]


def _omissions(result: Result) -> Iterator[str]:
    counts = {
        "routes": (len(_drawn_routes(result)), len(result.routes)),
        "broken rules": (MOST_DRAWN, len(result.violations)),
        "customers who are left out": (MOST_DRAWN, len(result.unserved)),
    }
    for what, (shown, count) in counts.items():
        if shown < count:
            yield f"This page shows the first {shown:,} of {count:,} {what}."


def _plan(result: Result, plan: Plan, index_of: dict[str, int]) -> dict[str, object]:
    """A plan as the page's data. A stop is a list, to keep the page small. The script's `FIELDS` names its entries."""
    routes = [
        {
            "vehicle": route.crew,
            "depot": index_of[route.depot or route.stops[0].id],
            "startsAtDepot": route.depot is not None,
            "breaks": [vars(rest) for rest in route.breaks or ()],
            "departure": route.departure,
            "totals": {name: _rounded(getattr(route.totals, name)) for name in ROUTE_TOTALS},
            "geometry": route.geometry,
            "shortChance": route.short_chance,
            "tankInLitres": route.level_unit == "litres",
            "battery": route.battery and vars(route.battery),
            "stops": [
                [
                    index_of[stop.id],
                    *map(_rounded, (stop.arrival, stop.start, stop.end, stop.speed_kmh, stop.load, stop.level)),
                    *(_rounded(share, 3) for share in (stop.co2_kg, stop.co2e_kg, stop.tonne_km)),
                    *(
                        (stop.task, stop.amounts, _rounded(stop.charge_kwh), stop.amount)
                        if stop.driving is not None
                        else ()
                    ),
                ]
                for stop in route.stops
            ],
        }
        for route in _drawn_routes(plan)
    ]
    return {
        "objective": plan.objective,
        "rival": plan.rival,
        "figures": _cards(replace(result.with_plan(plan), front=())),
        "costs": list(cost_split(plan.totals).items()),
        "routes": routes,
    }


def report_page(result: Result, basemap: Basemap) -> str:
    plans = result.front or (result,)
    places = _drawn_places(result, plans)
    index_of = {place.id: index for index, place in enumerate(places)}
    data = {
        "metric": result.units == "metric",
        "currency": result.currency,
        "objective": result.objective_name,
        "distanceUnit": DISTANCE_UNITS.get(result.units, (1.0, "")),
        "coordinates": result.coordinates,
        "traffic": result.traffic or (),
        "basemap": basemap.data,
        "places": [{name: getattr(place, name) for name in defaults_of(Site)} for place in places],
        "plans": [_plan(result, plan, index_of) for plan in plans],
        "frontAxes": front_axes(result),
        "chosen": next((index for index, plan in enumerate(plans) if plan.routes == result.routes), 0),
        "unserved": [index_of[customer.id] for customer in result.unserved[:MOST_DRAWN]],
        "history": [(point.seconds, point.objective) for point in result.history if point.feasible],
        "seconds": result.seconds,
    }
    omissions = list(_omissions(result))
    return rendered(
        "report.html", result=result, data=data, omissions=omissions, most=MOST_DRAWN, image_source=basemap.image_source
    )


def map_page(result: Result, basemap: Basemap) -> str:
    places = _drawn_places(result, [result])
    index_of = {place.id: index for index, place in enumerate(places)}
    paths = [(route, [route.path[0], *(stop.id for stop in route.stops)]) for route in _drawn_routes(result)]
    data = {
        "coordinates": result.coordinates,
        "basemap": basemap.data,
        "places": [{"id": each.id, "kind": each.kind, "name": each.name, "position": each.position} for each in places],
        "routes": [{"path": [index_of[name] for name in path], "geometry": route.geometry} for route, path in paths],
        "unserved": [index_of[customer.id] for customer in result.unserved[:MOST_DRAWN]],
    }
    return rendered("map.html", result=result, data=data, image_source=basemap.image_source)
