"""What makes an instance's travel, prices, traffic and profiles valid."""

import datetime
from collections.abc import Iterator
from typing import get_args

import numpy as np

from gpusolve.model import grids
from gpusolve.model.checks import (
    Problems,
    check_amounts,
    check_choice,
    check_matrix,
    is_number,
)
from gpusolve.model.contents import Balance, Contents
from gpusolve.model.errors import Fault
from gpusolve.model.result import Route
from gpusolve.model.traffic import Traffic, problems_of
from gpusolve.model.travel import MATRICES, Profile

FASTEST_ROAD_MPS = 100.0


def _travel(instance: Contents) -> Problems:
    travel = instance.travel
    ids = [] if travel.distances is travel.durations is None else [place.id for place in instance.places]
    yield from check_choice(travel, "rounding")
    yield from check_amounts(travel, ("detour_factor", "earth_radius", "speed"), positive=True)
    if instance.units == "metric" and travel.speed != 1:
        yield "speed", "is for units that are not metric; set the vehicle's speed_kmh"
    if travel.distances is not None and travel.detour_factor != 1:
        yield "detour_factor", "applies to coordinates, and distances are given"
    if travel.optimise_speed and travel.durations is None:
        yield "optimise_speed", "applies to road durations, and none are given"
    matrices = {name: getattr(travel, name) for name in ("distances", "durations")}
    wrong = [fault for name, rows in matrices.items() if rows is not None for fault in check_matrix(rows, name, ids)]
    yield from wrong
    if not wrong and instance.units == "metric" and travel.distances is not None and travel.durations is not None:
        metres = travel.distances
        seconds = travel.durations
        rushed = (metres > FASTEST_ROAD_MPS * (seconds + 10)) & np.isfinite(metres) & ~np.eye(len(ids), dtype=bool)
        for a, b in np.argwhere(rushed)[:1]:
            yield "durations", f"{ids[a]!r} to {ids[b]!r} is {metres[a, b]:g} m in {seconds[a, b]:g} s: check the units"


def _profile(instance: Contents, profile: Profile) -> Problems:
    ids = [place.id for place in instance.places]
    for name in MATRICES:
        if (matrix := getattr(profile, name)) is not None:
            yield from check_matrix(matrix, name, ids)
    if profile.durations is not None and instance.travel.durations is None:
        yield "durations", "are given, so the instance's travel needs durations too"


def _incompatible(pairs: object) -> Iterator[str]:
    for pair in pairs if isinstance(pairs, tuple) else [pairs]:
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(kind, str) and kind for kind in pair)):
            yield f'must hold pairs of goods, such as ["food", "paint"], not {pair!r:.60}'
        elif pair[0] == pair[1]:
            yield f"pairs {pair[0]!r} with itself; to keep two orders apart, give each a kind of its own"


def _balance(instance: Contents) -> Problems:
    yield from check_amounts(instance, ("balance_weight",), positive=True)
    if instance.balance not in (None, *get_args(Balance)):
        yield "balance", f"{instance.balance!r} is unknown; the choices are {', '.join(get_args(Balance))}"
    if instance.balance == "load" and not any(each.demand or each.pickup for each in instance.customers):
        yield "balance", "'load' evens out weights, and no order has one"


def _grid(country: object) -> Problems:
    if country is not None and country not in grids.COUNTRIES:
        yield "grid", f"{country!r} has no factor here; give --grid-co2, or one of {' '.join(grids.COUNTRIES)}"


def _date(text: object) -> Problems:
    try:
        is_valid = text is None or datetime.date.fromisoformat(str(text)).isoformat() == text
    except ValueError:
        is_valid = False
    if not is_valid:
        yield "date", f"must be a date such as 2027-01-04, as text, not {text!r}"


def _settings(instance: Contents) -> Iterator[tuple[str, Problems]]:
    for name in ("units", "objective", "recourse"):
        yield "", check_choice(instance, name)
    yield "prices", check_choice(instance.prices, "paid_from")
    yield (
        "prices",
        check_amounts(instance.prices, ("fuel_per_litre", "wage_per_s", "co2_kg_per_litre", "carbon_per_kg")),
    )
    yield "prices", check_amounts(instance.prices, ("electricity_per_kwh", "co2_kg_per_kwh"))
    yield "prices", check_amounts(instance.prices, ("co2e_kg_per_litre", "co2e_kg_per_kwh"))
    yield "prices", _grid(instance.prices.grid)
    yield "", _date(instance.date)
    yield "", check_amounts(instance, ("time_limit",), positive=True)
    yield "", _balance(instance)
    yield "", (("incompatible", problem) for problem in _incompatible(instance.incompatible))
    yield "travel", _travel(instance)
    if isinstance(instance.traffic, Traffic):
        has_durations = instance.travel.durations is not None and not instance.travel.optimise_speed
        metric = instance.units == "metric"
        yield from problems_of(instance.traffic, len(instance.places), metric=metric, has_durations=has_durations)
    elif instance.traffic is not None:
        yield "", iter([("traffic", "must be a Traffic object")])


def faults_of_settings(instance: Contents) -> Iterator[Fault]:
    for where, found in _settings(instance):
        yield from (Fault(problem, where, name) for name, problem in found)
    if instance.now is not None and not (is_number(instance.now) and instance.now >= 0):
        yield Fault(f"must be a time, zero or more, not {instance.now!r}", field="now")
    if not all(isinstance(route, Route) for route in instance.routes):
        yield Fault("must hold only Route objects", field="routes")
    for name, profile in (instance.profiles or {}).items():
        if not isinstance(profile, Profile):
            yield Fault("must hold only Profile objects", field="profiles")
        else:
            yield from (Fault(problem, f"profiles.{name}", field) for field, problem in _profile(instance, profile))
