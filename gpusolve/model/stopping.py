"""Rules that end a search before its limit. Each is a function of the search's progress."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError
from gpusolve.model.progress import Progress

StoppingRule = Callable[[Progress], bool]

TOLERANCE = 1e-9  # Relative, of a target.


@dataclass(frozen=True, kw_only=True)
class NoImprovement:
    """A stopping rule: the best plan has not improved for so many `seconds`, or for so many `iterations`.

    Give one or both. The default algorithm does some hundred thousand iterations a second on each core.
    """

    seconds: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        given = [value for value in (self.seconds, self.iterations) if value is not None]
        if not given or not all(is_number(value) and value > 0 for value in given):
            raise InputError(f"NoImprovement needs seconds or iterations above zero, unlike {self}")

    def __call__(self, progress: Progress) -> bool:
        best = progress.best
        return best is not None and (
            progress.seconds - best.seconds >= (self.seconds or math.inf)
            or progress.iterations - best.iterations >= (self.iterations or math.inf)
        )


@dataclass(frozen=True)
class Target:
    """A stopping rule: a feasible plan has at most this `objective`, and at most so many `vehicles`, if given."""

    objective: float
    vehicles: int | None = None

    def __post_init__(self) -> None:
        if not is_number(self.objective) or not (self.vehicles is None or is_number(self.vehicles)):
            raise InputError(f"a Target needs numbers, unlike {self}")

    def __call__(self, progress: Progress) -> bool:
        best = progress.best
        if best is None or not best.feasible or (self.vehicles is not None and best.vehicles > self.vehicles):
            return False
        return best.objective <= self.objective + TOLERANCE * abs(self.objective)


@dataclass(frozen=True)
class FirstFeasible:
    """A stopping rule: some plan serves every required order and breaks no rule."""

    def __call__(self, progress: Progress) -> bool:
        return progress.best is not None and progress.best.feasible


def any_of(stop: StoppingRule | Sequence[StoppingRule] | None) -> StoppingRule | None:
    """One rule that is met as soon as any of these is. None if there are none."""
    rules = list(stop) if isinstance(stop, Sequence) else [] if stop is None else [stop]
    if wrong := [rule for rule in rules if isinstance(rule, type) or not callable(rule)]:
        raise InputError(f"stop takes rules such as FirstFeasible(), or functions of a Progress, not {wrong[0]!r}")
    return (lambda progress: any(rule(progress) for rule in rules)) if rules else None
