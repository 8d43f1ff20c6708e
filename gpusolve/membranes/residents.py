"""The tasks that an executor runs on a GPU: for the population that lives there, or else to score batches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from gpusolve.encoding.sequences import prices_alone
from gpusolve.runtime.executors import GpuState
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.envelope import Envelope, envelope_for
from gpusolve_kernels.cuda.layout import Layout
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.population import Card, Kernels, Look, Population
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs
from gpusolve_kernels.scoring.scores import Outcomes, Scores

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


class Samples(NamedTuple):
    rows: Integers
    departures: Floats  # [row]
    demands: Floats  # [node, sample]


def prepare(problem: Problem, setup: Setup, state: GpuState, stop: Stop) -> Prepared:
    """Send the problem to the card, and compile the search for it."""
    state.kernels = state.population = None
    customers = np.arange(problem.first_customer, problem.node_count, dtype=np.int32)
    own_route = np.full(len(customers), np.inf)
    for vehicle_type in range(len(problem.vehicles)):
        np.minimum(own_route, prices_alone(problem, vehicle_type, customers), out=own_route)
    envelope = envelope_for(problem, setup.row)
    card = cast(Card, state.gpu.driver)
    state.kernels = Kernels(card, problem, envelope, setup.row, setup.points, own_route, stop)
    return Prepared(envelope, state.kernels.layout)


def found(_: Problem, founding: Founding, state: GpuState, __: Stop) -> Size:
    """Fill a prepared card with copies of one plan."""
    assert state.kernels is not None
    state.population = population = Population(state.kernels, *founding)
    return Size(population.size, population.subproblems * state.kernels.layout.warps)


def advance(_: Problem, stretch: Stretch, state: GpuState, __: Stop) -> Look | None:
    """Queue a stretch, and wait for the one before it."""
    assert state.population is not None
    return state.population.advance(stretch.generations, stretch.immigrants, stretch.sample_size)


def prepare_scoring(problem: Problem, rows: Integers, state: GpuState, stop: Stop) -> Scores:
    """Compile the kernels that score this problem's plans, and score a first batch."""
    kernels = [launchers.score_rows.name, *[launchers.simulate_rows.name] * problem.has_uncertainty]
    state.gpu.prepare([Build(name, problem.features) for name in kernels], stop)
    return score(problem, rows, state, stop)


def score(problem: Problem, rows: Integers, state: GpuState, _: Stop) -> Scores:
    return CompiledScorer(problem, state.gpu).score(rows)


def simulate(problem: Problem, samples: Samples, state: GpuState, _: Stop) -> Outcomes:
    return CompiledScorer(problem, state.gpu).simulate(*samples)
