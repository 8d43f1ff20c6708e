"""Several instances on one card: each gets a few blocks, and all cool together in the same launches."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from gpusolve.algorithms.default import generations
from gpusolve.algorithms.default.cards import checked_plan, unknown_to_cards
from gpusolve.algorithms.default.parameters import MembraneParameters, fitted, moves_of, temperature_unit
from gpusolve.encoding.network import Network
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.epoch import LARGEST_SUBPROBLEM, Epoch, search_epoch
from gpusolve_kernels.compiler.subprocesses import Abandon
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.cuda.encoding import Encoded
from gpusolve_kernels.cuda.envelope import envelope_for
from gpusolve_kernels.devices.cuda.gpu import Gpu
from gpusolve_kernels.devices.cuda.population import Population, Start
from gpusolve_kernels.devices.cuda.search import Card, Kernels
from gpusolve_kernels.lanes import WARP
from gpusolve_kernels.randomness import random_states
from gpusolve_kernels.records import Integers

NEVER_ABSENT = 1e12
SERVING_ITERATIONS = 20  # For each customer, if the first plan leaves some out.
GENERATIONS = 60  # In a cooling, at least. Each launch must wait for Python, which is busy with other instances.
LONGEST_GENERATION_S = 0.1
QUEUED = 3  # Generations.


class Member(NamedTuple):
    """An instance that is ready for a batch."""

    network: Network
    first: Candidate
    encoded: Encoded
    start: Start

    @property
    def kind(self) -> object:
        """Members of one kind can share a batch."""
        return self.encoded.features, self.encoded.width


class Cooled(NamedTuple):
    rows: list[Integers]
    iterations: int  # For each instance.


def suits_a_batch(network: Network) -> bool:
    """Whether one cooling is all that an instance needs. Others need the host's help as they go."""
    instance = network.instance
    is_steered = network.problem.has_balance or instance.has_soft_windows
    has_size = 0 < len(network.customers) <= LARGEST_SUBPROBLEM and network.problem.has_matrix
    if unknown_to_cards(network.problem):
        return False
    return has_size and not (is_steered or instance.routes or instance.objective == "vehicles-then-distance")


def _first_plan(network: Network, parameters: MembraneParameters, seed: int) -> Candidate:
    problem = network.searchable
    moves = fitted(moves_of(parameters, NEVER_ABSENT), problem)
    nothing = Candidate(nobody(), unassigned=network.customers)
    random = int(random_states(np.random.default_rng(seed), 1)[0])
    building = Epoch(nothing, network.namesakes.merged_fleet, moves, random, is_first=True)
    plan = search_epoch(problem, building).current
    if plan.unassigned_priority < network.required_priority:
        return plan
    absences = np.zeros(len(problem.nodes), np.int32)
    serving = replace(building, plan=plan, is_first=False, minimises_fleet=True, absences=absences)
    return search_epoch(problem, replace(serving, iterations=SERVING_ITERATIONS * plan.size)).best


def member_of(network: Network, parameters: MembraneParameters, seed: int) -> Member | None:
    """An instance with a first plan, in the card's terms. None if that plan leaves out an order that is required."""
    problem = network.searchable
    plan = _first_plan(network, parameters, seed)
    if not plan.routes or plan.unassigned_priority >= network.required_priority:
        return None
    row = residents.for_card(problem, plan.row)
    envelope = envelope_for(problem, row)
    envelope = envelope._replace(width=max(2 ** math.ceil(math.log2(envelope.width)), WARP))  # So that kinds are few.
    encoded = residents.encoded_for(problem, envelope, residents.Setup(row, network.plane))
    encoded = replace(encoded, features=encoded.features._replace(has_batch=True))
    settings = generations.settings_for(problem, plan, parameters)
    start = Start(row, network.namesakes.merged_fleet, settings, temperature_unit(problem, plan.row))
    return Member(network, plan, encoded, start)


class Batch:
    """Members of one kind on a card. Making it compiles the search, if that has not been done."""

    def __init__(
        self, gpu: Gpu, members: Sequence[Member], parameters: MembraneParameters, seed: int, abandon: Abandon
    ) -> None:
        self._card = cast(Card, gpu.driver)
        self._parameters = parameters
        self._abandon = abandon
        self._generator = np.random.default_rng(seed)
        routes = max(member.first.routes for member in members)
        kernels = Kernels(self._card, [member.encoded for member in members], routes, abandon)
        self._population = Population(kernels, [member.start for member in members], parameters.device_plans)
        self._round_iterations = self._population.subproblems * kernels.layout.warps * generations.ITERATIONS_PER_ROUND

    def _queue(self, rounds: int, cooled: float) -> Callable[[], float]:
        """Queue a generation. Calling the answer waits for it, and gives its seconds."""
        parameters, population = self._parameters, self._population
        hot, cold = generations.temperatures_for(parameters, 1.0, generations.START_HEAT)
        generation = structs.Generation(
            temperature=generations.temperature_at(cooled, max(hot, cold), cold),
            rounds=rounds,
            culled=generations.culled_of(population.plans_each, parameters.device_culled, self._generator),
            seed=self._generator.integers(2**32),
        )
        stopwatch = self._card.stopwatch()
        population.queue(generation)
        return stopwatch()

    def cool_for(self, seconds: float) -> Cooled:
        """Cool for so much of the card's time."""
        round_seconds = max(self._queue(1, 0.0)(), 1e-7)
        spent, all_rounds = round_seconds, 1
        queued: deque[tuple[Callable[[], float], int]] = deque()
        while not self._abandon():
            ahead = spent + round_seconds * sum(rounds for _, rounds in queued)
            wanted = max(min(seconds / GENERATIONS, LONGEST_GENERATION_S), round_seconds)
            if (rounds := int(min(wanted, seconds - ahead) / round_seconds)) > 0:
                queued.append((self._queue(rounds, (ahead + rounds * round_seconds) / seconds), rounds))
                all_rounds += rounds
            elif not queued:
                break
            if len(queued) > QUEUED or rounds <= 0:
                wait, rounds = queued.popleft()
                taken = wait()
                spent, round_seconds = spent + taken, max(taken / rounds, 1e-7)
        return Cooled(self._population.best_plans(), all_rounds * self._round_iterations * self._population.plans_each)

    def cool_through(self, iterations: int, most_seconds: float) -> Cooled:
        """Have each plan do so many iterations, or at most a round more, unless that takes the card too long."""
        rounds = math.ceil(iterations / self._round_iterations)
        count = max(min(rounds, GENERATIONS), math.ceil(rounds / generations.MOST_ROUNDS))
        queued: deque[Callable[[], float]] = deque()
        for number in range(count):
            if self._abandon() or most_seconds < 0:
                iterations = min(rounds * number // count * self._round_iterations, iterations)
                break
            first, last = (rounds * each // count for each in (number, number + 1))
            queued.append(self._queue(last - first, last / rounds))
            if len(queued) > QUEUED:
                most_seconds -= queued.popleft()()
        return Cooled(self._population.best_plans(), iterations)


def plan_from(member: Member, row: Integers) -> Candidate | None:
    """A member's plan from the card, or its first if that is better. None if the host finds no timetable for it."""
    plan = checked_plan(member.network, member.encoded.features, row, member.start.fleet, 0.0)
    if not np.isfinite(plan.cost):
        return None
    return member.first if member.first.beats(plan) else plan
