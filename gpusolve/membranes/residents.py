"""The tasks that an executor runs on a GPU: for the population that lives there, or else to score batches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from gpusolve.encoding.sequences import prices_alone, route_prices, with_stations
from gpusolve.model.balance import NO_LEVEL, Level
from gpusolve.runtime.executors import GpuState
from gpusolve_kernels import rows
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.encoding import Encoded, encode
from gpusolve_kernels.cuda.envelope import Envelope, envelope_for
from gpusolve_kernels.cuda.features import Features
from gpusolve_kernels.cuda.layout import Layout
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.cuda.population import Look, Population, Start
from gpusolve_kernels.devices.cuda.search import Card, Kernels
from gpusolve_kernels.devices.device import Build
from gpusolve_kernels.devices.scorer import CompiledScorer
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Longs, columns
from gpusolve_kernels.scoring.scores import Outcomes, Scores

Stop = Callable[[], bool]


class Setup(NamedTuple):
    row: Integers  # A plan like those that will be searched.
    points: Floats  # [node, 2]
    leaves_out: bool = False  # Whether plans may lack orders that are not optional.


class Prepared(NamedTuple):
    envelope: Envelope
    layout: Layout
    features: Features
    confirmed: float  # The share of the plan's routes that the card finds feasible.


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
    level: Level = NO_LEVEL
    dissatisfaction_price: float = 0.0


class Samples(NamedTuple):
    rows: Integers
    departures: Floats  # [row]
    demands: Floats  # [node, sample]


def unhalted(problem: Problem) -> Problem:
    """The problem for work that must be finished, even if the run's time is up."""
    return replace(problem, halt=np.zeros_like(problem.halt))


def for_card(problem: Problem, row: Integers) -> Integers:
    """A plan as a card holds it, which is with its stations."""
    return with_stations(unhalted(problem), row) if problem.has_stations else row


def _own_routes(problem: Problem) -> Floats:
    """For each customer, the least cost of a route for its order alone.

    Under the rules of a day, an order that cannot be alone may still open a route, and counts as zero.
    """
    customers = np.arange(problem.first_customer, problem.node_count, dtype=np.int32)
    costs = np.full(len(customers), np.inf)
    pickups = customers[columns(problem.orders)["is_pickup"][customers]] if problem.has_shipments else customers[:0]
    for vehicle_type in np.flatnonzero(columns(problem.vehicles)["count"]).tolist():
        alone = prices_alone(problem, vehicle_type, customers)
        if len(pickups):
            dropoffs = columns(problem.orders)["mate"][pickups]
            shipments = np.column_stack([np.full(len(pickups), rows.marker(vehicle_type)), pickups, dropoffs])
            alone[pickups - problem.first_customer] = route_prices(problem, shipments.astype(np.int32).ravel()).costs
        np.minimum(costs, alone, out=costs)
    return np.where(np.isinf(costs) & problem.needs_schedule, 0.0, costs)


def encoded_for(problem: Problem, envelope: Envelope, setup: Setup) -> Encoded:
    return encode(problem, envelope, setup.points, _own_routes(unhalted(problem)), leaves_out=setup.leaves_out)


def prepare(problem: Problem, setup: Setup, state: GpuState, stop: Stop) -> Prepared:
    """Send the problem to the card, and compile the search for it."""
    state.kernels = state.population = None
    row = for_card(problem, setup.row)
    envelope = envelope_for(problem, row)
    routes = int(np.count_nonzero(row < 0))
    kernels = Kernels(cast(Card, state.gpu.driver), [encoded_for(problem, envelope, setup)], routes, stop)
    confirmed = 1.0
    if kernels.features.has_doubts:
        scores = Population(kernels, [Start(row, columns(problem.vehicles)["count"])], 1).scores()
        confirmed = float(scores["is_feasible"][0, :routes].mean())
    state.kernels = kernels
    return Prepared(envelope, kernels.layout, kernels.features, confirmed)


def found(problem: Problem, founding: Founding, state: GpuState, _: Stop) -> Size:
    """Fill a prepared card with copies of one plan."""
    assert state.kernels is not None
    state.population = None  # So that the old and the new are never both held.
    start = Start(for_card(problem, founding.row), founding.fleet)
    state.population = population = Population(state.kernels, [start], founding.plans)
    return Size(population.size, population.subproblems * state.kernels.layout.warps)


def advance(problem: Problem, stretch: Stretch, state: GpuState, _: Stop) -> Look | None:
    """Queue a stretch, and wait for the one before it."""
    assert state.population is not None
    kernels = state.population.kernels
    kernels.problems[0].prices = kernels.encoded[0].prices(*stretch.level, stretch.dissatisfaction_price)
    immigrants = [for_card(problem, row) for row in stretch.immigrants]
    return state.population.advance(stretch.generations, immigrants, stretch.sample_size)


def prepare_scoring(problem: Problem, rows: Integers, state: GpuState, stop: Stop) -> Scores:
    """Compile the kernels that score this problem's plans, and score a first batch."""
    kernels = [launchers.score_rows.name, *[launchers.simulate_rows.name] * problem.has_uncertainty]
    state.gpu.prepare([Build(name, problem.features) for name in kernels], stop)
    return score(problem, rows, state, stop)


def score(problem: Problem, rows: Integers, state: GpuState, _: Stop) -> Scores:
    return CompiledScorer(problem, state.gpu).score(rows)


def simulate(problem: Problem, samples: Samples, state: GpuState, _: Stop) -> Outcomes:
    return CompiledScorer(problem, state.gpu).simulate(*samples)
