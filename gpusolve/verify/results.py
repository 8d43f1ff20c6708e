"""A judged plan as a result: with the instance's places, units and conventions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, repeat
from statistics import fmean

from gpusolve.model.bulk import Columns, made_of, uncollected
from gpusolve.model.instance import Instance
from gpusolve.model.loads import WEIGHT
from gpusolve.model.places import Customer, Depot, Place, Station
from gpusolve.model.result import Coordinates, Plan, Result, Site
from gpusolve.model.rules import rules_of
from gpusolve.model.totals import Factor
from gpusolve.model.words import Words
from gpusolve.verify.assumptions import absent_goods, assumed, reused
from gpusolve.verify.conventions import describe
from gpusolve.verify.stops import kind_of

Sketch = Mapping[str, tuple[float, float]]  # Where to draw the places that have no coordinates, by id.


def _shown_window(place: Place) -> tuple[float, float | None] | None:
    if isinstance(place, Customer) and place.soft_window:
        return place.soft_window[1], place.soft_window[2]
    if isinstance(place, Customer) and place.windows:
        return place.all_windows[0][0], place.all_windows[-1][1]
    if isinstance(place, Customer | Depot | Station) and place.window:
        start, end = place.window
        return float(start), None if end is None else float(end)
    return None


def _shown_windows(places: Columns[Place]) -> Iterable[tuple[float, float | None] | None]:
    windows = places.values("window")
    given = list(filter(None, windows))
    are_as_shown = {tuple}.issuperset(map(type, given)) and {float}.issuperset(map(type, chain.from_iterable(given)))
    return (
        windows if are_as_shown and places.used.isdisjoint(["soft_window", "windows"]) else map(_shown_window, places)
    )


def _terms(customer: Customer, words: Words) -> Iterator[str]:
    if customer.picked_up_at is not None:
        yield f"picked up at {customer.picked_up_at}"
    if customer.pickup:
        yield f"collect {words.amount(customer.pickup, WEIGHT)}"
    if customer.pickup and customer.demand:
        yield f"deliver {words.amount(customer.demand, WEIGHT)}"
    if customer.goods is not None:
        yield f"goods: {customer.goods}"
    if customer.backhaul:
        yield "backhaul"
    if customer.skills:
        yield f"needs {', '.join(customer.skills)}"
    if customer.vehicle is not None:
        yield f"locked to {customer.vehicle}"
    if customer.after:
        yield f"after {', '.join(customer.after)}"
    if customer.together is not None:
        yield f"together with the group {customer.together}"
    if customer.one_of is not None:
        yield f"one of {customer.one_of}"
    if customer.max_ride is not None:
        yield f"rides at most {words.duration(customer.max_ride)}"
    if customer.release:
        yield f"released at {words.time(customer.release)}"
    if customer.priority is not None:
        yield f"priority {customer.priority}"
    if customer.prize is not None:
        yield f"prize {customer.prize:g}"


def _with_rules(site: Site, place: Place, words: Words) -> Site:
    if not isinstance(place, Customer):
        return site
    windows = tuple(place.all_windows) if place.windows else None
    return replace(site, windows=windows, slot=place.slot, terms="; ".join(_terms(place, words)) or None)


def _coordinates(place: Place) -> Coordinates:
    if place.lon is not None:
        return "lon-lat"
    return "sketch" if place.x is None else "x-y"


def _sites(given: Sequence[Place], sketch: Sketch) -> list[Site]:
    """The sites of some places of one kind."""
    if not given:
        return []
    places = Columns.of(given)
    axes = ("x", "y") if given[0].lon is None else ("lon", "lat")
    has_positions = getattr(given[0], axes[0]) is not None
    positions = (
        zip(*(places.floats(axis).tolist() for axis in axes)) if has_positions else map(sketch.get, places.values("id"))
    )
    columns: dict[str, Iterable[object]] = {
        name: places.values(name) for name in ("id", *places.used & {"name", "details"})
    }
    columns.update(kind=repeat(kind_of(given[0])), position=positions, window=_shown_windows(places))
    return made_of(Site, columns)


def _periods(instance: Instance) -> tuple[tuple[float, float | None, float], ...] | None:
    if instance.traffic is None:
        return None
    return tuple((each.start, each.end, fmean(each.factors or [each.factor])) for each in instance.traffic.periods)


def _co2_kg_per_litre(instance: Instance, plan: Plan) -> float:
    """The CO2 of a litre. Where fuels differ, the mean of all that is burnt."""
    factors = {
        each.name: instance.prices.co2_kg_per_litre_of(each) for each in instance.vehicles if not each.is_electric
    }
    if len(set(factors.values())) > 1 and plan.totals.litres > 0:
        return sum(route.totals.co2_kg for route in plan.routes if route.vehicle in factors) / plan.totals.litres
    return next(iter(factors.values()), instance.prices.co2_kg_per_litre)


def _factors(instance: Instance, plan: Plan) -> tuple[Factor, ...]:
    """The emission factors of the vehicles that drive in a plan, or in any of a front."""
    plans = (plan, *(plan.front if isinstance(plan, Result) else ()))
    used = {route.vehicle for each in plans for route in each.routes}
    return tuple(dict.fromkeys(instance.prices.factor_for(each) for each in instance.vehicles if each.name in used))


@uncollected()
def as_result(instance: Instance, plan: Plan, sketch: Sketch) -> Result:
    assert plan.status is not None
    metric = instance.units == "metric"
    sites = [*_sites(instance.depots, sketch), *_sites(instance.customers, sketch), *_sites(instance.stations, sketch)]
    rules = rules_of(instance)
    electric = next((vehicle for vehicle in instance.vehicles if vehicle.is_electric), None)
    if rules or "slot" in instance.customer_columns.used:
        sites = [_with_rules(site, place, Words(metric)) for site, place in zip(sites, instance.places)]
    return Result(
        routes=(),
        instance=instance.name,
        objective_name=instance.objective,
        units=instance.units,
        currency=instance.prices.currency if metric else "",
        co2_kg_per_litre=_co2_kg_per_litre(instance, plan) if metric else None,
        co2_kg_per_kwh=instance.prices.factor_for(electric).co2_kg if metric and electric else None,
        factors=_factors(instance, plan) if metric else None,
        date=instance.date,
        coordinates=_coordinates(instance.depots[0]),
        rules=tuple(rules) or None,
        traffic=_periods(instance),
        assumed=tuple(assumed(instance)) or None,
        warnings=(*instance.warnings, *reused(instance, plan), *absent_goods(instance)) or None,
        notes=(*instance.notes, describe(instance)),
        places=tuple(sites),
    ).with_plan(plan)
