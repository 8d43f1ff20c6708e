"""The integer, linear routing model that every peer solver is given."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve import Instance
from gpusolve.encoding.network import Network
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve_kernels.basis.problem import OPEN_END
from gpusolve_kernels.records import Floats, columns
from gpusolve_kernels.scoring.vectorised.legs import distances

Integers = NDArray[np.int64]
Routes = list[list[int]]

NEVER = 10**11
SERVICE_SHARE = 0.7  # Of a route's day, to guess how many routes there are.


@dataclass(frozen=True)
class LinearModel:
    """Node 0 is the depot. On open routes every leg into it is free and instant."""

    leg_cost: Integers
    leg_time: Integers
    demand: Integers
    ready: Integers
    due: Integers
    service: Integers
    capacity: int
    vehicles: int
    points: Floats  # [node, 2]
    wage: int = 0
    paid_from_opening: bool = False


@dataclass(frozen=True)
class Snapshot:
    """A peer's best plan after some seconds."""

    seconds: float
    routes: Routes


def _whole(values: Any) -> Integers:
    return np.minimum(np.rint(values), NEVER).astype(np.int64)


def _cost_per_metre(network: Network) -> float:
    """Of a green instance, at cruise speed and a mean load."""
    vehicle = network.problem.vehicles[0]
    nodes = columns(network.problem.nodes)[network.customers]
    day = min(nodes["due"].max(), vehicle.closes) - nodes["ready"].min()
    routes = max(nodes["demand"].sum() / vehicle.capacity, nodes["service"].sum() / (SERVICE_SHARE * day))
    mean_load = nodes["demand"].sum() / routes / 2
    return float(vehicle.cruise_rate + vehicle.per_energy * vehicle.rolling * mean_load)


def linear_instance(instance: Instance) -> Instance:
    """The peers' model of a green instance, for gpusolve to solve."""
    network = Network(instance)
    speed_kmh = KMH_PER_MPS / network.problem.vehicles[0].cruise_pace
    vehicle = replace(instance.vehicles[0], speed_kmh=float(speed_kmh), cost_per_km=1000 * _cost_per_metre(network))
    return replace(instance, vehicles=[vehicle], prices=replace(instance.prices, fuel_per_litre=0.0))


def linearise(network: Network) -> LinearModel:
    """A green instance is priced at cruise speed and a mean load, and pays for its duration.

    Times are rounded up and loads too, so that a peer's feasible plan is feasible in the real model.
    """
    problem = network.problem
    instance = network.instance
    vehicle = problem.vehicles[0]
    nodes = columns(problem.nodes)[1:]
    numbers = np.arange(1, len(problem.nodes))
    lengths = distances(problem, numbers[:, None], numbers)
    lengths[:, 0] *= vehicle.end != OPEN_END
    if instance.units == "metric":
        time_scale = 10.0
        load_scale = 100.0
        wage = 10
        cost = lengths * _cost_per_metre(network) * wage * time_scale / vehicle.per_second
    else:
        time_scale = {"nearest": 1.0, "truncate": 10.0, "none": 1000.0}[instance.travel.rounding]
        load_scale = 1.0
        wage = 0
        cost = lengths * time_scale
    due = np.concatenate([[vehicle.closes], nodes["due"][1:]])
    return LinearModel(
        leg_cost=_whole(cost),
        leg_time=_whole(np.ceil(lengths * vehicle.cruise_pace * time_scale - 1e-6)) * bool(problem.has_times),
        demand=_whole(np.ceil(nodes["demand"] * load_scale - 1e-6)),
        ready=_whole(nodes["ready"] * time_scale),
        due=_whole(due * time_scale),
        service=_whole(nodes["service"] * time_scale),
        capacity=int(vehicle.capacity * load_scale),
        vehicles=int(vehicle.count),
        points=network.positions[1:],
        wage=wage,
        paid_from_opening=bool(vehicle.paid_from_opening),
    )
