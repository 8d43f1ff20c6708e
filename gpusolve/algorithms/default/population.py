"""Population annealing on GPUs, for the rest of a run.

The host's cores recombine the cards' plans. Late in the cooling, each card is sent the best that was found elsewhere.
"""

import math

from gpusolve.algorithms.default import generations
from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.islands import Course, Islands
from gpusolve.algorithms.default.recombination import Recombination
from gpusolve.algorithms.default.skin import Skin
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.levels import HOLDING, PRESSING, level_at, levelled
from gpusolve.model.balance import NO_LEVEL, Level

STRETCHES = 40  # In a cooling of a given number of iterations, unless they would then be longer than this:
MOST_STRETCH_ROUNDS = 4000

# Shares of the cooling.
SENT_FROM = 0.75  # Sooner, one cold plan from elsewhere would crowd out all that are still warm.
PRESSED_FROM = 0.9  # The stages for the longest route: see `levels`.
HELD_FROM = 0.95


class PopulationCooling:
    """One cooling on prepared cards. `heat` is in times the start temperature.

    Under a limit on iterations, each plan of a population does that many, and nothing depends on the clock.
    """

    def __init__(self, cards: Cards, inner: InnerMembranes, skin: Skin, plan: Candidate, heat: float) -> None:
        self.run = inner.run
        self._inner = inner
        self._skin = skin
        self._current = levelled(self.run.network, plan)
        hot, cold = generations.temperatures_for(skin.parameters, skin.mean_leg, heat)
        self._islands = Islands(cards, inner, plan, Course(1.0, hot, cold))
        self._host = Recombination(inner, skin)

    @property
    def _cooled(self) -> float:
        return self._islands.cooled(self.run.progress)

    def search(self) -> None:
        """Cool until the budget is spent. Raises `GpuError`, or whatever a card's worker raised, if one fails."""
        run, islands, host = self.run, self._islands, self._host
        is_repeatable = run.iteration_limit is not None
        self._skin.absorb([self._current])
        while not islands.is_done and islands.wait(lambda: None if is_repeatable else host.poll(self._cooled)):
            islands.level = host.level = self._level()
            islands.immigrant = self._skin.elite[0] if self._cooled >= SENT_FROM else None
            run.advance(self._stretch_iterations())
            for best, sample in islands.poll():
                self._current = sample[0]
                host.take(best, sample, self._cooled)
            if is_repeatable:
                host.step(self._cooled)
        host.finish()

    def _level(self) -> Level:
        """The price on workloads, which follows the best of the current plans."""
        if not self._inner.prices_workloads:
            return NO_LEVEL
        stage = self._cooled
        if self.run.problem.limits_distance and stage >= PRESSED_FROM:
            stage = HOLDING if stage >= HELD_FROM else PRESSING
        plan = self._skin.elite[0] if stage == HOLDING else self._current
        return level_at(self.run.network, plan, stage, self.run.generator)

    def _stretch_iterations(self) -> int:
        """How much of a limit on iterations the next stretch takes, if there is such a limit."""
        run = self.run
        if run.iteration_limit is None or run.over:
            return 0
        each_round = self._islands.round_iterations
        rounds = min(math.ceil(run.iteration_limit / each_round / STRETCHES), MOST_STRETCH_ROUNDS)
        return min(rounds * each_round, run.iteration_limit - run.iterations)
