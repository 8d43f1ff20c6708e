"""The phases that a search is made of. Each hands out an epoch's subproblems, and takes in their outcomes."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from gpusolve.membranes.budget import epoch_iterations
from gpusolve.membranes.candidate import Candidate, best_of, merged
from gpusolve.membranes.epoch import LARGEST_SUBPROBLEM, LONG_ROUTE, Epoch, Outcome
from gpusolve.membranes.inner import FEWEST_ROUTES, InnerMembranes, rejoined
from gpusolve.membranes.levels import level_at, levelled
from gpusolve.membranes.sweeps import Sweep, priced
from gpusolve_kernels.records import Longs

PARTIAL_SHARE = 0.1  # Of the epochs that end in a partial plan, where that is allowed.
ABSENCE_STEP = 1.3
CROSSING_POWER = 0.6  # With CROSS exchange, long routes melt soon. So less of their cooling is spent hot.
LONGEST_PARTIAL = 10  # Epochs in a row. The search then goes back to its last plan that served as many as the best.

# A fleet is given up early if this many customers are still left out when this share of its time is gone.
HOPELESS = ((6, 0.1), (3, 0.3))

# Hears of the current and the best plans after each epoch, and how far they have cooled, from 0 to 1.
Listener = Callable[[Sequence[Candidate], Sequence[Candidate], float], None]


class Phase(Protocol):
    until: float  # The share of the budget at which it ends.

    @property
    def is_done(self) -> bool:
        """Whether it has ended early."""

    def epochs(self) -> list[Epoch]: ...

    def absorb(self, outcomes: Sequence[Outcome]) -> None: ...


class Cooling:
    """Anneals plans side by side. Afterwards, `best` is the best that each became.

    With `resamplings`, this is population annealing: a plan gives way to a better one about so many times.
    A `stage` fixes that of the price on workloads, which otherwise follows the cooling: see `levels`.
    """

    is_done = False

    def __init__(
        self,
        inner: InnerMembranes,
        plans: Sequence[Candidate],
        until: float,
        temperatures: tuple[float, float],
        listener: Listener,
        prices: Sequence[float] | None = None,
        resamplings: float = 0.0,
        stage: float | None = None,
    ) -> None:
        plans = [levelled(inner.run.network, plan) for plan in plans]
        self.inner = inner
        self.until = until
        self.best = list(plans)
        self._sweeps = [Sweep(plan, price) for plan, price in zip(plans, prices or [0.0] * len(plans))]
        self._last_whole = list(plans)
        self._partial_epochs = [0] * len(plans)
        self._temperatures = temperatures
        self._power = CROSSING_POWER if inner.moves.cross_rate and plans[0].route_size > LONG_ROUTE else 1.0
        self._listener = listener
        self._resamplings = resamplings
        self._resampled = 0
        self._stage = stage
        self._groups: list[list[Epoch]] = []
        self._began = self._epoch_began = inner.run.progress
        self._step = 0.0  # The share of the budget that an epoch takes.

    def _cooled(self, progress: float) -> float:
        return (progress - self._began) / (self.until - self._began)

    def _temperature(self, progress: float) -> float:
        hot, cold = self._temperatures
        cooled = min(max(self._cooled(progress), 0.0), 1.0) ** self._power
        return float(hot * (cold / hot) ** cooled) if hot > 0 else 0.0

    @property
    def plans(self) -> list[Candidate]:
        """As they are now."""
        return [sweep.plan for sweep in self._sweeps]

    def _subproblems(self, sweep: Sweep) -> list[Epoch]:
        region, inner = sweep.region(self.inner)
        subproblems = inner.subproblems_for(region, max(inner.count // len(self._sweeps), 1))
        epochs = inner.separate(region, sweep.dissatisfaction_price, subproblems)
        if not inner.prices_workloads:
            return epochs
        stage = self._cooled(self._epoch_began) if self._stage is None else self._stage
        level = level_at(inner.run.network, sweep.plan, stage, inner.run.generator)
        return [replace(epoch, level=level) for epoch in epochs]

    def epochs(self) -> list[Epoch]:
        run = self.inner.run
        self._epoch_began = now = run.progress
        self._groups = [self._subproblems(sweep) for sweep in self._sweeps]
        epochs = [epoch for group in self._groups for epoch in group]
        if run.iteration_limit is not None:
            self._step = epoch_iterations(run) * len(epochs) / run.iteration_limit
        elif self._step == 0.0:
            self._step = run.executor.epoch_seconds / run.seconds
        temperatures = (self._temperature(now), self._temperature(now + self._step))
        return [replace(epoch, temperatures=temperatures) for epoch in epochs]

    def _steered(self) -> InnerMembranes:
        """The cost of leaving a customer out, set so that a steady share of epochs leave out more than they need."""
        run = self.inner.run
        needed = (
            run.best.unassigned_priority
            if run.best and run.best.unassigned_priority < run.network.required_priority
            else 0
        )
        partial = np.mean([plan.unassigned_priority > needed for plan in self.plans])
        cost = self.inner.moves.absence_cost * ABSENCE_STEP ** (partial - PARTIAL_SHARE)
        temperature = self._temperature(self._epoch_began)
        return self.inner.with_absence_cost(float(np.clip(cost, temperature, 1e9 * temperature)))

    def _leave_dead_ends(self, found: Sequence[Candidate]) -> None:
        """With a very tight fleet, a search that has left a customer out may never find it a place again."""
        for index, plan in enumerate(found):
            self._partial_epochs[index] += 1
            if plan.unassigned_priority <= self.best[index].unassigned_priority:
                self._last_whole[index] = plan
                self._partial_epochs[index] = 0
            elif self._partial_epochs[index] == LONGEST_PARTIAL:
                self._sweeps[index] = Sweep(self._last_whole[index], self._sweeps[index].dissatisfaction_price)
                self._partial_epochs[index] = 0

    def _resample(self, cooled: float) -> None:
        """Replace the worst plans by copies of the best, as often as is due by now."""
        due = min(int(cooled * self._resamplings * len(self._sweeps)) - self._resampled, len(self._sweeps) // 2)
        if due > 0:
            ranking = sorted(range(len(self._sweeps)), key=lambda index: self._sweeps[index].plan.rank)
            for better, worse in zip(ranking[:due], reversed(ranking)):
                self._sweeps[worse] = Sweep(self._sweeps[better].plan, self._sweeps[better].dissatisfaction_price)
            self._resampled += due

    def absorb(self, outcomes: Sequence[Outcome]) -> None:
        progress = self.inner.run.progress
        current = rejoined(self._groups, [outcome.current for outcome in outcomes])
        best = rejoined(self._groups, [outcome.best for outcome in outcomes])
        found = [sweep.advance(self.inner.run.network, *pair) for sweep, *pair in zip(self._sweeps, current, best)]
        self.best = [best_of(pair) for pair in zip(found, self.best)]
        self._step = progress - self._epoch_began
        if self.inner.may_leave_out:
            self.inner = self._steered()
            self._leave_dead_ends(found)
        self._listener(self.plans, found, self._cooled(progress))
        self._resample(self._cooled(progress))


class Serving:
    """Looks for a plan within `fleet` that serves everyone, at any cost (Christiaens and Vanden Berghe, 2020).

    Each membrane has a plan of its own, unless that is too large for one subproblem. They then share one plan, and
    search the subproblems that have unassigned customers. Afterwards, `best` is the plan that leaves out the fewest.
    """

    def __init__(self, inner: InnerMembranes, plan: Candidate, fleet: Longs, until: float, may_give_up: bool) -> None:
        self.until = until
        self.best = plan
        self.is_done = plan.unassigned_priority == 0
        self._inner = inner
        self._fleet = fleet
        self._may_give_up = may_give_up
        self._began = inner.run.progress
        self._is_large = plan.size > LARGEST_SUBPROBLEM
        self._plans = [plan] * (1 if self._is_large else inner.count)
        self._absences = [np.zeros(len(inner.run.problem.nodes), np.int32)] * len(self._plans)
        self._settled: list[Candidate] = []  # Of a large plan: the subproblems that this epoch leaves alone.

    def _subproblems_to_serve(self) -> list[Epoch]:
        inner = replace(self._inner, fleet=self._fleet)
        [plan], [absences] = self._plans, self._absences
        count = min(
            inner.subproblems_for(plan, 1), max(plan.routes // FEWEST_ROUTES, 1)
        )  # A subproblem needs routes to fill.
        subproblems = inner.separate(plan, 0.0, count)
        self._settled = [
            priced(inner.run.problem, subproblem.plan)
            for subproblem in subproblems
            if not len(subproblem.plan.unassigned)
        ]
        return [
            replace(subproblem, minimises_fleet=True, absences=absences)
            for subproblem in subproblems
            if len(subproblem.plan.unassigned)
        ]

    def _rejoined(self, outcomes: Sequence[Outcome]) -> Outcome:
        current, best, iterations, absences = zip(*outcomes)
        whole = [merged([*self._settled, *subproblems]) for subproblems in (current, best)]
        return Outcome(whole[0], whole[1], sum(iterations), np.maximum.reduce(absences))

    def epochs(self) -> list[Epoch]:
        if self._is_large:
            return self._subproblems_to_serve()
        states = self._inner.run.random_states(self._inner.count)
        return [
            Epoch(plan, self._fleet, self._inner.moves, state, minimises_fleet=True, absences=absences)
            for plan, absences, state in zip(self._plans, self._absences, states)
        ]

    def absorb(self, outcomes: Sequence[Outcome]) -> None:
        if self._is_large:
            outcomes = [self._rejoined(outcomes)]
        self._plans = [outcome.current for outcome in outcomes]
        self._absences = [outcome.absences for outcome in outcomes]
        self.take([outcome.best for outcome in outcomes])

    def take(self, plans: Sequence[Candidate]) -> None:
        """Keep the best of some plans within the fleet, wherever they were found."""
        run = self._inner.run
        self.best = best_of([levelled(run.network, plan) for plan in (self.best, *plans)])
        run.offer(self.best)
        left_out = self.best.unassigned_priority // run.network.required_priority // (1 + run.problem.has_shipments)
        spent = (run.progress - self._began) / (self.until - self._began)
        is_hopeless = any(left_out >= count and spent > share for count, share in HOPELESS)
        self.is_done = self.best.unassigned_priority == 0 or (self._may_give_up and is_hopeless)


class Until:
    """A phase that also ends when something outside it has happened. That is asked before each epoch."""

    def __init__(self, phase: Phase, has_happened: Callable[[], bool]) -> None:
        self.until = phase.until
        self._phase = phase
        self._has_happened = has_happened

    @property
    def is_done(self) -> bool:
        return self._phase.is_done or self._has_happened()

    def epochs(self) -> list[Epoch]:
        return self._phase.epochs()

    def absorb(self, outcomes: Sequence[Outcome]) -> None:
        self._phase.absorb(outcomes)


Product = TypeVar("Product")

# Yields phases, each of which has been run when it resumes, and returns what they came to.
Phases = Generator[Phase, None, Product]
