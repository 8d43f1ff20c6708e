"""The tasks that an executor runs on a GPU for the population that lives there. The searcher keeps it between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from gpusolve.encoding.sequences import prices_alone
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.envelope import Envelope, envelope_for
from gpusolve_kernels.cuda.layout import Layout
from gpusolve_kernels.devices.batch_search import Searcher
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Card, Kernels, Look, Population
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs

Stop = Callable[[], bool]


class Setup(NamedTuple):
    row: Integers  # A plan like those that will be searched.
    points: Floats  # [node, 2]


class Prepared(NamedTuple):
    envelope: Envelope
    layout: Layout


class Founding(NamedTuple):
    row: Integers
    fleet: Longs
    plans: int  # Zero fills the card.


class Size(NamedTuple):
    plans: int
    warps: int  # That work on each plan.


@dataclass(frozen=True)
class Stretch:
    generations: Sequence[structs.Generation] = ()
    immigrants: Sequence[Integers] = ()
    sample_size: int = 1


def prepare(problem: Problem, setup: Setup, searcher: Searcher, stop: Stop) -> Prepared:
    """Send the problem to the card, and compile the search for it."""
    searcher.kernels = searcher.population = None
    customers = np.arange(problem.first_customer, problem.node_count, dtype=np.int32)
    own_route = np.full(len(customers), np.inf)
    for vehicle_type in range(len(problem.vehicles)):
        np.minimum(own_route, prices_alone(problem, vehicle_type, customers), out=own_route)
    envelope = envelope_for(problem, setup.row)
    card = cast(Card, cast(Gpu, searcher.device).driver)
    searcher.kernels = Kernels(card, problem, envelope, setup.row, setup.points, own_route, stop)
    return Prepared(envelope, searcher.kernels.layout)


def found(_: Problem, founding: Founding, searcher: Searcher, __: Stop) -> Size:
    """Fill a prepared card with copies of one plan."""
    assert searcher.kernels is not None
    searcher.population = population = Population(searcher.kernels, *founding)
    return Size(population.size, population.subproblems * searcher.kernels.layout.warps)


def advance(_: Problem, stretch: Stretch, searcher: Searcher, __: Stop) -> Look | None:
    """Queue a stretch, and wait for the one before it."""
    assert searcher.population is not None
    return searcher.population.advance(stretch.generations, stretch.immigrants, stretch.sample_size)
