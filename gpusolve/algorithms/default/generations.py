"""The generations that a card is given: how long each is, how hot, and how many plans it replaces."""

import math

import numpy as np

from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, moves_of
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.epoch import LONG_ROUTE
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.sisr.fleet_bias import SHORT_ROUTE

ITERATIONS_PER_ROUND = 2  # The most for one warp, as in anneal.cuh.
GENERATIONS = 400  # In a cooling, at least, if it has that many rounds.
MOST_ROUNDS = 400  # In a generation.

SMALLER_RUINS = 0.8  # Times the parameters. A move that touches fewer routes is in the way of fewer others.
LONGEST_SPARED = 1e6

# Temperatures, in times the parameters'. A population has far more iterations than a CPU, so even short routes start
# fairly hot. The last share of its time is a quench.
START_HEAT = 0.75
END_HEAT = 1.25
QUENCH_SHARE = 0.04
QUENCH_HEAT = 0.25


def settings_for(problem: Problem, plan: Candidate, parameters: MembraneParameters) -> structs.Settings:
    """The settings of ruin and recreate, for plans like this one. Long routes get larger ruins."""
    moves = fitted(moves_of(parameters, 0.0), problem)
    route_size = len(plan.row) / max(plan.routes, 1) - 1
    trip_size = len(plan.row) / max(int(np.count_nonzero(plan.row < problem.first_station)), 1) - 1
    size = SMALLER_RUINS * min(max(route_size / LONG_ROUTE, 1.0), 1.5)
    longest_string = max(min(size * moves.longest_string, trip_size + 1), 1.0)
    goes_on = 1 - moves.split_stop
    presses = not (problem.has_balance or problem.has_shipments)
    return structs.Settings(
        longest_string=longest_string,
        most_strings=max(4 * size * moves.mean_removed / (1 + longest_string) - 1, 0.0),
        split_rate=parameters.split_rate,
        mean_spared=-1 / min(math.log(goes_on), -1 / LONGEST_SPARED) if goes_on > 0 else 0.0,
        blink_rate=parameters.blink_rate,
        two_opt_rate=parameters.rewire_rate,
        full_neighbourhood_rate=parameters.thorough_rate / 4,
        fleet_pressure=presses * parameters.pressure * max(route_size - SHORT_ROUTE, 0.0),
        ejections=parameters.ejections,
    )


def temperatures_for(parameters: MembraneParameters, mean_leg: float, heat: float) -> tuple[float, float]:
    """The first temperature of a cooling with this heat, and the last before its quench."""
    unit = mean_leg * parameters.device_temperature
    return unit * parameters.start_temperature * heat, unit * parameters.end_temperature * END_HEAT


def temperature_at(cooled: float, hot: float, cold: float) -> float:
    """The temperature after a share of a cooling. It falls geometrically to `cold`, and faster from there."""
    quenched = (cooled - (1 - QUENCH_SHARE)) / QUENCH_SHARE
    if quenched > 0:
        return float(cold * (QUENCH_HEAT / END_HEAT) ** min(quenched, 1.0))
    return float(hot * (cold / hot) ** (cooled / (1 - QUENCH_SHARE)))


def generation_rounds(cooling_rounds: float) -> int:
    """The rounds of one generation, in a cooling that has so many in all."""
    return int(min(max(cooling_rounds / GENERATIONS, 1), MOST_ROUNDS))


def culled_of(plans: int, rate: float, generator: np.random.Generator) -> int:
    """How many of the worst plans give way in one generation: on average that share, and never more than half."""
    return int(generator.binomial(plans // 2, 2 * rate))
