"""What the ways of solving many instances share: the instances, the options and the clock."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from gpusolve.formats.io.files import PathLike
from gpusolve.formats.plans.reading import GivenPlan
from gpusolve.formats.reading import read
from gpusolve.model.contents import Objective
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result
from gpusolve.runtime.clock import Clock

Source = Instance | PathLike | Callable[[], Instance]
Outcome = Result | Exception
Numbered = tuple[int, Outcome]


@dataclass(frozen=True)
class Job:
    sources: Sequence[Source]
    algorithm: str
    parameters: Mapping[str, object]
    objective: Objective | None
    iterations: int | None
    seed: int
    threads: int
    samples: int
    clock: Clock  # Its deadline is that of the whole call.
    starts: Sequence[GivenPlan | None] = ()  # For each instance, if any has one.

    def instance(self, number: int) -> Instance:
        """Read or make an instance, and give it the job's objective."""
        source = self.sources[number]
        instance = read(source) if isinstance(source, str | os.PathLike) else source() if callable(source) else source
        if not isinstance(instance, Instance):
            raise InputError(f"entry {number} is no Instance, no path and no function that gives an Instance")
        return instance if self.objective in (None, instance.objective) else replace(instance, objective=self.objective)
