"""The default algorithm's parameters, and the settings that follow from them and from the instance."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusolve.algorithms.parameters import Parameters, between, probability, unused
from gpusolve.membranes.epoch import Moves
from gpusolve_kernels import rows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, columns
from gpusolve_kernels.scoring.vectorised.legs import legs_for
from gpusolve_kernels.sisr.plans import STEP_RANK

MANY_ITERATIONS = 10_000_000  # Under `auto`, a run of fewer leaves a GPU alone.
MOST_STEPS = 2.0  # In the unit of temperature. A step leads to a near neighbour.
SAMPLED_LEGS = 50_000  # The most that a mean is taken over.


@dataclass(frozen=True)
class MembraneParameters(Parameters):
    """The parameters of the default algorithm: SISR (Christiaens and Vanden Berghe, 2020) under population annealing.

    - A cooling runs from `start_temperature` to `end_temperature`, or from `reheat` if its plan is good already.
    - A ruin removes `mean_removed` customers, in strings of up to `longest_string`. `split_rate` and `split_stop`
      shape split strings, and a reinsertion skips positions at the `blink_rate`.
    - `rewire_rate` is that of tail exchanges, which may push out `ejections` customers, and `cross_rate` that of
      CROSS exchanges. `thorough_rate` is the share of iterations that try all positions. `nearest` bounds the search
      for optional orders, and `pressure` favours fewer routes.
    - `elite` plans are kept, and `offspring` are bred from them. `partition_share` of the budget goes to set
      partitioning, and `fleet_share` to fleet minimisation.
    - A front tries `trade_offs` prices on `samples` samples, and keeps `front_size` plans.
    - On a GPU, copies of the best replace the share `device_culled` of the `device_plans` in each generation, and
      `device_temperature` is a factor on the temperatures.
    """

    membranes: int = between(0, 4096, default=0)  # Zero is one for each thread or worker.
    start_temperature: float = between(1e-9, default=2.0)  # Both are in mean costs of a leg.
    end_temperature: float = between(1e-9, default=0.04)
    reheat: float = between(1e-9, default=0.3)
    cooling_effort: float = between(1e-9, default=15.0)  # A cooling's iterations, over the customers squared.
    mean_removed: float = between(1, 1000, default=15.0)
    longest_string: float = between(1, 1000, default=15.0)
    split_rate: float = probability(0.5)
    split_stop: float = probability(0.1)
    blink_rate: float = between(0, 0.5, default=0.01)
    rewire_rate: float = probability(0.4)
    cross_rate: float = between(0, 100, default=0.18)
    thorough_rate: float = probability(0.02)
    nearest: int = between(1, 64, default=20)
    pressure: float = between(0, default=0.3)
    ejections: int = between(0, 1000, default=8)
    elite: int = between(1, 1000, default=8)
    offspring: int = between(1, 100_000, default=64)
    partition_share: float = between(0, 0.9, default=0.05)
    fleet_share: float = between(0, 0.9, default=0.3)
    trade_offs: int = between(1, 1000, default=12)
    front_size: int = between(2, 1000, default=30)
    samples: int = between(1, 10_000, default=500)
    device_plans: int = between(0, 4096, default=0)  # Zero fills the card.
    device_culled: float = between(0, 0.5, default=0.05)
    device_temperature: float = between(1e-9, default=1.0)
    device_rows: int = between(0, 1 << 20, default=512)  # Zero turns GPUs off.
    # Accepted, so that programs which set them keep working.
    device_seeds: int = between(1, 1024, default=128)
    device_customers: int = between(2, 400, default=180)
    device_round: int = between(1, 100_000, default=16)
    device_iterations: int = between(1, default=125)

    def idle(self) -> dict[str, str]:
        names = ["device_seeds", "device_customers", "device_round", "device_iterations"]
        return unused([*names, "device_rows"] if self.device_rows else names, "a GPU sizes its own search", True)


def moves_of(parameters: MembraneParameters, absence_cost: float) -> Moves:
    """The parameters of ruin and recreate, as the kernels take them."""
    renamed = {"two_opt_rate": parameters.rewire_rate, "full_neighbourhood_rate": parameters.thorough_rate}
    given: dict[str, Any] = vars(parameters) | renamed | {"absence_cost": absence_cost}
    return Moves(**{name: given[name] for name in Moves.__dataclass_fields__})


def suits_cross_exchange(problem: Problem) -> bool:
    """Whether loads are all that limits the strings that two routes may swap."""
    return not (problem.has_times or problem.needs_schedule)


def fitted(moves: Moves, problem: Problem) -> Moves:
    """Fit the moves to a problem.

    Ruins are smaller where a stop takes its mate along, or where trips are short. They are larger where orders are
    optional, so that a route can give up one cluster for another.
    """
    if suits_cross_exchange(problem):
        return moves
    moves = replace(moves, cross_rate=0.0)
    if problem.has_shipments:
        return replace(
            moves,
            mean_removed=max(moves.mean_removed / 2, 1.0),
            longest_string=max(moves.longest_string / 2, 1.0),
            split_stop=min(moves.split_stop * 3, 1.0),
        )
    if problem.has_reloads:
        return replace(moves, mean_removed=max(moves.mean_removed * 2 / 3, 1.0))
    if problem.has_optional:
        return replace(moves, mean_removed=moves.mean_removed * 1.5, longest_string=moves.longest_string * 1.5)
    return moves


def mean_leg_cost(problem: Problem, row: Integers) -> float:
    """What a plan pays, on average, to go from one customer to the next."""
    types = rows.marker(row[row < 0])[rows.route_numbers(row)]
    previous = np.roll(row, 1)
    for counts in ((row >= problem.first_customer) & (previous >= problem.first_customer), row > 0):
        legs = np.flatnonzero(counts)[:: 1 + len(row) // SAMPLED_LEGS]
        vehicle = columns(problem.vehicles)[types[legs]]
        origins = np.where(previous[legs] > 0, previous[legs], vehicle["start"])
        length, seconds = legs_for(problem, vehicle, origins, row[legs], "cruise_pace")
        has_road = np.isfinite(length)  # A station links the others.
        length, seconds = np.where(has_road, length, 0.0), np.where(has_road, seconds, 0.0)
        costs = vehicle["cruise_rate"] * length + (vehicle["per_second"] + vehicle["per_driving"]) * seconds
        if problem.tolls.size > 1 and problem.has_tariff:
            tolls = problem.tolls[origins + vehicle["profile"] * len(problem.nodes), row[legs]]
            costs = np.where(vehicle["has_tolls"], tolls, costs)
        if costs[has_road].sum() > 0:
            return float(costs[has_road].mean())
    return 1.0


def temperature_unit(problem: Problem, row: Integers) -> float:
    """The mean cost of a leg. A large plan is still poor when that is taken, so near neighbours may cap it."""
    mean_leg = mean_leg_cost(problem, row)
    if not suits_cross_exchange(problem) or not len(row):
        return mean_leg
    customers = np.arange(problem.first_customer, problem.node_count)[:: 1 + problem.node_count // SAMPLED_LEGS]
    ranks = np.minimum(columns(problem.nodes)["degree"][customers], STEP_RANK) - 1
    if ranks.min() < 0:
        return mean_leg
    steps = np.column_stack([np.full(len(customers), row[0]), customers, problem.neighbours[customers, ranks]])
    return min(mean_leg, MOST_STEPS * mean_leg_cost(problem, steps.ravel().astype(np.int32)))
