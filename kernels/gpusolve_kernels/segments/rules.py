"""All the rules as one. The search calls these hooks, and names no rule."""

import functools
from dataclasses import dataclass
from typing import Any

from gpusolve_kernels.hooks import Hook, added, both, either, in_turn
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.segments import (
    backhauls,
    breaks,
    cargo,
    distance,
    duration,
    energy,
    fuel,
    limits,
    load,
    promises,
    releases,
    reloads,
    setups,
    shipments,
    skills,
    tariff,
    timeline,
    traffic,
    uncertainty,
    windows,
)
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion
from gpusolve_kernels.segments.narrowing import Sizes
from gpusolve_kernels.segments.rule import Rule

# The hooks run in this order. A rule that changes a stop's hours comes before those that read them.
RULES: tuple[Rule, ...] = (
    skills.RULE,
    backhauls.RULE,
    shipments.RULE,
    reloads.RULE,
    setups.RULE,
    releases.RULE,
    windows.RULE,
    timeline.RULE,
    breaks.RULE,
    traffic.RULE,
    load.RULE,
    cargo.RULE,
    duration.RULE,
    limits.RULE,
    promises.RULE,
    energy.RULE,
    distance.RULE,
    tariff.RULE,
    fuel.RULE,
    uncertainty.RULE,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(backhauls.Data, cargo.Data, limits.Data, skills.Data):
    """A problem, with every rule's own data."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(
    backhauls.Segments,
    cargo.Segments,
    duration.Segments,
    energy.Segments,
    fuel.Segments,
    limits.Segments,
    promises.Segments,
    releases.Segments,
    setups.Segments,
    shipments.Segments,
    tariff.Segments,
    traffic.Segments,
    uncertainty.Segments,
):
    """The route arrays, with every rule's own columns."""


def _adjusted(first: Hook, second: Hook) -> Hook:
    def adjusted(problem: Data, space: Segments, route: Route, insertion: Insertion) -> Any:
        return second(problem, space, route, first(problem, space, route, insertion))

    return inlined(adjusted)


def _carried(first: Hook, second: Hook) -> Hook:
    def carried(problem: Data, space: Segments, route: Route, given: Any, so_far: Any) -> Any:
        return second(problem, space, route, given, first(problem, space, route, given, so_far))

    return inlined(carried)


def _hooks(name: str) -> list[Hook]:
    return [hook for rule in RULES if (hook := getattr(rule, name)) is not None]


prepare = functools.reduce(in_turn, _hooks("prepare"))
summarise = functools.reduce(added, _hooks("summarise"))
may_serve = functools.reduce(both, _hooks("may_serve"))
bracket = functools.reduce(_carried, _hooks("bracket"))
adjust = functools.reduce(_adjusted, _hooks("adjust"))
excess = functools.reduce(_carried, _hooks("excess"))
delta_cost = functools.reduce(_carried, _hooks("delta_cost"))
needs_evaluator = functools.reduce(either, _hooks("needs_evaluator"))
repair = functools.reduce(in_turn, _hooks("repair"))
tidy = functools.reduce(in_turn, _hooks("tidy"))
trip_excess = functools.reduce(added, _hooks("trip_excess"))
schedule_excess = functools.reduce(added, _hooks("schedule_excess"))
excess_as_driven = functools.reduce(added, _hooks("excess_as_driven"))

least_wage = fuel.least_wage
bar_breaks = cargo.bar_breaks

# Parts of the excess, for those who want them apart.
lateness = windows.trip_excess
load_excess = load.trip_excess
cargo_excess = cargo.schedule_excess


def allocate(problem: Data, sizes: Sizes) -> dict[str, Any]:
    """The fields that the rules add to the route arrays."""
    return {name: value for hook in _hooks("allocate") for name, value in hook(problem, sizes).items()}


def are_approximate(problem: Data) -> bool:
    """Whether an insertion that passes `excess` may still break a rule, or cost much more than its `delta_cost`."""
    return any(hook(problem) for hook in _hooks("is_approximate"))
