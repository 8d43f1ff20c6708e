"""A problem in the card's numbering and units, as the arrays that `problem.cuh` describes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusolve_kernels.cuda import structs, tables
from gpusolve_kernels.cuda.envelope import Envelope
from gpusolve_kernels.cuda.features import Balanced, Features, features_of
from gpusolve_kernels.cuda.fleet import encode_fleet, road_sets
from gpusolve_kernels.cuda.units import LARGEST_SUM, NEVER, Scales, rounded_down, rounded_up, scales_for
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Records, columns

NEIGHBOURS = 2 * WARP
UNBOUNDED = 1e37  # As in warp.cuh.
CURVE_BITS = 15
BLOCK_ROWS = 256  # Of a matrix, at a time. That bounds the memory for steps in between.


MOST_LEGS = 2**32  # In all the matrices of a problem.


class TooLargeError(ValueError):
    """The problem does not fit the card's numbers."""


@dataclass(frozen=True)
class Encoded:
    features: Features
    width: int  # Positions in a route.
    nodes: Integers  # [node on the card]: its number in the problem
    on_card: Integers  # The other way round.
    scales: Scales
    arrays: dict[str, NDArray[np.generic]]  # By their names in `structs.Problem`. A matrix only if the host has one.
    bare: structs.Problem  # With no address in it yet.
    has_short_lists: bool  # Of neighbours, which the card is to lengthen.

    def prices(self, fair_share: float, imbalance_rate: float, dissatisfaction: float) -> structs.Prices:
        """Prices in the card's units."""
        units = {Balanced.DURATION: self.scales.time, Balanced.LENGTH: self.scales.length}
        scale = units.get(self.features.balanced, 1.0)
        return structs.Prices(fair_share * scale, imbalance_rate / scale**2, dissatisfaction)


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


def _neighbours(problem: Problem, nodes: Integers, on_card: Integers) -> Integers:
    """The neighbour lists in the card's numbers.

    Each node's list starts with itself, and a short list is padded with it.
    """
    lists = np.repeat(nodes[:, None], NEIGHBOURS, axis=1)
    degree = min(int(problem.nodes[problem.first_customer].degree), NEIGHBOURS - 1)
    customers = slice(problem.first_customer, None)
    lists[customers, 1 : degree + 1] = problem.neighbours[nodes[customers], :degree]
    return on_card[lists]


def _matrices(source: tables.Source, envelope: Envelope, has_tolls: bool, missing_road: int) -> Integers:
    """The legs as [profile, from, to, word of a `Leg`]."""
    problem, nodes, scales = source.problem, source.nodes, source.scales
    sets, _ = road_sets(problem)
    if len(sets) * len(nodes) ** 2 > MOST_LEGS:
        raise TooLargeError(f"{len(sets)} profiles and speed factors for {len(nodes):,} places are too many")
    legs = np.empty((len(sets), len(nodes), len(nodes), 1 + problem.has_roads + has_tolls), np.int32)
    for (profile, slowness), matrix in zip(sets, legs):
        for first in range(0, len(nodes), BLOCK_ROWS):
            origins = nodes[first : first + BLOCK_ROWS] + int(profile) * len(problem.nodes)
            block = matrix[first : first + BLOCK_ROWS]
            lengths = problem.distance[origins][:, nodes]
            has_road = lengths <= envelope.longest_leg
            if problem.has_roads:
                durations = slowness * problem.duration[origins][:, nodes]
                has_road &= durations <= envelope.slowest_road
                block[..., 1] = np.where(has_road, rounded_up(durations, scales.time), 0)
            if has_tolls:
                tolls = np.where(has_road, problem.tolls[origins][:, nodes], 0.0)
                block[..., -1] = tolls.astype(np.float32).view(np.int32)
            block[..., 0] = np.where(has_road, rounded_up(lengths, scales.length), missing_road)
    return legs


def _narrowed(array: NDArray[np.generic]) -> NDArray[np.generic]:
    return array.astype(np.int32) if array.dtype == np.int64 else array


def encode(
    problem: Problem, envelope: Envelope, points: Floats, own_route: Floats, *, leaves_out: bool = False
) -> Encoded:
    """Encode a problem for routes within an envelope. Depots and stations keep their numbers.

    `points` places each node on a plane, and `own_route` is the least cost of a route for each customer alone.
    With `leaves_out`, a plan may lack orders even if none is optional.
    """
    first = problem.first_customer
    customers = first + _along_a_curve(points[first : problem.node_count])
    nodes = np.concatenate([np.arange(first), customers]).astype(np.int32)
    on_card = np.zeros(len(problem.nodes), np.int32)
    on_card[nodes] = np.arange(len(nodes))
    records = columns(problem.nodes)[nodes]
    scales = scales_for(problem, envelope)
    source = tables.Source(problem, nodes, on_card, scales)
    features = features_of(problem)
    features = features._replace(has_unassigned=features.has_unassigned or leaves_out)
    missing_road = int(rounded_up(envelope.longest_leg, scales.length)) + 1
    extent = np.abs(points[nodes]).max() or 1.0
    vehicles = encode_fleet(problem, scales, envelope.width)
    data: tables.Tables = {
        "visits": _visits(records, scales),
        "points": (points[nodes] / extent).astype(np.float32),
        "amounts": rounded_up(problem.amounts[nodes, : features.dimensions], scales.loads),
        "capacities": rounded_down(problem.limits[:, : features.dimensions], scales.loads, LARGEST_SUM),
        "neighbours": _neighbours(problem, nodes, on_card),
        "own_route": np.minimum(np.append(np.zeros(first), own_route)[nodes], UNBOUNDED).astype(np.float32),
        "vehicles": vehicles,
    }
    data |= tables.tables_of(source) | (tables.unassigned(source) if features.has_unassigned else {})
    if problem.has_matrix:
        data["outbound"] = legs = _matrices(source, envelope, features.has_tolls, missing_road)
        features = features._replace(has_gaps=bool((legs[..., 0] == missing_road).any()))
        if not np.array_equal(legs, legs.swapaxes(1, 2)):
            data["inbound"] = legs.swapaxes(1, 2)
    else:
        data["coordinates"] = np.column_stack([records[axis] for axis in "xyz"])
    arrays = {name: _narrowed(value) for name, value in data.items() if isinstance(value, np.ndarray)}
    bare = structs.Problem(
        **{name: value for name, value in data.items() if name not in arrays},
        geometry=structs.Geometry(None, problem.scale, scales.length, problem.spherical, problem.rounding),
        first_vehicle=structs.Vehicle.from_buffer_copy(vehicles.data),
        vehicle_types=len(problem.vehicles),
        nodes=len(nodes),
        first_station=problem.first_station,
        first_customer=first,
        missing_road=missing_road,
        least_wage=vehicles["per_tick"].min(),
    )
    has_short_lists = records["degree"][first] < min(WARP - 1, len(customers) - 1)
    return Encoded(features, envelope.width, nodes, on_card, scales, arrays, bare, has_short_lists)
