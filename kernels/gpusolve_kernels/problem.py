"""A whole problem: the basis, and every unit's data."""

from dataclasses import dataclass

from gpusolve_kernels.blocks import reader_of
from gpusolve_kernels.constraints.units import UnitData


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem(UnitData):
    pass


read_problem = reader_of(Problem)
