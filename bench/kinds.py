"""A small random instance for each set of features that the kernels can be specialised to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve import Instance, Station, Travel, Vehicle, generate


def _on_a_plane(customers: int, seed: int, windows: bool, **vehicle: Any) -> Instance:
    generator = np.random.default_rng(seed)
    starts = generator.uniform(80, 300, customers + 1).round()
    hours = np.column_stack([starts, starts + generator.uniform(10, 120, customers + 1).round()])
    hours[0] = 0, 600
    return Instance.from_arrays(
        xy=generator.uniform(-50, 50, (customers + 1, 2)).round(1),
        demands=[0, *generator.integers(1, 10, customers)],
        windows=hours if windows else None,
        service=5 * windows,
        vehicles=[Vehicle(capacity=20, **vehicle)],
        units="abstract",
        objective="distance",
    )


def _with_roads(customers: int, seed: int) -> Instance:
    """One-way detours, and speeds that differ from road to road."""
    instance = generate(customers, seed=seed)
    generator = np.random.default_rng(seed)
    points = np.array([(place.lon, place.lat) for place in instance.places], float) * (85_000, 111_000)
    metres = np.linalg.norm(points[:, None] - points, axis=2) * generator.uniform(
        1.0, 1.4, (customers + 1, customers + 1)
    )
    seconds = metres / generator.uniform(11, 24, metres.shape)
    return replace(instance, travel=Travel(distances=metres, durations=seconds, optimise_speed=bool(seed % 2)))


def _with_range(customers: int, seed: int) -> Instance:
    instance = _on_a_plane(customers, seed, False, range=110.0, max_duration=400.0)
    corners = [(x, y) for x in (-28.0, 28.0) for y in (-28.0, 28.0)]
    return replace(
        instance, stations=[Station(id=f"s{n}", x=x, y=y, refuel_time=10.0) for n, (x, y) in enumerate(corners)]
    )


def _green_with_range(customers: int, seed: int) -> Instance:
    instance = generate(customers, seed=seed, stations=5)
    tank: dict[str, Any] = {"range": 70_000.0} if seed % 2 else {"range": None, "tank_litres": 18.0}
    stations = [replace(station, refuel_time=600.0, price=3.0) for station in instance.stations]
    return replace(instance, vehicles=[replace(instance.vehicles[0], **tank)], stations=stations)


def among_close_stations(customers: int, seed: int) -> Instance:
    """Of the kind `green-range`, with so many stations that its fills can be estimated."""
    instance = generate(customers, seed=seed, stations=30)
    stations = [replace(station, refuel_time=600.0, price=3.0) for station in instance.stations]
    return replace(instance, vehicles=[replace(instance.vehicles[0], range=70_000.0, open=False)], stations=stations)


KINDS: dict[str, Callable[[int, int], Instance]] = {
    "green-range": _green_with_range,
    "green": lambda customers, seed: generate(customers, seed=seed),
    "roads": _with_roads,
    "uncertain": lambda customers, seed: generate(customers, preset="bj120", seed=seed),
    "range": _with_range,
    "windows": lambda customers, seed: _on_a_plane(customers, seed, True),
    "capacity": lambda customers, seed: _on_a_plane(customers, seed, False),
}
