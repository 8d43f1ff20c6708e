"""How a plan is shared among the inner membranes."""

import numpy as np
import pytest

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve_kernels import rows


@pytest.mark.parametrize(
    ("customers", "routes", "membranes", "cells"),
    [
        (600, 7, 2, 1),
        (600, 8, 2, 2),
        (600, 29, 8, 2),
        (1000, 43, 8, 4),
        (1000, 200, 8, 8),
        (1000, 200, 128, 10),
        (3000, 300, 2, 6),
    ],
)
def test_many_membranes_do_not_cut_a_plan_into_cells_of_few_routes(customers, routes, membranes, cells):
    row = rows.encode((0, stops) for stops in np.array_split(np.arange(2, 2 + customers), routes))
    inner = InnerMembranes(run=None, count=membranes, moves=None, fleet=None)
    assert inner.cells_for(Candidate(row), membranes) == cells
