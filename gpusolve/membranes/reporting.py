"""From a run's best rows to a result, re-priced and re-checked in float64."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpusolve.checking.demand import ScorerFor, simulated
from gpusolve.checking.plans import as_result, price_plan, scheduled
from gpusolve.checking.timeline import Itinerary
from gpusolve.encoding.network import Network
from gpusolve.membranes.candidate import Candidate, nobody
from gpusolve.membranes.orders import with_stations
from gpusolve.membranes.run import Run
from gpusolve.model.result import Plan, Result
from gpusolve_kernels import rows


def _itineraries(network: Network, candidate: Candidate) -> list[Itinerary]:
    routes = rows.decode(with_stations(network.problem, candidate.row, final=True))
    departures = [None] * len(routes) if candidate.departures is None else candidate.departures.tolist()
    return scheduled(network, [Itinerary(*route, departure) for route, departure in zip(routes, departures)])


def _no_place(network: Network) -> str:
    counts = [vehicle.count for vehicle in network.instance.vehicles]
    fleet = "" if None in counts else f" with {sum(count or 0 for count in counts)} vehicles"
    demand = np.asarray(network.problem.nodes)["demand"][network.customers].sum()
    capacity = network.fleet @ np.asarray(network.problem.vehicles)["load_limit"].clip(max=1e18)
    if fleet and demand > capacity:
        return f"the fleet is too small: all demand is {demand:.10g}, and{fleet} it carries {capacity:.10g}"
    return f"no plan{fleet} was found that has room and time for it, though one may exist"


def knee(plans: Sequence[Plan]) -> int:
    """The plan furthest below the line between the front's ends, with both objectives scaled to it."""
    values = np.array([(plan.objective, plan.dissatisfaction) for plan in plans], float)
    return int(
        ((values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)).sum(axis=1).round(12).argmin()
    )


def undominated(plans: Sequence[Plan]) -> list[int]:
    """Cheapest first."""
    kept: list[int] = []
    lowest = np.inf
    for index in sorted(range(len(plans)), key=lambda index: (plans[index].objective, plans[index].dissatisfaction)):
        if (plans[index].dissatisfaction or 0.0) < lowest:
            kept = [*kept, index]
            lowest = plans[index].dissatisfaction or 0.0
    return kept


def result_of(run: Run, reasons: Mapping[str, str], scorer_for: ScorerFor, seed: int, samples: int) -> Result:
    network = run.network
    itineraries = [_itineraries(network, candidate) for candidate in run.front or [run.best or Candidate(nobody())]]
    plans, violations = map(list, zip(*(price_plan(network, each) for each in itineraries)))
    chosen = 0
    front = []
    if network.instance.is_uncertain:
        plans = simulated(network, list(zip(plans, itineraries)), scorer_for, seed, samples)
    if network.instance.has_soft_windows:
        kept = undominated(plans)
        front = [plans[index] for index in kept]
        chosen = kept[knee(front)]
    result = as_result(network, plans[chosen], violations[chosen], reasons, _no_place(network))
    return replace(
        result, front=tuple(front), history=tuple(run.history), iterations=run.iterations, device=run.devices.name
    )
