"""A problem with its matrices: those of each profile in use, one below the other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.encoding import geometry
from gpusolve.model.fields import Unchecked
from gpusolve.model.instance import Instance
from gpusolve.model.places import Place
from gpusolve.model.travel import Profile
from gpusolve_kernels.devices.cells import LARGEST_MATRIX
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, columns
from gpusolve_kernels.vectorised.legs import rounded


def _layer(problem: Problem, roads: Profile, given_rows: Sequence[int]) -> dict[str, Floats]:
    """By their names in the problem. A leg that one matrix lacks, all lack."""
    if roads.distances is None:
        layer = {"distance": geometry.measured(problem)}
    else:
        layer = {"distance": rounded(geometry.permuted(roads.distances, given_rows), problem.rounding)}
    for name, matrix in (("duration", roads.durations), ("tolls", roads.costs)):
        if matrix is not None:
            layer[name] = geometry.permuted(matrix, given_rows)
    if len(layer) > 1:
        has_no_road = np.logical_or.reduce([np.isinf(matrix) for matrix in layer.values()])
        for matrix in layer.values():
            matrix[has_no_road] = np.inf
    return layer


def _stacked(layers: Sequence[dict[str, Floats]], name: str) -> Floats:
    if len(layers) == 1:
        return layers[0][name]
    return np.concatenate([layer[name] if name in layer else np.zeros_like(layer["distance"]) for layer in layers])


def with_legs(problem: Problem, instance: Instance, places: Sequence[Place]) -> Problem:
    """This also gives each vehicle type its profile."""
    travel = instance.travel
    is_measured = travel.distances is None and travel.durations is None and not instance.profiles
    if is_measured and len(places) > LARGEST_MATRIX:
        return problem
    profiles = list(dict.fromkeys(vehicle.profile for vehicle in instance.vehicles))
    columns(problem.vehicles)["profile"] = [profiles.index(vehicle.profile) for vehicle in instance.vehicles]
    row_of = {place.id: row for row, place in enumerate(instance.places)}
    given_rows = [row_of[place.id] for place in places[1:]]
    layers = [_layer(problem, instance.roads_of(profile), given_rows) for profile in profiles]
    matrices: Unchecked = {name: _stacked(layers, name) for name in {name for layer in layers for name in layer}}
    distance = matrices["distance"]
    inbound = distance if np.array_equal(distance, distance.T) else np.ascontiguousarray(distance.T)
    return replace(problem, has_matrix=True, inbound=inbound, **matrices)
