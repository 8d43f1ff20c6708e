"""Routes under uncertain demand whose outcomes were worked out on paper.

The depot is at 0, and two customers are at 3 and 7 on a line. The vehicle holds 10, and service takes 1.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from gpusolve import Vehicle
from gpusolve.encoding.network import Network
from tests import support


class Case(NamedTuple):
    name: str
    demands: tuple
    distance: float
    dissatisfaction: float = 0.0
    short: int = 0
    window: tuple = (0, 0, 100, 100)  # The second customer's. With no detour, it is reached at 8.
    recourse: str = "restock"


CASES = [
    Case("enough", (4, 5), 14),
    Case("empty at the last stop", (4, 6), 14),
    Case("short at the second", (4, 7), 14 + 14, short=1),
    Case("short at the first", (11, 2), 14 + 6, 0.5, 1, (0, 0, 10, 18)),  # 3 + 1 + 6 + 4 = 14
    Case("exactly empty", (10, 2), 3 + 3 + 7 + 7, 0.25, 0, (0, 0, 12, 20)),  # 3 + 1 + 3 + 7 = 14
    Case("exactly empty, driving on", (10, 2), 14 + 14, 0, 1, recourse="classical"),
    Case("above two loads", (25, 5), 14 + 12, short=1),
    Case("two loads exactly", (20, 1), 6 + 20, short=1),
    Case("before the outer window", (1, 1), 14, 1, window=(9, 10, 11, 12)),
    Case("early", (1, 1), 14, 0.75, window=(7, 11, 12, 13)),
    Case("ideal", (1, 1), 14, 0, window=(6, 7, 9, 10)),
    Case("late", (1, 1), 14, 0.2, window=(1, 2, 7, 12)),
    Case("after the outer window", (1, 1), 14, 1, window=(1, 2, 3, 7)),
    Case("on a step", (1, 1), 14, 0, window=(8, 8, 8, 8)),
    Case("just before a step", (1, 1), 14, 1, window=(8.001, 8.001, 9, 9)),
    Case("just after a step", (1, 1), 14, 1, window=(7, 7, 7.999, 7.999)),
    Case("the first arrival counts", (4, 7), 28, 0, 1, (0, 0, 8, 9)),
]


def assert_case(scorer_for, case):
    line = support.plane([(0, 0), (3, 0), (7, 0)], Vehicle(capacity=10), service=1)
    network = Network(
        replace(
            line,
            customers=[line.customers[0], replace(line.customers[1], soft_window=case.window)],
            recourse=case.recourse,
        )
    )
    demands = np.array([0, 0, *case.demands], float)[:, None]
    found = scorer_for(network.problem).simulate(support.row_of(network, [[1, 2]])[None], np.zeros(1), demands)
    assert np.ravel(found) == pytest.approx([case.distance, case.dissatisfaction, case.short]), case.name
