"""The HTML report: one file, with its data, style and script inside it."""

from dataclasses import replace

from jinja2 import Environment, PackageLoader

from gpusolve.model.result import Plan, Result
from gpusolve.report.summary import DISTANCE_UNITS, cost_split, figures


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def _cards(result: Result) -> list[tuple[str, str]]:
    """The summary's figures, less the objective where another card is the same figure."""
    shown = {"cost": "Cost", "distance": "Distance", "vehicles-then-distance": "Distance"}.get(result.objective_name)
    cards = figures(result)
    return [card for card in cards if card[0] != "Objective" or shown not in dict(cards)]


def _plan(result: Result, plan: Plan, index_of: dict[str, int]) -> dict[str, object]:
    """A stop is a list, to keep the page small. The script's `FIELDS` names its entries."""
    routes = [
        {
            "vehicle": route.vehicle,
            "depot": index_of[route.depot or route.stops[0].id],
            "startsAtDepot": route.depot is not None,
            "breaks": [vars(rest) for rest in route.breaks or ()],
            "departure": route.departure,
            "totals": {
                name: _rounded(getattr(route.totals, name)) for name in ("cost", "co2_kg", "litres", "distance")
            },
            "shortChance": route.short_chance,
            "tankInLitres": route.level_unit == "litres",
            "stops": [
                [
                    index_of[stop.id],
                    *map(_rounded, (stop.arrival, stop.start, stop.end, stop.speed_kmh, stop.load, stop.level)),
                    *((stop.task, stop.amounts) if stop.task or stop.amounts else ()),
                ]
                for stop in route.stops
            ],
        }
        for route in plan.routes
    ]
    return {
        "objective": plan.objective,
        "dissatisfaction": plan.dissatisfaction,
        "figures": _cards(replace(result.with_plan(plan), front=())),
        "costs": list(cost_split(plan.totals).items()),
        "routes": routes,
    }


def report_page(result: Result) -> str:
    index_of = {place.id: index for index, place in enumerate(result.places)}
    plans = result.front or (result,)
    data = {
        "metric": result.units == "metric",
        "currency": result.currency,
        "objective": result.objective_name,
        "distanceUnit": DISTANCE_UNITS.get(result.units, (1.0, "")),
        "coordinates": result.coordinates,
        "places": [vars(place) for place in result.places],
        "plans": [_plan(result, plan, index_of) for plan in plans],
        "chosen": next((index for index, plan in enumerate(plans) if plan.routes == result.routes), 0),
        "unserved": [index_of[customer.id] for customer in result.unserved],
        "history": [(point.seconds, point.objective) for point in result.history if point.feasible],
        "seconds": result.seconds,
    }
    environment = Environment(loader=PackageLoader("gpusolve.report", "assets"), autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": False}
    return environment.get_template("report.html").render(result=result, data=data)
