"""What a route or a plan adds up to, and the factors of its emissions."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from operator import add
from typing import Literal

from gpusolve.model.bulk import Columns
from gpusolve.model.fields import Strict, Unchecked


@dataclass(frozen=True, kw_only=True)
class Factor(Strict):
    """What a litre or a kWh emits: at the tailpipe or the power station, and from well to wheel."""

    energy: str
    unit: Literal["litre", "kWh"]
    co2_kg: float
    co2e_kg: float
    source: str

    def in_words(self) -> str:
        """Say what it emits, and name the source."""
        emits = f"{self.co2_kg:.3g} kg of CO2, and {self.co2e_kg:.3g} kg of CO2e from well to wheel"
        return f"A {self.unit} of {self.energy} counts as {emits}. {self.source}."


def intensity_of(co2e_kg: float | None, tonne_km: float | None) -> float | None:
    """Grams of CO2e for a tonne-km. None where no weight is moved."""
    return 1000 * co2e_kg / tonne_km if tonne_km and co2e_kg is not None else None


@dataclass(frozen=True, kw_only=True)
class Totals(Strict):
    """What a route or a plan adds up to, in money, energy, emissions, distance and time.

    `cost` is the sum of the five costs after it, and of any `carbon_cost` and `electricity_cost`.

    `tariff` is what the objective `vroom` counts, and `travel_time` what the objective of that name does.
    `co2_kg` leaves the tailpipe or the power station, and `co2e_kg` is from well to wheel.
    `tonne_km` is each order's weight times its direct distance.
    """

    cost: float = 0.0
    fuel_cost: float = 0.0
    wage_cost: float = 0.0
    fixed_cost: float = 0.0
    distance_cost: float = 0.0
    refuel_cost: float = 0.0
    litres: float = 0.0
    co2_kg: float = 0.0
    distance: float = 0.0
    paid_time: float = 0.0
    vehicles: int = 0
    tariff: float | None = None
    carbon_cost: float | None = None
    electricity_cost: float | None = None
    kwh: float | None = None
    co2e_kg: float | None = None
    tonne_km: float | None = None
    co2e_g_per_tonne_km: float | None = None
    travel_time: float | None = None

    def __add__(self, other: "Totals") -> "Totals":
        return self.of_all([self, other])

    @classmethod
    def of_all(cls, parts: Iterable["Totals"]) -> "Totals":
        """The sum of many, in their order."""
        columns = Columns([cls(), *parts])
        known = {name: [value for value in columns.values(name) if value is not None] for name in columns.used}
        sums: Unchecked = {name: functools.reduce(add, values) for name, values in known.items()}
        sums["co2e_g_per_tonne_km"] = intensity_of(sums.get("co2e_kg"), sums.get("tonne_km"))
        return cls(**sums)
