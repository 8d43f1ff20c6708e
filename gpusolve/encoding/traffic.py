"""Traffic as the kernels see it: slowdowns against each class of road's quickest period."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.model.fields import DAY_S
from gpusolve.model.instance import Instance
from gpusolve.model.places import Place
from gpusolve.model.traffic import stretches_after
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import columns

SPARE_DAYS = 3  # After the last time that the instance names. From then on the search takes speeds to stay as they are.
MOST_DAYS = 62


def _horizon(problem: Problem) -> float:
    nodes = columns(problem.nodes)
    vehicles = columns(problem.vehicles)
    times = np.concatenate([nodes["ready"], nodes["due"], vehicles["opens"], vehicles["closes"]])
    return min(times[np.isfinite(times)].max() + SPARE_DAYS * DAY_S, MOST_DAYS * DAY_S)


def with_traffic(problem: Problem, instance: Instance, places: Sequence[Place], origin: float) -> Problem:
    """A problem with its periods and slowdowns.

    The problem must have its legs. With a factor above 1, their durations become the quickest period's.
    """
    traffic = instance.traffic
    assert traffic is not None
    repeats_daily = instance.units == "metric"
    horizon = origin + _horizon(problem) if repeats_daily else math.inf
    coming = stretches_after(traffic, origin, repeats_daily=repeats_daily)
    stretches = list(itertools.takewhile(lambda stretch: stretch.end <= horizon, coming))
    factors = np.array([[each.period.factor_of(road) for each in stretches] for road in range(traffic.class_count)])
    quickest = factors.max(axis=1, initial=1.0)
    ends = np.array([*(stretch.end - origin for stretch in stretches[:-1]), math.inf], float)
    problem = replace(problem, period_ends=ends, slowdowns=quickest[:, None] / factors, repeats_daily=repeats_daily)

    classes = np.zeros((1, 1))
    if traffic.classes is not None:
        row_of = {place.id: row for row, place in enumerate(instance.places)}
        given_rows = [row_of[place.id] for place in places[1:]]
        classes = np.pad(traffic.classes[np.ix_(given_rows, given_rows)], (1, 0))
        np.fill_diagonal(classes, 0.0)
    if (quickest > 1).any():
        profiles = problem.duration.reshape(-1, len(places), len(places))
        problem = replace(problem, duration=(profiles / quickest[classes.astype(int)]).reshape(-1, len(places)))
    return replace(problem, road_classes=classes)
