"""Cost against dissatisfaction: membranes at different prices of dissatisfaction feed one archive."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.algorithms.default.cards import Cards
from gpusolve.algorithms.default.companions import FIRST_PRICE_WEIGHT, Accompanied, front_on_cards, resume
from gpusolve.algorithms.default.parameters import MembraneParameters
from gpusolve.algorithms.default.scoring import BatchScoring
from gpusolve.encoding.sequences import route_prices
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.phases import Cooling, Phases
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows
from gpusolve_kernels.records import Floats

# The price of one wholly dissatisfied customer, in mean costs of a leg.
END_PRICES = (1e-3, 300.0)
MIDDLE_PRICES = (0.1, 20.0)
ARCHIVED_FROM = 0.5  # Of a cooling.


class Archive:
    """The non-dominated plans, all scored on one set of samples."""

    def __init__(self, run: Run, parameters: MembraneParameters) -> None:
        self.run = run
        self.size = parameters.front_size
        self.demands = run.network.draw_demands(run.generator, parameters.samples)
        self._scoring = BatchScoring(run, parameters)

    def _timed(self, plan: Candidate, price: float) -> Candidate:
        if plan.departures is not None:
            return plan
        return replace(plan, departures=route_prices(self.run.problem, plan.row, price).departures)

    def _scored(self, plans: Sequence[Candidate]) -> list[Candidate]:
        routes = rows.stack([route for plan in plans for route in rows.split(plan.row)])
        departures = np.concatenate([plan.departures for plan in plans if plan.departures is not None])
        outcomes = self._scoring.simulate(routes, departures, self.demands)
        firsts = np.cumsum([0, *(plan.routes for plan in plans[:-1])])
        costs = np.add.reduceat(outcomes.cost.mean(axis=1), firsts).tolist()
        levels = np.add.reduceat(outcomes.dissatisfaction.mean(axis=1), firsts).tolist()
        return [replace(plan, cost=cost, dissatisfaction=level) for plan, cost, level in zip(plans, costs, levels)]

    def add(self, plans: Sequence[Candidate], prices: Sequence[float]) -> None:
        timed = [self._timed(plan, price) for plan, price in zip(plans, prices) if plan.complete]
        if timed:
            rivals = [*self.run.front, *self._scored(timed)]
            points = np.array([(plan.cost, plan.dissatisfaction) for plan in rivals], float).round(9)
            self.run.offer_front([rivals[index] for index in pareto.front(self.run.devices.cpu, points, self.size)])

    def listen(self, prices: Sequence[float], _: Sequence[Candidate], best: Sequence[Candidate], cooled: float) -> None:
        if cooled >= ARCHIVED_FROM or self.run.over:
            self.add(best, prices)


def price_ladders(membranes: int, trade_offs: int) -> Floats:
    """The prices of dissatisfaction, as [step, membrane].

    The first membrane starts from cost alone, and the last from punctuality alone.
    """
    side_by_side = int(np.clip(membranes, 2, max(trade_offs // 2, 2)))
    steps = math.ceil(trade_offs / side_by_side)
    middle = np.geomspace(*MIDDLE_PRICES, steps * side_by_side - 2)
    ladders = np.array([END_PRICES[0], *middle, END_PRICES[1]]).reshape(side_by_side, steps)
    ladders[-1] = ladders[-1, ::-1]
    return ladders.T


def trace_front(inner: InnerMembranes, plan: Candidate, cards: Cards, mean_leg: float) -> Phases[None]:
    """Step through the prices. Any cards do so too, from the lowest to the highest."""
    run = inner.run
    parameters = cards.parameters
    archive = Archive(run, parameters)
    ladders = mean_leg * price_ladders(inner.count, parameters.trade_offs)
    plans = [plan] * ladders.shape[1]
    given = run.start.front if run.start else []
    archive.add([*plans, *given], [*ladders[0], *[ladders[0, -1]] * len(given)])
    on_cards = front_on_cards(cards, inner, plan, np.sort(ladders, axis=None).tolist(), mean_leg, archive.add)
    resume(on_cards, cards)
    for step, prices in enumerate(ladders.tolist()):
        if run.over:
            return
        weight = FIRST_PRICE_WEIGHT if step == 0 else 1
        until = run.progress + (1 - run.progress) * weight / (weight + len(ladders) - step - 1)
        hot = parameters.start_temperature if step == 0 else parameters.reheat
        temperatures = (mean_leg * hot, mean_leg * parameters.end_temperature)
        listener = functools.partial(archive.listen, prices)
        cooling = Cooling(inner, inner.complete(plans, prices), until, temperatures, listener, prices)
        yield Accompanied(cooling, cards, on_cards)
        plans = cooling.best
        archive.add(plans, prices)
        resume(on_cards, cards)
