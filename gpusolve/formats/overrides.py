"""Settings applied to what a reader found."""

from dataclasses import replace

import numpy as np

from gpusolve.formats import roads
from gpusolve.formats.draft import Draft
from gpusolve.formats.settings import Settings, changed
from gpusolve.formats.sheets.fleet import read_fleet
from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Depot
from gpusolve.model.vehicles import Vehicle


def _keep(draft: Draft, section: str, count: int) -> None:
    """Keep the first entries of a section, with their rows in the matrices."""
    dropped = {id(place) for place in getattr(draft, section)[count:]}
    kept = [row for row, place in enumerate(draft.places) if id(place) not in dropped]
    matrices: Unchecked = {name: getattr(draft.travel, name) for name in ("distances", "durations")}
    draft.travel = replace(
        draft.travel, **{name: m[np.ix_(kept, kept)] for name, m in matrices.items() if m is not None}
    )
    setattr(draft, section, getattr(draft, section)[:count])


def _places(draft: Draft, settings: Settings) -> None:
    if (settings.depots or settings.stations) and draft.travel.distances is not None and not settings.roads:
        raise InputError("depots and stations cannot be added: the file's matrix has no rows for them")
    added = list(settings.depots)
    if settings.depot and draft.depots:
        draft.depots[0] = changed(draft.depots[0], settings.depot, "depot")
    elif settings.depot:
        added.insert(0, changed(Depot(id="depot"), settings.depot, "depot"))
    later = draft.order
    draft.order = []
    for depot in added:
        draft.add(depot, "the settings' depot")
    draft.order += later
    for station in settings.stations:
        draft.add(station, "the settings' station")
    if not draft.depots:
        raise InputError("no row is the depot: give one the id or type 'depot', or give --depot LON,LAT")
    if settings.first is not None and settings.first < len(draft.customers):
        draft.notes.append(f"Only the first {settings.first} of {len(draft.customers)} customers are planned.")
        _keep(draft, "customers", settings.first)
    if settings.service is not None:
        draft.customers = [replace(customer, service=settings.service) for customer in draft.customers]
    if settings.refuel_time is not None:
        draft.stations = [replace(station, refuel_time=settings.refuel_time) for station in draft.stations]


def _vehicles(draft: Draft, settings: Settings) -> None:
    if settings.vehicles and settings.fleet:
        raise InputError("give the vehicle types once: in a fleet sheet or in the settings")
    # New types take over only whether routes are open.
    plain = Vehicle(open=draft.vehicles[0].open)
    if settings.vehicles:
        draft.vehicles = [changed(plain, each, f"vehicles[{index}]") for index, each in enumerate(settings.vehicles)]
    if settings.fleet:
        draft.vehicles, refuel_time, notes = read_fleet(settings.fleet, plain, settings)
        draft.notes += notes
        if refuel_time is not None and settings.refuel_time is None:
            draft.stations = [replace(station, refuel_time=refuel_time) for station in draft.stations]
    changes = dict(settings.vehicle)
    if "range" in changes or "tank_litres" in changes:
        changes = {"range": None, "tank_litres": None} | changes
    draft.vehicles = [changed(vehicle, changes, "vehicle") for vehicle in draft.vehicles]


def apply(draft: Draft, settings: Settings, *, drops_idle_stations: bool) -> None:
    _places(draft, settings)
    _vehicles(draft, settings)
    draft.prices = changed(draft.prices, settings.prices, "prices")
    if settings.prices and draft.others.get("units", "metric") != "metric":
        raise InputError("prices need metric units, and this file has none")
    if (
        drops_idle_stations
        and draft.stations
        and all(each.range is None and each.tank_litres is None for each in draft.vehicles)
    ):
        draft.notes.append(f"The {len(draft.stations)} stations are ignored, as no vehicle has a range.")
        _keep(draft, "stations", 0)
    for path, quantity in ((settings.roads, "distances"), (settings.durations, "durations")):
        if path is not None:
            roads.attach(draft, path, quantity, settings)
    travel = {name: getattr(settings, name) for name in ("optimise_speed", "detour_factor", "earth_radius", "rounding")}
    draft.travel = replace(draft.travel, **{name: value for name, value in travel.items() if value is not None})
    if settings.objective is not None:
        draft.others["objective"] = settings.objective
    if settings.demand == "poisson":
        draft.customers = [replace(customer, distribution="poisson", deviation=0.0) for customer in draft.customers]
        if draft.others.get("units") == "abstract":
            draft.others["recourse"] = "classical"
            draft.notes.append(
                "Classical Poisson demand: a route's mean demand fits the vehicle, and the cost is expected distance."
            )
            if "count" not in settings.vehicle:
                draft.vehicles = [replace(vehicle, count=None) for vehicle in draft.vehicles]
