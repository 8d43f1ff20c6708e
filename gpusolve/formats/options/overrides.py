"""Settings applied to what a reader found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.options import addresses, capacities, depots
from gpusolve.formats.options.locks import match_locks
from gpusolve.formats.options.settings import RUSH_HOUR_NAME, Settings, changed
from gpusolve.formats.roads.sourcing import add_roads
from gpusolve.formats.sense import legs, places
from gpusolve.formats.sense.points import Points
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.days import iso_date
from gpusolve.formats.sheets.fleet import read_fleet
from gpusolve.formats.sheets.periods import read_periods
from gpusolve.model.contents import Topic
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.prices import Prices
from gpusolve.model.splitting import indivisible
from gpusolve.model.traffic import RUSH_HOUR, Traffic
from gpusolve.model.travel import MATRICES, Profile, Travel
from gpusolve.model.vehicles import BATTERY_FIELDS, Vehicle
from gpusolve.streets.router import Tell

TANK_FIELDS = ("range", "tank_litres", "fuel")
NO_CHARGER = "no station has a charging power, so electric vehicles cannot charge; give charging_kw, or --station-kw"

Roads = TypeVar("Roads", Travel, Profile)


def _cut(roads: Roads, kept: Sequence[int]) -> Roads:
    matrices: Unchecked = {name: getattr(roads, name, None) for name in MATRICES}
    return replace(roads, **{name: rows[np.ix_(kept, kept)] for name, rows in matrices.items() if rows is not None})


def _keep(draft: Draft, section: str, count: int) -> None:
    """Keep the first entries of a section, with their rows in the matrices."""
    dropped = {id(place) for place in getattr(draft, section)[count:]}
    kept = [row for row, place in enumerate(draft.places) if id(place) not in dropped]
    draft.travel = _cut(draft.travel, kept)
    if draft.others.get("profiles"):
        draft.others["profiles"] = {name: _cut(each, kept) for name, each in draft.others["profiles"].items()}
    if (traffic := draft.others.get("traffic")) is not None and traffic.classes is not None:
        draft.others["traffic"] = replace(traffic, classes=traffic.classes[np.ix_(kept, kept)])
    setattr(draft, section, getattr(draft, section)[:count])


def _places(draft: Draft, settings: Settings, choices: Choices) -> None:
    adds_places = settings.depots or settings.stations or settings.depot_file
    has_rows = bool(draft.others.get("profiles")) or (draft.travel.distances is not None and not settings.roads)
    if adds_places and has_rows:
        raise InputError("depots and stations cannot be added: the file's matrix has no rows for them")
    depots.add_depots(draft, settings, choices)
    for station in settings.stations:
        draft.add(station, "the settings' station")
    if settings.first is not None and settings.first < len(draft.customers):
        draft.notes.append(f"Only the first {settings.first} of {len(draft.customers)} customers are planned.")
        _keep(draft, "customers", settings.first)
    if settings.service is not None:
        draft.customers = [replace(customer, service=settings.service) for customer in draft.customers]
    if settings.refuel_time is not None:
        draft.stations = [replace(station, refuel_time=settings.refuel_time) for station in draft.stations]
    if settings.station_kw is not None:
        draft.stations = [replace(station, charging_kw=settings.station_kw) for station in draft.stations]


def _changed_vehicles(vehicles: Sequence[Vehicle], changes: Unchecked) -> list[Vehicle]:
    """The vehicles with the settings applied.

    In a mixed fleet, a tank's fields are for the vehicles that burn fuel, and a battery's for the others.
    """
    is_mixed = len({vehicle.is_electric for vehicle in vehicles}) > 1 and "preset" not in changes
    changed_ones = []
    for vehicle in vehicles:
        foreign = TANK_FIELDS if vehicle.is_electric else ("battery_kwh", *BATTERY_FIELDS)
        own = {name: value for name, value in changes.items() if not (is_mixed and name in foreign)}
        vehicle = changed(vehicle, own, "vehicle")
        changed_ones.append(
            replace(vehicle, fuel=None) if own and vehicle.is_electric and "fuel" not in own else vehicle
        )
    return changed_ones


def _stations(draft: Draft) -> None:
    """Say so if some vehicles or stations can make no use of the others."""
    if draft.is_sheet and draft.stations and not any(vehicle.has_range for vehicle in draft.vehicles):
        draft.notes.append(f"The {len(draft.stations)} stations are ignored, as no vehicle has a range.")
        _keep(draft, "stations", 0)
    lacks_chargers = draft.stations and not any(station.is_charger for station in draft.stations)
    if lacks_chargers and any(vehicle.is_electric for vehicle in draft.vehicles) and NO_CHARGER not in draft.warnings:
        draft.warnings.append(NO_CHARGER)


def _vehicles(draft: Draft, settings: Settings, choices: Choices) -> None:
    if settings.vehicles and settings.fleet:
        raise InputError("give the vehicle types once: in a fleet sheet or in the settings")
    # New types take over only whether routes are open.
    plain = Vehicle(open=draft.vehicles[0].open)
    if settings.vehicles:
        draft.vehicles = [changed(plain, each, f"vehicles[{index}]") for index, each in enumerate(settings.vehicles)]
    fleet = None
    if settings.fleet:
        fleet = read_fleet(settings.fleet, plain, draft.depots, choices, is_metric=draft.is_metric)
        draft.vehicles = fleet.vehicles
        draft.notes += fleet.notes
        draft.warnings += fleet.warnings
        depots.match_depots(draft)
        depots.add_own_ends(draft, fleet)
        if fleet.refuel_time is not None and settings.refuel_time is None:
            draft.stations = [replace(station, refuel_time=fleet.refuel_time) for station in draft.stations]
    depots.require_depot(draft)
    changes = dict(settings.vehicle)
    if "range" in changes or "tank_litres" in changes:
        changes = {"range": None, "tank_litres": None} | changes
    if isinstance(limit := changes.get("max_speed_kmh"), int | float) and 0 < limit < Vehicle.min_speed_kmh:
        changes = {"min_speed_kmh": limit} | changes
    draft.vehicles = _changed_vehicles(draft.vehicles, changes)
    depots.base_vehicles(draft, settings)
    if draft.header is not None:
        is_from_sheet = fleet is not None and changes.keys().isdisjoint(("capacity", "volume"))
        capacities.examine(
            draft, draft.header, fleet.header if fleet and is_from_sheet else None, may_split=bool(settings.split)
        )


def _prices(draft: Draft, settings: Settings) -> None:
    if settings.prices and not draft.is_metric:
        raise InputError("prices need metric units, and this file has none")
    prices = draft.prices = changed(draft.prices, settings.prices, "prices")
    usual = Prices()
    has_fuel = "fuel_per_litre" in settings.prices or prices.fuel_per_litre != usual.fuel_per_litre
    has_wage = "wage_per_s" in settings.prices or prices.wage_per_s != usual.wage_per_s
    has_wage = has_wage or all(vehicle.wage_per_s is not None for vehicle in draft.vehicles)
    has_electricity = (
        "electricity_per_kwh" in settings.prices or prices.electricity_per_kwh != usual.electricity_per_kwh
    )
    are_electric = [vehicle.is_electric for vehicle in draft.vehicles]
    if not {"fuel_per_litre", "electricity_per_kwh"}.isdisjoint(settings.prices) and not has_wage:
        wage = f"{3600 * usual.wage_per_s:.2f} {usual.currency} an hour"
        draft.warnings.append(
            f"the fuel price is set, but the wage is still {wage}, which sways the speeds; give --wage"
        )
    if "wage_per_s" in settings.prices and not has_fuel and not all(are_electric):
        fuel = f"{usual.fuel_per_litre:.2f} {usual.currency} a litre"
        draft.warnings.append(f"the wage is set, but fuel is still {fuel}, which sways the speeds; give --fuel-price")
    if not {"wage_per_s", "fuel_per_litre"}.isdisjoint(settings.prices) and not has_electricity and any(are_electric):
        kwh = f"{usual.electricity_per_kwh:.2f} {usual.currency} a kWh"
        draft.warnings.append(f"other prices are set, but electricity is still {kwh}; give --electricity-price")


def _stated(settings: Settings) -> Iterator[Topic]:
    """What was given, even if it was given as its default."""
    types = [each | settings.vehicle for each in settings.vehicles] or [settings.vehicle]
    given: dict[Topic, bool] = {
        "preset": all("preset" in each for each in types),
        "speed": all(each.get("max_speed_kmh") == Vehicle.max_speed_kmh for each in types),
        "fuel": settings.prices.get("fuel_per_litre") == Prices.fuel_per_litre,
        "wage": settings.prices.get("wage_per_s") == Prices.wage_per_s,
        "currency": settings.prices.get("currency") == Prices.currency,
        "electricity": settings.prices.get("electricity_per_kwh") == Prices.electricity_per_kwh,
        "grid": settings.prices.get("co2_kg_per_kwh") == Prices.co2_kg_per_kwh,
        "reserve": any(each.get("reserve") == 0 for each in types),
        "detour": settings.detour_factor is not None,
    }
    return (topic for topic, is_given in given.items() if is_given)


def _examine(draft: Draft, settings: Settings) -> None:
    """Check that a draft makes sense.

    A stored instance must open as it always has, so what would refuse any other is only a warning there.
    """
    matrices = {name: rows for name in ("distances", "durations") if (rows := getattr(draft.travel, name)) is not None}
    try:
        found = places.examine(draft)
        if matrices and not settings.roads:
            found += legs.examine(matrices, [place.id for place in draft.places], Points.of(draft.places))
    except InputError as error:
        if not (draft.is_stored or draft.trusts_matrices) or settings.adds_a_depot:
            raise InputError([*draft.faults, *error.faults]) from None
        found = list(map(str, error.faults))
    draft.warnings += [warning for warning in found if warning not in draft.warnings]


def _travel(draft: Draft, settings: Settings, choices: Choices, tell: Tell) -> None:
    if draft.is_metric:
        _examine(draft, settings)  # Before any road file, which would get the blame for a wrong place.
    add_roads(draft, settings, choices, tell)
    travel = {name: getattr(settings, name) for name in ("optimise_speed", "detour_factor", "earth_radius", "rounding")}
    draft.travel = replace(draft.travel, **{name: value for name, value in travel.items() if value is not None})


def _traffic(draft: Draft, settings: Settings, choices: Choices) -> None:
    if settings.traffic and settings.periods:
        raise InputError("give the traffic once: as --traffic, or as periods in the settings")
    if settings.traffic and not draft.is_metric:
        raise InputError("--traffic has times of day, and so needs metric units; give periods in the settings")
    if settings.traffic == RUSH_HOUR_NAME:
        draft.others["traffic"] = RUSH_HOUR
        draft.notes.append("The rush hour is an illustration, and no measurement of any city.")
    elif settings.traffic:
        periods, notes = read_periods(settings.traffic, settings, choices)
        draft.others["traffic"] = Traffic(periods=periods)
        draft.notes += notes
    elif settings.periods:
        draft.others["traffic"] = Traffic(periods=settings.periods)


def _poisson(draft: Draft, settings: Settings) -> None:
    draft.customers = [replace(customer, distribution="poisson", deviation=0.0) for customer in draft.customers]
    if draft.others.get("units") == "abstract":
        draft.others["recourse"] = "classical"
        draft.notes.append(
            "Classical Poisson demand: a route's mean demand fits the vehicle, and the cost is expected distance."
        )
        if "count" not in settings.vehicle:
            draft.vehicles = [replace(vehicle, count=None) for vehicle in draft.vehicles]


def _split(draft: Draft, is_allowed: bool) -> None:
    """Make every order splittable that can be, or else none."""
    whole = indivisible(draft.customers) if is_allowed else set()
    draft.customers = [replace(each, splittable=is_allowed and each.id not in whole) for each in draft.customers]
    if whole:
        draft.notes.append(f"{len(whole)} stops are not split, as they are optional or bound up with another stop.")


def apply(draft: Draft, settings: Settings, choices: Choices, tell: Tell) -> None:
    _places(draft, settings, choices)
    _vehicles(draft, settings, choices)
    if draft.is_sheet:
        match_locks(draft, settings)
    _prices(draft, settings)
    _stations(draft)
    if draft.is_sheet and not draft.is_dated:
        depots.follow_the_night(draft)
    draft.others["stated"] = list(dict.fromkeys((*draft.others.get("stated", ()), *_stated(settings))))
    addresses.add_positions(draft, choices, tell)
    _travel(draft, settings, choices, tell)
    _traffic(draft, settings, choices)
    if faults := choices.unmet():
        raise InputError(faults)
    for name in ("objective", "balance", "balance_weight"):
        if getattr(settings, name) is not None:
            draft.others[name] = getattr(settings, name)
    if date := iso_date(settings.date):
        draft.others["date"] = date
    if settings.incompatible:
        draft.others["incompatible"] = settings.incompatible
    if settings.split is not None:
        _split(draft, settings.split)
    if settings.demand == "poisson":
        _poisson(draft, settings)
    draft.warnings += [doubt for setting, doubt in draft.doubts.items() if getattr(settings, setting) is None]
