"""Hills: a climb costs energy, and a descent gives back only a part of it.

The segments estimate that for a vehicle at cruise speed with half a load. The exact evaluator follows the true load.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import float32, float64, inlined
from gpusolve_kernels.records import Float32, Float32s, Record, Table, columns, table
from gpusolve_kernels.segments.allocation import Sizes, float32s, usual_load, usual_pace
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, of_origins
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import WIDTH, Vector, counting, filled, gather, higher, load, sum_of, where


class HillRates(Record):
    per_rise: Float32
    per_length: Float32  # What the wheels need on a level road, and a descent may save.
    lost: Float32  # The share of a descent's surplus that is not regained.


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    heights: Float32s  # [node]
    hill_rates: Table[HillRates]  # [vehicle type]


def allocate(problem: BareProblem, _: Sizes) -> dict[str, Any]:
    rates = table(HillRates, len(problem.vehicles))
    if problem.has_hills:
        vehicles = columns(problem.vehicles)
        mass = vehicles["curb_kg"] + usual_load(vehicles)
        wheels = vehicles["rolling"] * mass + vehicles["drag"] / np.square(usual_pace(vehicles))
        columns(rates)["per_rise"] = vehicles["per_energy"] * vehicles["climbing"] * mass
        columns(rates)["per_length"] = vehicles["per_energy"] * wheels
        columns(rates)["lost"] = 1 - vehicles["regain"]
    return {"heights": float32s(len(problem.elevations)), "hill_rates": rates}


@inlined
def prepare(problem: BareProblem, space: Segments) -> None:
    if problem.has_hills:
        for node in range(problem.node_count):
            space.heights[node] = problem.elevations[node]


@inlined
def cost_of(rates: HillRates, length: Vector, rise: Vector) -> Vector:
    """What hills add to eight legs. One of no length, such as that to an open end, is level."""
    climb = rates.per_rise * rise
    surplus = higher(filled(float32(0.0)) - climb - rates.per_length * length, float32(0.0))
    return where(length > float32(0.0), climb + rates.lost * surplus, float32(0.0))


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not problem.has_hills:
        return 0.0
    end = route.start + route.legs
    total = filled(float32(0.0))
    for at in range(route.start, end, WIDTH):
        rise = gather(space.heights, space.stop, at) - of_origins(problem, space, route, at, space.heights)
        cost = cost_of(space.hill_rates[route.vehicle], load(space.leg, at), rise)
        total = total + where(counting(at) < end, cost, float32(0.0))
    return float64(sum_of(total))


@inlined
def delta_cost(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    if not problem.has_hills:
        return cost
    rates = space.hill_rates[route.vehicle]
    before = of_origins(problem, space, route, insertion.at, space.heights)
    here = filled(space.heights[insertion.customer])
    after = gather(space.heights, space.stop, insertion.at)
    detour = cost_of(rates, insertion.into.length, here - before) + cost_of(rates, insertion.out.length, after - here)
    return cost + (detour - cost_of(rates, insertion.bypass.length, after - before))


RULE = Rule(allocate=allocate, prepare=prepare, summarise=summarise, delta_cost=delta_cost)
