"""Cost against dissatisfaction: membranes at different prices of dissatisfaction feed one archive."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gpusolve.algorithms.membrane.settings import MembraneParameters
from gpusolve.checking.demand import draw_demands
from gpusolve.membranes import pareto
from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.inner import InnerMembranes
from gpusolve.membranes.orders import route_prices
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows

# The price of one wholly dissatisfied customer, in mean costs of a leg.
END_PRICES = (1e-3, 300.0)
MIDDLE_PRICES = (0.1, 20.0)
FIRST_STEP_WEIGHT = 3  # A membrane's first price starts from a poor plan, and each later one from the last.
ARCHIVED_FROM = 0.5  # Of a cooling.


class Archive:
    """The non-dominated plans, all scored on one set of samples."""

    def __init__(self, run: Run, parameters: MembraneParameters) -> None:
        self.run = run
        self.size = parameters.front_size
        self.demands = draw_demands(run.network, run.generator, parameters.samples)

    def add(self, plans: Sequence[Candidate], prices: Sequence[float]) -> None:
        run = self.run
        plans = [
            plan
            if plan.departures is not None
            else replace(plan, departures=route_prices(run.problem, plan.row, price)[1])
            for plan, price in zip(plans, prices)
            if plan.complete
        ]
        if not plans:
            return
        routes = rows.stack([route for plan in plans for route in rows.split(plan.row)])
        outcomes = run.devices.simulate(routes, np.concatenate([plan.departures for plan in plans]), self.demands)
        firsts = np.cumsum([0, *(plan.routes for plan in plans[:-1])])
        costs, levels = (np.add.reduceat(values.mean(axis=1), firsts).tolist() for values in outcomes[:2])
        plans = [
            *run.front,
            *(replace(plan, cost=cost, dissatisfaction=level) for plan, cost, level in zip(plans, costs, levels)),
        ]
        points = np.array([(plan.cost, plan.dissatisfaction) for plan in plans], float).round(9)
        run.offer_front([plans[index] for index in pareto.front(points, self.size)])


def price_ladders(membranes: int, trade_offs: int) -> np.ndarray:
    """[step, membrane]. The first membrane starts from cost alone, and the last from punctuality alone."""
    abreast = int(np.clip(membranes, 2, max(trade_offs // 2, 2)))
    steps = -(-trade_offs // abreast)
    ladders = np.array([END_PRICES[0], *np.geomspace(*MIDDLE_PRICES, steps * abreast - 2), END_PRICES[1]]).reshape(
        abreast, steps
    )
    ladders[-1] = ladders[-1, ::-1]
    return ladders.T


def trace_front(inner: InnerMembranes, plan: Candidate, parameters: MembraneParameters, unit: float) -> None:
    run = inner.run
    archive = Archive(inner.run, parameters)
    ladders = unit * price_ladders(inner.count, parameters.trade_offs)
    plans = [plan] * ladders.shape[1]
    archive.add([*plans, run.start or plan], [*ladders[0], ladders[0, -1]])
    for step, prices in enumerate(ladders.tolist()):

        def listen(
            _: Sequence[Candidate], best: Sequence[Candidate], cooled: float, prices: list[float] = prices
        ) -> None:
            if cooled >= ARCHIVED_FROM or run.over:
                archive.add(best, prices)

        if run.over:
            return
        weight = FIRST_STEP_WEIGHT if step == 0 else 1
        until = run.progress + (1 - run.progress) * weight / (weight + len(ladders) - step - 1)
        hot = parameters.start_temperature if step == 0 else parameters.reheat
        plans = inner.anneal(
            inner.complete(plans, prices), until, (unit * hot, unit * parameters.end_temperature), listen, prices
        )
        archive.add(plans, prices)
