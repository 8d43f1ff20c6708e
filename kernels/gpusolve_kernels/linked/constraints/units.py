"""The constraints of linked routes, as one."""

import functools
from dataclasses import dataclass

from gpusolve_kernels.hooks import Hook, both, either, in_turn
from gpusolve_kernels.linked.constraints import duration, load, tank, windows
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats

# Repairs run in this order: a late customer must go in any case, and may leave room enough.
UNITS = (windows.UNIT, load.UNIT, duration.UNIT, tank.UNIT)


@dataclass(frozen=True, kw_only=True, eq=False)
class UnitSummaries(load.Summaries, duration.Summaries):
    """The basis of a workspace, with each unit's summaries."""


def _hooks(name: str) -> list[Hook]:
    return [hook for unit in UNITS if (hook := getattr(unit, name)) is not None]


begin = functools.reduce(in_turn, _hooks("begin"))
extend = functools.reduce(both, _hooks("extend"))
finish = functools.reduce(both, _hooks("finish"))
has_room = functools.reduce(both, _hooks("has_room"))
is_too_far = functools.reduce(either, _hooks("is_too_far"))
admits = functools.reduce(both, _hooks("admits"))
insert = functools.reduce(in_turn, _hooks("insert"))
repair = functools.reduce(in_turn, _hooks("repair"))
copy = functools.reduce(in_turn, _hooks("copy"))
[fullness] = _hooks("fullness")


def summaries_for(problem: Problem, slots: int, stops: int) -> dict[str, Floats]:
    return {name: array for hook in _hooks("allocate") for name, array in hook(problem, slots, stops).items()}
