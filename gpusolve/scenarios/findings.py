"""What a scenario changes, against the first: its savings, and what they make of a purchase."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.intervals import ROUNDING, Interval
from gpusolve.model.result import Result

Runs = Sequence[Sequence[Result]]  # [day][seed]

MEASURES: dict[str, Callable[[Result], float]] = {
    "cost": lambda result: result.totals.cost,
    "co2_kg": lambda result: result.totals.co2_kg,
    "co2e_kg": lambda result: result.totals.co2e_kg or 0.0,
    "vehicles": lambda result: len(result.routes),
    "unserved": lambda result: sum(each.required or bool(each.optional) for each in result.unserved),
}


class Figures(NamedTuple):
    """A day's cost, emissions, vehicles and unserved orders, each as a mean with its 95% interval."""

    cost: Interval
    co2_kg: Interval
    co2e_kg: Interval
    vehicles: Interval
    unserved: Interval


class Horizon(NamedTuple):
    """How many days a fleet works in a year, and for how many years a purchase lasts."""

    days_a_year: float
    years: float  # Over which a purchase is written off.


def measured(runs: Runs, name: str) -> NDArray[np.float64]:
    """[day, seed]"""
    return np.array([list(map(MEASURES[name], day)) for day in runs], float)


def _interval(values: NDArray[np.float64]) -> Interval:
    """The interval over the days, or over the seeds if that is wider or there is one day."""
    means = (values.mean(axis=1), values.mean(axis=0))
    found = [Interval.of(each) for each in means if len(each) > 1] or [Interval.of(values[0])]
    return max(found, key=lambda interval: interval.high)


def figures_of(runs: Runs) -> Figures:
    """An interval reaches below zero only where a day's figure does."""
    figures = []
    for values in (measured(runs, name) for name in Figures._fields):
        interval = _interval(values)
        figures.append(replace(interval, low=max(interval.low, 0.0)) if values.min() >= 0 else interval)
    return Figures(*figures)


def _sign(interval: Interval) -> int:
    """Zero where the interval holds zero."""
    return int(interval.low > ROUNDING) - int(interval.high < -ROUNDING)


def _amount(value: float) -> str:
    return f"{value:,.{0 if abs(value) >= 100 else 1}f}"


def span(interval: Interval) -> str:
    return f"{_amount(interval.low)} to {_amount(interval.high)}" if math.isfinite(interval.high) else "no interval"


def _change(saving: Interval, unit: str, less: str, more: str, what: str) -> str:
    if max(abs(saving.low), abs(saving.high)) <= ROUNDING:
        return f"It makes no difference to {what}."
    if _sign(saving) == 0:
        return f"Its effect on {what} is unclear: it saves {_amount(saving.mean)} {unit} a day ({span(saving)})."
    size = saving if saving.mean > 0 else Interval(-saving.mean, -saving.high, -saving.low, saving.seeds)
    return f"It {(less if saving.mean > 0 else more).format(f'{_amount(size.mean)} {unit}')} a day ({span(size)})."


@dataclass(frozen=True)
class Finding:
    """One scenario against the first. `saving` has the first's figures less its own, for the same day and seed.

    `seed_spread` is how far the saving in cost lies apart between seeds. `purchase` is its price less the first's.
    """

    scenario: str
    saving: Figures
    seed_spread: float
    serves_alike: bool  # Otherwise the costs are not those of the same work.
    purchase: float | None
    horizon: Horizon

    @property
    def verdict(self) -> str:
        """Of a day's cost: "cheaper", "dearer" or "unclear"."""
        return ("unclear", "cheaper", "dearer")[_sign(self.saving.cost) * self.serves_alike]

    @property
    def years_to_pay_back(self) -> float | None:
        """Infinite if it never does. None if that is unclear, or if nothing is bought."""
        if self.purchase is None or self.purchase <= 0 or self.verdict == "unclear":
            return None
        return self._years(self.saving.cost.mean)

    @property
    def cost_of_a_tonne(self) -> float | None:
        """What a tonne of CO2e that is avoided costs, with the purchase written off. None unless some clearly is."""
        if not self.serves_alike or _sign(self.saving.co2e_kg) <= 0:
            return None
        return self._for_a_tonne(self.saving.cost.mean, self.saving.co2e_kg.mean)

    def _years(self, saving: float) -> float:
        return (self.purchase or 0.0) / (saving * self.horizon.days_a_year) if saving > 0 else math.inf

    def _for_a_tonne(self, saving: float, co2e_kg: float) -> float:
        written_off = (self.purchase or 0.0) / (self.horizon.years * self.horizon.days_a_year)
        return 1000 * (written_off - saving) / co2e_kg

    def _payback(self, currency: str) -> str:
        purchase = f"The purchase of {self.purchase or 0:,.0f} {currency}"
        years = self.years_to_pay_back
        soonest, latest = self._years(self.saving.cost.high), self._years(self.saving.cost.low)
        if years is None and soonest > self.horizon.years:
            return f"{purchase} does not pay back in the {self.horizon.years:g} years of its use, even at best."
        if years is None:
            return f"{purchase}: whether it pays back is unclear."
        if math.isinf(years):
            return f"{purchase} never pays back."
        beyond = f" That is more than the {self.horizon.years:g} years of its use." * (soonest > self.horizon.years)
        return f"{purchase} pays back in {years:,.1f} years ({soonest:,.1f} to {latest:,.1f}).{beyond}"

    def _tonne(self, currency: str) -> str:
        cost, co2e = self.saving.cost, self.saving.co2e_kg
        ends = [self._for_a_tonne(saving, kg) for saving in (cost.low, cost.high) for kg in (co2e.low, co2e.high)]
        gains = ", which is a gain" * (max(ends) < 0)
        mean = f"{self.cost_of_a_tonne:,.0f} {currency} ({min(ends):,.0f} to {max(ends):,.0f})"
        return f"A tonne of CO2e that it avoids costs {mean}{gains}."

    def in_words(self, currency: str) -> list[str]:
        """Its findings, a sentence each."""
        if not self.serves_alike:
            fewer = self.saving.unserved.mean
            return [
                f"It leaves {abs(fewer):,.1f} {'fewer' if fewer > 0 else 'more'} orders a day unserved, on average.",
                "So the two do not do the same work, and which is cheaper or cleaner is unclear.",
            ]
        lines = [
            _change(self.saving.cost, currency, "saves {}", "costs {} more", "the cost"),
            _change(self.saving.co2e_kg, "kg of CO2e", "avoids {}", "emits {} more", "emissions"),
        ]
        if (self.purchase or 0) > 0:
            lines.append(self._payback(currency))
        if self.cost_of_a_tonne is not None:
            lines.append(self._tonne(currency))
        elif (self.purchase or 0) > 0 and _sign(self.saving.co2e_kg) == 0:
            lines.append("The cost of a tonne avoided is unclear.")
        return lines


def finding_of(scenario: str, runs: Runs, first: Runs, purchase: float | None, horizon: Horizon) -> Finding:
    savings = {name: measured(first, name) - measured(runs, name) for name in Figures._fields}
    spread = float(np.ptp(savings["cost"].mean(axis=0)))
    saving = Figures(*map(_interval, savings.values()))
    return Finding(scenario, saving, spread, not savings["unserved"].any(), purchase, horizon)
