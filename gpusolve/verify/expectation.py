"""Plans under uncertain demand: expected totals and their intervals, from fresh samples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusolve.model import demand, limits
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Simulation
from gpusolve.model.totals import Totals
from gpusolve.verify.days import Days, PerDay, drive_days
from gpusolve.verify.drives import Drive
from gpusolve.verify.totals import paid_before, priced

FRESH_SAMPLES = 10_000
SAMPLES_IN_A_DRAW = 500  # A seed's samples depend on this, so it is fixed.
VALUES_AT_ONCE = 1 << 24
FEW_CUSTOMERS = 1000  # These always get all their samples.
Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Sampling:
    """The simulation of a large instance ends early, with fewer samples, once `is_over` is true."""

    seed: int = 1
    samples: int = FRESH_SAMPLES
    is_over: Callable[[], bool] = field(default=lambda: False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.samples, int) or not FRESH_SAMPLES <= self.samples <= limits.SAMPLES:
            bounds = f"from {FRESH_SAMPLES:,} to {limits.SAMPLES:,}"
            raise InputError(f"samples must be a whole number {bounds}, not {self.samples!r}")


class Expected(NamedTuple):
    """Of one plan."""

    totals: list[Totals]  # [route]
    short_chances: list[float]  # [route]
    dissatisfaction: float
    simulation: Simulation


def _batches(instance: Instance, sampling: Sampling) -> Iterator[tuple[slice, dict[str, PerDay]]]:
    """Some of the samples, and each customer's demand in them."""
    customers = sorted(instance.customers, key=lambda customer: bool(customer.excluded))
    generator = np.random.default_rng([sampling.seed, 1])  # A stream that no search draws from.
    step = SAMPLES_IN_A_DRAW * max(VALUES_AT_ONCE // (SAMPLES_IN_A_DRAW * max(len(customers), 100)), 1)
    is_large = len(customers) > FEW_CUSTOMERS
    first = 0
    while first < sampling.samples and not (first and is_large and sampling.is_over()):
        count = min(step, sampling.samples - first, first + SAMPLES_IN_A_DRAW if is_large else step)
        drawn = np.empty((len(customers), count))
        for start in range(0, count, SAMPLES_IN_A_DRAW):
            part = drawn[:, start : start + SAMPLES_IN_A_DRAW]
            part[:] = demand.draw(customers, generator, part.shape[1])
        yield slice(first, first + count), {customer.id: row for customer, row in zip(customers, drawn)}
        first += count


def _objective(drive: Drive, days: Days) -> PerDay:
    rates = drive.terms.counted
    fees = drive.fees if drive.index.instance.objective == "cost" else 0.0
    running = rates.per_distance * days.distance + rates.per_energy * days.litres
    return rates.fixed + fees + running + rates.per_second * (days.elapsed + paid_before(drive))


def _interval(values: PerDay) -> tuple[float, float]:
    half = Z_95 * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def _poisson_distance(drive: Drive) -> float:
    """The exact expected distance under the classical model."""
    terms = drive.terms
    means = np.cumsum([customer.demand for customer in drive.customers], dtype=float)
    returns = np.diff(demand.expected_returns(means, terms.capacity), prepend=0.0)
    round_trips = [
        drive.index.leg(customer, terms.depot, terms).length + drive.index.leg(terms.depot, customer, terms).length
        for customer in drive.customers
    ]
    return sum(visit.planned.length for visit in drive.visits) + float(returns @ round_trips)


def _expected_totals(drive: Drive, distance: float, litres: float, elapsed: float) -> Totals:
    instance = drive.index.instance
    if instance.units != "metric" and demand.is_classical_poisson(instance, drive.terms.capacity):
        distance = _poisson_distance(drive)
    return priced(drive, distance, litres, elapsed)


def expect(instance: Instance, plans: Sequence[Sequence[Drive]], sampling: Sampling) -> list[Expected]:
    """Each plan's expected totals under uncertain demand.

    All plans meet the same samples. A drive that several of them share is simulated once.
    """
    drives = {id(drive): drive for plan in plans for drive in plan}
    users: dict[int, list[int]] = {key: [] for key in drives}
    for index, plan in enumerate(plans):
        for drive in plan:
            users[id(drive)].append(index)
    means = {key: np.zeros(4) for key in drives}
    objectives = np.zeros((len(plans), sampling.samples))
    levels = np.zeros((len(plans), sampling.samples))
    samples = 0
    for part, demands in _batches(instance, sampling):
        samples = part.stop
        for key, drive in drives.items():
            days = drive_days(drive, demands, part.stop - part.start)
            sums = [days.distance.sum(), days.litres.sum(), days.elapsed.sum(), days.ran_short.sum()]
            means[key] += np.array(sums) / sampling.samples
            objective = _objective(drive, days)
            for index in users[key]:
                objectives[index, part] += objective
                levels[index, part] += days.dissatisfaction
    means = {key: mean * (sampling.samples / samples) for key, mean in means.items()}
    return [
        Expected(
            totals=[_expected_totals(drive, *means[id(drive)][:3].tolist()) for drive in plan],
            short_chances=[min(float(means[id(drive)][3]), 1.0) for drive in plan],
            dissatisfaction=float(level.mean()),
            simulation=Simulation(
                samples=samples,
                mean=float(objective.mean()),
                interval=_interval(objective),
                dissatisfaction_interval=_interval(level),
            ),
        )
        for plan, objective, level in zip(plans, objectives[:, :samples], levels[:, :samples])
    ]
