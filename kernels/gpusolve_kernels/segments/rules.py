"""All the rules as one. The search calls these hooks, and names no rule."""

import functools
import importlib
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gpusolve_kernels.hooks import Hook, added, both, either, in_turn
from gpusolve_kernels.jit import inlined
from gpusolve_kernels.segments import (
    balance,
    cargo,
    fuel,
    goods,
    habits,
    limits,
    load,
    reloads,
    skills,
    ties,
    unloading,
    windows,
)
from gpusolve_kernels.segments.allocation import Sizes
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion

# Each is a module beside this one, with a `RULE`, and perhaps with `Data` and `Segments` of its own. The hooks run in
# this order, so a rule that changes a stop's hours comes before those that read them.
NAMES = (
    "skills",
    "backhauls",
    "shipments",
    "goods",
    "ties",
    "reloads",
    "unloading",
    "depots",
    "setups",
    "splits",
    "releases",
    "windows",
    "timeline",
    "breaks",
    "due_breaks",
    "rests",
    "traffic",
    "load",
    "cargo",
    "duration",
    "limits",
    "rides",
    "promises",
    "energy",
    "distance",
    "tariff",
    "fuel",
    "hills",
    "habits",
    "balance",
    "uncertainty",
)
MODULES = [importlib.import_module(f"{__package__}.{name}") for name in NAMES]


def _combined(name: str) -> type:
    """A block with the fields of every rule's class of that name."""
    own = {getattr(module, name): None for module in MODULES if hasattr(module, name)}
    declared = Counter(field for each in own for field in vars(each).get("__annotations__", ()))
    if shared := [field for field, count in declared.items() if count > 1]:
        raise TypeError(f"two rules declare the field {shared[0]}")
    bases = tuple(each for each in own if not any(each in other.__mro__[1:] for other in own))
    return dataclass(frozen=True, kw_only=True, eq=False)(type(name, bases, {"__module__": __name__}))


if TYPE_CHECKING:  # A checker needs only the fields that are read outside their rules.

    @dataclass(frozen=True, kw_only=True, eq=False)
    class Data(balance.Data, cargo.Data, goods.Data, habits.Data, limits.Data, skills.Data, ties.Data): ...

    @dataclass(frozen=True, kw_only=True, eq=False)
    class Segments(windows.Segments, fuel.Segments, ties.Segments): ...
else:
    Data = _combined("Data")
    Segments = _combined("Segments")


def _adjusted(first: Hook, second: Hook) -> Hook:
    def adjusted(problem: Data, space: Segments, route: Route, insertion: Insertion) -> Any:
        return second(problem, space, route, first(problem, space, route, insertion))

    return inlined(adjusted)


def _carried(first: Hook, second: Hook) -> Hook:
    def carried(problem: Data, space: Segments, route: Route, given: Any, so_far: Any) -> Any:
        return second(problem, space, route, given, first(problem, space, route, given, so_far))

    return inlined(carried)


def _hooks(name: str) -> list[Hook]:
    return [hook for module in MODULES if (hook := getattr(module.RULE, name)) is not None]


prepare = functools.reduce(in_turn, _hooks("prepare"))
summarise = functools.reduce(added, _hooks("summarise"))
may_serve = functools.reduce(both, _hooks("may_serve"))
bracket = functools.reduce(_carried, _hooks("bracket"))
adjust = functools.reduce(_adjusted, _hooks("adjust"))
excess = functools.reduce(_carried, _hooks("excess"))
delta_cost = functools.reduce(_carried, _hooks("delta_cost"))
least_cost = functools.reduce(added, _hooks("least_cost"))
needs_evaluator = functools.reduce(either, _hooks("needs_evaluator"))
complete = functools.reduce(in_turn, _hooks("complete"))
repair = functools.reduce(in_turn, _hooks("repair"))
tidy = functools.reduce(in_turn, _hooks("tidy"))
widen = functools.reduce(in_turn, _hooks("widen"))
finish = functools.reduce(in_turn, _hooks("finish"))
route_excess = functools.reduce(added, _hooks("route_excess"))
schedule_excess = functools.reduce(added, _hooks("schedule_excess"))
excess_as_driven = functools.reduce(added, _hooks("excess_as_driven"))
bar_breaks = functools.reduce(in_turn, _hooks("bar_breaks"))
limits_timetable = functools.reduce(either, _hooks("limits_timetable"))
timetable_excess = functools.reduce(added, _hooks("timetable_excess"))
blame_breaks = functools.reduce(in_turn, _hooks("blame_breaks"))

workload_of = balance.workload_of
workload_price = balance.price_of
change_price = habits.price_of
spare_reloads = reloads.spare_reloads
last_stop = unloading.last_stop
group_of = ties.group_of
home_of = ties.home_of

# Parts of the excess, for those who want them apart.
lateness = windows.route_excess
load_excess = load.route_excess
cargo_excess = cargo.schedule_excess


def allocate(problem: Data, sizes: Sizes) -> dict[str, Any]:
    """The fields that the rules add to the route arrays."""
    return {name: value for hook in _hooks("allocate") for name, value in hook(problem, sizes).items()}


def are_approximate(problem: Data) -> bool:
    """Whether an insertion that passes `excess` may still break a rule, or cost much more than its `delta_cost`."""
    return any(hook(problem) for hook in _hooks("is_approximate"))
