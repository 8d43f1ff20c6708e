"""The best plan so far, on disk."""

import os
import warnings
from pathlib import Path

import numpy as np

from gpusolve.formats.io.files import PathLike
from gpusolve.model.errors import InputError
from gpusolve.model.result import Result
from gpusolve.report.exports import write
from gpusolve.runtime.errors import SolverWarning
from gpusolve.verify.judge import count_faults

ROUNDING = 1e-9  # Objectives this near each other are the same.


def _has_a_worse_front(new: Result, old: Result) -> bool:
    """Whether a front is worse by hypervolume, with both fronts on one scale."""
    import moocore

    fronts = [
        np.array([(each.objective, each.dissatisfaction) for each in one.front or [one]], float) for one in (new, old)
    ]
    together = np.concatenate(fronts)
    low = together.min(axis=0)
    span = np.maximum(np.ptp(together, axis=0), 1e-6 * (1 + np.abs(low)))
    new_area, old_area = (moocore.hypervolume((front - low) / span, ref=[1.1, 1.1]) for front in fronts)
    return bool(new_area < old_area - 1e-3)


def is_worse(new: Result, old: Result) -> bool:
    """Whether one result is worse than another. Both must have been judged against one instance."""
    if count_faults(new) != count_faults(old):
        return count_faults(new) > count_faults(old)
    if new.objective_name == "vehicles-then-distance" and len(new.routes) != len(old.routes):
        return len(new.routes) > len(old.routes)
    if new.dissatisfaction is not None:
        return _has_a_worse_front(new, old)
    return new.objective > old.objective * (1 + ROUNDING)


class Checkpoint:
    """A file that is never replaced by a worse plan, or by an empty one.

    `found` is what the file held before the run, as judged against the run's instance, if it is a plan of that.
    """

    def __init__(self, path: PathLike, found: Result | None) -> None:
        self.path = path
        self._found = self._kept = found

    def save(self, result: Result) -> None:
        is_empty = not result.routes and not result.feasible
        if is_empty and Path(self.path).exists():
            return
        if self._kept is not None and is_worse(result, self._kept):
            return
        try:
            write(result, self.path)
            self._kept = result
        except InputError as error:
            warnings.warn(f"the checkpoint was not saved: {error}", SolverWarning, stacklevel=2)

    def finish(self, result: Result) -> None:
        self.save(result)
        if self._found is not None and self._kept is self._found and result.routes and is_worse(result, self._found):
            message = (
                f"the checkpoint {os.fspath(self.path)} holds a better plan than this run's, and is left as it was"
            )
            warnings.warn(message, SolverWarning, stacklevel=2)
