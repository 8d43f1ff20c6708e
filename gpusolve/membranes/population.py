"""A population or an archive: one padded tensor of plans, with their keys. It stays on the device that made it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from gpusolve.membranes.candidate import Candidate
from gpusolve.membranes.run import Run
from gpusolve_kernels import rows as encoding
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.device import Device, joined, records
from gpusolve_kernels.randomness import RandomState
from gpusolve_kernels.records import Floats, Integers

EXCESS, COST = range(2)


@dataclass(frozen=True)
class Population:
    """Keys are excess and cost, or on a front cost and dissatisfaction. The lower are better."""

    run: Run
    rows: Integers  # [plan, entry]
    keys: Floats  # [plan, 2]

    @classmethod
    def scored(cls, run: Run, rows: Integers) -> "Population":
        device = run.devices.current
        keys: Floats = device.empty((len(rows), 2), np.float64)
        grade = device.launch(launchers.grade, len(rows))
        grade(rows, run.devices.totals(rows), len(run.network.customers), int(run.problem.vehicles[0].count), keys)
        return cls(run, rows, keys)

    @classmethod
    def of(cls, parts: Sequence["Population"]) -> "Population":
        device = parts[0].device
        rows = joined(device, [part.rows for part in parts])
        return cls(parts[0].run, rows, joined(device, [part.keys for part in parts]))

    @property
    def device(self) -> Device:
        return self.run.devices.current

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> "Population":
        return Population(self.run, self.rows[part], self.keys[part])

    def __add__(self, other: "Population") -> "Population":
        return Population.of([self, other])

    def one(self, number: int) -> "Population":
        return self[number : number + 1]

    def numbers(self, count: int) -> Integers:
        """Room on the device for the numbers of some plans."""
        return self.device.empty((count,), np.int32)

    def take(self, chosen: Integers) -> "Population":
        device = self.device
        rows: Integers = device.empty((len(chosen), self.rows.shape[1]), np.int32)
        keys: Floats = device.empty((len(chosen), 2), np.float64)
        device.launch(launchers.take_plans, len(chosen))(self.rows, self.keys, chosen, rows, keys)
        return Population(self.run, rows, keys)

    def fittest(self, size: int, *, padded: bool = False) -> "Population":
        """The best distinct plans, in order. If `padded`, repeats make up the number."""
        device = self.device
        chosen = self.numbers(len(self))
        distinct = self.numbers(1)
        device.launch(launchers.put_repeats_last, 1)(self.keys, device.order(self.keys), chosen, distinct)
        return self.take(chosen[: size if padded else min(size, int(device.fetch(distinct)[0]))])

    def best_of_each(self, size: int) -> "Population":
        """Of each run of `size` plans."""
        chosen = self.numbers(len(self) // size)
        self.device.launch(launchers.choose_in_groups, len(chosen))(self.keys, chosen)
        return self.take(chosen)

    def tournaments(self, count: int, entrants: int = 2) -> "Population":
        """The winners."""
        device = self.device
        winners = self.numbers(count)
        hold = device.launch(launchers.hold_tournaments, count)
        hold(device.order(self.keys), entrants, self.run.seed(), records(device, RandomState, count), winners)
        return self.take(winners)

    def shuffled(self) -> "Population":
        order = self.numbers(len(self))
        self.device.launch(launchers.draw_order, 1)(self.run.seed(), records(self.device, RandomState, 1), order)
        return self.take(order)

    def key(self, number: int = 0) -> tuple[float, float]:
        return cast(tuple[float, float], tuple(self.device.fetch(self.keys[number : number + 1])[0].tolist()))

    def first_without(self, costs: Collection[float]) -> int | None:
        """The number of the first plan that has none of these costs. Few keys travel, if the plans are distinct."""
        step = len(costs) + 1
        for start in range(0, len(self), step):
            for number, cost in enumerate(self.device.fetch(self.keys[start : start + step])[:, COST].tolist(), start):
                if cost not in costs:
                    return number
        return None

    def offer_first(self) -> None:
        """To the run. Its row travels only if it is the best so far."""
        excess, cost = self.key()
        best = self.run.best
        if best is None or (excess, 0, 0.0, cost) < best.rank:
            self.run.offer(Candidate(encoding.trim(self.device.fetch(self.rows[:1])[0]), cost, excess=excess))
