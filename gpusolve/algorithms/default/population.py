"""Population annealing on GPUs. Each card cools many plans at one temperature, and replaces its worst by its best.

The host looks in a few times a second. It prices the best plans exactly, recombines them on its own cores, and late
in the cooling sends each card the best that was found elsewhere.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from gpusolve.algorithms.default import generations
from gpusolve.algorithms.default.cards import Cards, checked_plan
from gpusolve.algorithms.default.recombination import Recombination
from gpusolve.algorithms.default.skin import Skin
from gpusolve.membranes import residents
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.residents import Founding, Size, Stretch
from gpusolve.runtime.executors import Outcome, Pending
from gpusolve_kernels.cuda import structs
from gpusolve_kernels.devices.cuda.population import Look
from gpusolve_kernels.records import Integers

STRETCH_S = 0.2  # Between two looks. A signal is answered within two of these.
STRETCHES = 40  # In a cooling of a given number of iterations, unless they would then be longer than this:
MOST_STRETCH_ROUNDS = 4000
FIRST_ROUNDS = 2  # In a stretch, until the card's pace is known.
POLL_S = 0.01
GRACE_S = 1.5  # For a stretch that is under way when time is up.

SAMPLED_PLANS = 32  # The most that the host takes at a look,
SAMPLED_STOPS = 50_000  # and the most stops.
SENT_FROM = 0.75  # Of the cooling. Sooner, one cold plan from elsewhere would crowd out all that are still warm.
FULL_HEAT = 2000  # Iterations for each customer of one plan. A shorter cooling starts cooler.


@dataclass
class _Island:
    """What the host knows of one card's population."""

    gpu: int
    size: Size
    pending: Pending[Look | None] | None = None
    queued_rounds: int = 0  # Of the stretch that it has begun.
    round_seconds: float | None = None
    best: Candidate | None = None
    sent: Candidate | None = None
    is_done: bool = False

    @property
    def round_iterations(self) -> int:
        """The most that one plan does in a round."""
        return self.size.warps * generations.ITERATIONS_PER_ROUND


class PopulationCooling:
    """One cooling on prepared cards, for the rest of the budget. `heat` is in times the start temperature.

    Under a limit on iterations, each plan of a population does that many, and nothing depends on the clock.
    """

    def __init__(self, cards: Cards, inner: InnerMembranes, skin: Skin, plan: Candidate, heat: float) -> None:
        self.run = run = inner.run
        self._cards = cards
        self._inner = inner
        self._skin = skin
        self._plan = plan
        self._parameters = parameters = skin.parameters
        self._settings = generations.settings_for(plan, parameters)
        unit = skin.mean_leg * parameters.device_temperature
        self._hot = unit * parameters.start_temperature * heat
        self._cold = unit * parameters.end_temperature * generations.END_HEAT
        self._generator = run.generator.spawn(1)[0]
        self._host = Recombination(inner, skin)
        self._began = run.progress
        self._sample_size = min(max(SAMPLED_STOPS // plan.size, 1), SAMPLED_PLANS)
        self._given_up = math.inf

    def search(self) -> None:
        """Cool until the budget is spent. Raises `GpuError`, or whatever a card's worker raised, if one fails."""
        run = self.run
        self._skin.absorb([self._plan])
        founding = Founding(self._plan.row, self._inner.fleet, self._parameters.device_plans)
        sizes = [run.executor.on_gpu(gpu, residents.found, run.problem, founding) for gpu in range(run.executor.gpus)]
        if not self._wait_for(sizes, all_of_them=True):
            return
        islands = [_Island(gpu, size.result()) for gpu, size in enumerate(sizes)]
        is_repeatable = run.iteration_limit is not None
        while islands := [island for island in islands if not island.is_done]:
            self._send(islands)
            if not self._wait_for([each.pending for each in islands if each.pending], all_of_them=is_repeatable):
                break
            for island in islands:
                if island.pending is not None and island.pending.done():
                    self._take(island, island.pending.result())
            if is_repeatable:
                self._host.step(self._cooled(run.progress))
        self._host.finish()

    def _wait_for(self, pending: Sequence[Pending[Outcome]], *, all_of_them: bool) -> bool:
        """Keep the host's cores at work until any or all of these are done. False if time has run out first."""
        run = self.run
        while not (all if all_of_them else any)(each.done() for each in pending):
            if run.clock.is_up:
                self._given_up = min(self._given_up, time.perf_counter() + GRACE_S)
            if time.perf_counter() > self._given_up:
                return False
            if run.iteration_limit is None:
                self._host.poll(self._cooled(run.progress))
            run.executor.wait_for_gpu([each for each in pending if not each.done()], POLL_S)
        return True

    def _cooled(self, progress: float) -> float:
        return (progress - self._began) / max(1 - self._began, 1e-9)

    def _send(self, islands: Sequence[_Island]) -> None:
        """Give each card that has answered its next stretch. An empty one only collects the last."""
        run = self.run
        iterations = self._stretch_iterations(islands)
        for island in (each for each in islands if each.pending is None):
            stretch = self._timed(island) if run.iteration_limit is None else self._counted(island, iterations)
            island.queued_rounds = sum(generation.rounds for generation in stretch)
            task = Stretch(stretch, self._immigrants(island) if stretch else (), self._sample_size)
            island.pending = run.executor.on_gpu(island.gpu, residents.advance, run.problem, task)
        run.advance(iterations)

    def _stretch_iterations(self, islands: Sequence[_Island]) -> int:
        """How much of a limit on iterations the next stretch takes, if there is such a limit."""
        run = self.run
        if run.iteration_limit is None or run.over:
            return 0
        each_round = max(island.round_iterations for island in islands)
        rounds = min(math.ceil(run.iteration_limit / each_round / STRETCHES), MOST_STRETCH_ROUNDS)
        return min(rounds * each_round, run.iteration_limit - run.iterations)

    def _counted(self, island: _Island, iterations: int) -> list[structs.Generation]:
        """A stretch of so many iterations for each plan."""
        rounds = math.ceil(iterations / island.round_iterations)
        round_share = island.round_iterations / (self.run.iteration_limit or 1)
        return self._generations(island, rounds, self.run.progress, round_share)

    def _timed(self, island: _Island) -> list[structs.Generation]:
        """A stretch that starts when the card's queue is empty, and ends by the deadline."""
        run = self.run
        if run.over:
            return []
        if island.round_seconds is None:
            return self._generations(island, FIRST_ROUNDS, run.progress, 0.0)
        queued = island.queued_rounds * island.round_seconds
        rounds = int(min(max(STRETCH_S, island.round_seconds), run.clock.seconds_left - queued) / island.round_seconds)
        round_share = island.round_seconds / run.seconds
        return self._generations(island, rounds, run.progress + queued / run.seconds, round_share)

    def _generations(self, island: _Island, rounds: int, begins: float, round_share: float) -> list[structs.Generation]:
        """So many rounds, from the budget's share `begins` on. A round takes `round_share`, or 0 if that is unknown."""
        cooling_rounds = (1 - self._began) / round_share if round_share else 0.0
        effort = cooling_rounds * island.round_iterations / self._plan.size / FULL_HEAT
        hot = max(self._hot * min(math.sqrt(effort), 1.0), self._cold)
        count = math.ceil(max(rounds, 0) / generations.generation_rounds(cooling_rounds))
        stretch = []
        for number in range(count):
            first, last = (rounds * each // count for each in (number, number + 1))
            cooled = self._cooled(begins + last * round_share)
            generation = structs.Generation(
                settings=self._settings,
                temperature=generations.temperature_at(cooled, hot, self._cold),
                rounds=last - first,
                culled=generations.culled_of(island.size.plans, self._parameters.device_culled, self._generator),
                seed=self._generator.integers(2**32),
            )
            stretch.append(generation)
        return stretch

    def _immigrants(self, island: _Island) -> list[Integers]:
        """The best plan of the host or of another card, if it is new and beats all that this card has found."""
        best = self._skin.elite[0]
        is_better = island.best is not None and best.cost < island.best.cost and best is not island.sent
        if self._cooled(self.run.progress) < SENT_FROM or not is_better or not self._cards.holds(best):
            return []
        island.sent = best
        return [best.row]

    def _take(self, island: _Island, look: Look | None) -> None:
        run = self.run
        island.pending = None
        island.is_done = island.queued_rounds == 0
        if look is None:
            return
        island.round_seconds = max(look.seconds / look.rounds, 1e-7)
        island.best, *sample = (checked_plan(run, row, self._inner.fleet) for row in (look.best, *look.sample))
        self._settings = generations.settings_for(sample[0], self._parameters)  # Routes grow as they become fewer.
        run.devices.has_worked = True
        self._host.take(island.best, sample, self._cooled(run.progress))
        run.advance(look.iterations if run.iteration_limit is None else 0)
