"""A problem in the card's numbering and units, as the arrays that `problem.cuh` describes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.envelope import Envelope
from gpusolve_kernels.cuda.units import LARGEST_SUM, NEVER, Scales, rounded_down, rounded_up, scales_for
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Records, columns

NEIGHBOURS = 2 * WARP
UNBOUNDED = 1e37  # As in warp.cuh.
CURVE_BITS = 15
BLOCK_ROWS = 256  # Of a matrix, at a time. That bounds the memory for steps in between.


@dataclass(frozen=True)
class Encoded:
    nodes: Integers  # [node on the card]: its number in the problem
    scales: Scales
    missing_road: int
    has_gaps: bool
    arrays: dict[str, NDArray[np.generic]]  # By their names in `structs.Problem`. A matrix only if the host has one.
    coordinates: Floats  # [node, 3]


def _along_a_curve(points: Floats) -> Integers:
    """The points in Morton order. Near customers then have near numbers, and their legs share cache lines."""
    ranks = np.argsort(np.argsort(points, axis=0, kind="stable"), axis=0)
    x, y = (ranks * 2**CURVE_BITS // len(points)).T
    keys = sum(((x >> bit & 1) << 2 * bit) | ((y >> bit & 1) << 2 * bit + 1) for bit in range(CURVE_BITS))
    return np.argsort(keys, kind="stable").astype(np.int32)


def _visits(nodes: Records, scales: Scales) -> Records:
    visits = np.zeros(len(nodes), np.dtype(structs.Visit))
    visits["ready"] = rounded_up(nodes["ready"], scales.time)
    visits["due"] = rounded_down(nodes["due"], scales.time, NEVER)
    visits["service"] = rounded_up(nodes["service"], scales.time)
    visits["weight"] = nodes["demand"]
    return visits


def _neighbours(problem: Problem, nodes: Integers) -> Integers:
    """The neighbour lists in the card's numbers.

    Each node's list starts with itself, and a short list is padded with it.
    """
    lists = np.repeat(nodes[:, None], NEIGHBOURS, axis=1)
    degree = min(int(problem.nodes[problem.first_customer].degree), NEIGHBOURS - 1)
    customers = slice(problem.first_customer, None)
    lists[customers, 1 : degree + 1] = problem.neighbours[nodes[customers], :degree]
    return np.argsort(nodes).astype(np.int32)[lists]


def _vehicles(problem: Problem, scales: Scales) -> Records:
    given = columns(problem.vehicles)
    per_energy = given["per_energy"]
    first_capacity = problem.limits[:, 0] * scales.loads[0]
    can_fill = (first_capacity > 0) & (first_capacity < LARGEST_SUM)
    per_length = given["per_distance"] + per_energy * given["rolling"] * given["curb_kg"]
    values = {
        "start": given["start"],
        "end": given["end"],
        "count": given["count"],
        "opens": rounded_up(given["opens"], scales.time),
        "closes": rounded_down(given["closes"], scales.time, NEVER),
        "max_duration": rounded_down(given["max_duration"], scales.time, NEVER),
        "is_paid_from_opening": given["paid_from_opening"],
        "top_pace": rounded_up(given["top_pace"], scales.pace * 2**32, 2**32 - 1),
        "cruise_pace": rounded_up(given["cruise_pace"], scales.pace * 2**32, 2**32 - 1),
        "per_load": np.divide(1.0, first_capacity, out=np.zeros(len(given)), where=can_fill),
        "fixed_cost": given["fixed_cost"],
        "per_length": per_length / scales.length,
        "per_load_distance": per_energy * given["rolling"] / scales.length,
        "per_tick": given["per_second"] / scales.time,
        "per_engine_tick": per_energy * given["engine"] / scales.time,
        "per_drag": per_energy * given["drag"] * scales.pace**2 / scales.length,
        "per_cruise_length": (given["cruise_rate"] - per_length) / scales.length,
        "fastest_pace": given["top_pace"] * scales.pace,
        "slowest_pace": given["slow_pace"] * scales.pace,
        "start_pace": given["start_pace"] * scales.pace,
        "end_speed_up": given["end_speed_up"] / scales.pace**3,
    }
    vehicles = np.zeros(len(given), np.dtype(structs.Vehicle))
    for name, column in values.items():
        vehicles[name] = column
    return vehicles


def _matrix(problem: Problem, nodes: Integers, envelope: Envelope, scales: Scales, missing_road: int) -> Integers:
    """The legs as [from, to, length or duration]. The duration is left out where there are no roads."""
    legs = np.empty((len(nodes), len(nodes), 1 + problem.has_roads), np.int32)
    for first in range(0, len(nodes), BLOCK_ROWS):
        origins = nodes[first : first + BLOCK_ROWS]
        block = legs[first : first + BLOCK_ROWS]
        lengths = problem.distance[origins][:, nodes]
        has_road = lengths <= envelope.longest_leg
        if problem.has_roads:
            durations = problem.duration[origins][:, nodes]
            has_road &= durations <= envelope.slowest_road
            block[..., 1] = np.where(has_road, rounded_up(durations, scales.time), 0)
        block[..., 0] = np.where(has_road, rounded_up(lengths, scales.length), missing_road)
    return legs


def encode(problem: Problem, envelope: Envelope, points: Floats, own_route: Floats) -> Encoded:
    """Encode a problem for routes within an envelope. Depots keep their numbers.

    `points` places each node on a plane, and `own_route` is the least cost of a route for each customer alone.
    """
    first = problem.first_customer
    customers = first + _along_a_curve(points[first : problem.node_count])
    nodes = np.concatenate([np.arange(first), customers]).astype(np.int32)
    records = columns(problem.nodes)[nodes]
    scales = scales_for(problem, envelope)
    missing_road = int(rounded_up(envelope.longest_leg, scales.length)) + 1
    extent = np.abs(points[nodes]).max() or 1.0
    arrays: dict[str, NDArray[np.generic]] = {
        "visits": _visits(records, scales),
        "points": (points[nodes] / extent).astype(np.float32),
        "amounts": rounded_up(problem.amounts[nodes], scales.loads).astype(np.int32),
        "capacities": rounded_down(problem.limits, scales.loads, LARGEST_SUM).astype(np.int32),
        "neighbours": _neighbours(problem, nodes),
        "own_route": np.minimum(np.append(np.zeros(first), own_route)[nodes], UNBOUNDED).astype(np.float32),
        "vehicles": _vehicles(problem, scales),
    }
    has_gaps = False
    if problem.has_matrix:
        arrays["outbound"] = legs = _matrix(problem, nodes, envelope, scales, missing_road)
        has_gaps = bool((legs[..., 0] == missing_road).any())
        if not np.array_equal(legs, legs.swapaxes(0, 1)):
            arrays["inbound"] = legs.swapaxes(0, 1)
    coordinates = np.column_stack([records[axis] for axis in "xyz"])
    return Encoded(nodes, scales, missing_road, has_gaps, arrays, coordinates)
