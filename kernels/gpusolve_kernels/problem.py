"""A whole problem: the basis, and every rule's data."""

from dataclasses import dataclass

from gpusolve_kernels.segments.rules import Data


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem(Data):
    pass
