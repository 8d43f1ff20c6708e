"""What fuel, electricity and work cost, and what the first two emit."""

from dataclasses import dataclass
from typing import Literal

from gpusolve.model import grids
from gpusolve.model.fields import Strict
from gpusolve.model.fuels import FUELS
from gpusolve.model.totals import Factor
from gpusolve.model.vehicles import Vehicle

USUAL_CO2_KG_PER_LITRE = FUELS[None].co2_kg
GIVEN = "Given with the instance"


@dataclass(frozen=True, kw_only=True)
class Prices(Strict):
    """What fuel, electricity, work and carbon cost, and what the first two emit.

    The driver is paid until the route ends, from `departure` or from the `opening` of depot and shift.

    An emission factor that is not given is that of each vehicle's fuel, or of the `grid`, which is a country's code.
    `co2` is what leaves the tailpipe or the power station, and `co2e` is from well to wheel.
    """

    currency: str = "RMB"
    fuel_per_litre: float = 12.0165
    wage_per_s: float = 0.0111
    co2_kg_per_litre: float = USUAL_CO2_KG_PER_LITRE
    paid_from: Literal["departure", "opening"] = "departure"
    carbon_per_kg: float = 0.0  # Of CO2.
    electricity_per_kwh: float = 1.0
    co2_kg_per_kwh: float = grids.USUAL_KG_PER_KWH
    grid: str | None = None
    co2e_kg_per_litre: float | None = None
    co2e_kg_per_kwh: float | None = None

    def co2_kg_per_litre_of(self, vehicle: Vehicle) -> float:
        """The CO2 of a litre, for a vehicle that burns fuel."""
        return self._of_fuel(vehicle).co2_kg

    def _of_fuel(self, vehicle: Vehicle) -> Factor:
        fuel = vehicle.burnt_fuel
        heavier = (vehicle.engine.fuel_g_per_litre or fuel.g_per_litre) / fuel.g_per_litre
        co2_kg, co2e_kg = fuel.co2_kg * heavier, fuel.co2e_kg * heavier
        source = fuel.source + ", scaled by the given density" * (heavier != 1)
        if self.co2_kg_per_litre != USUAL_CO2_KG_PER_LITRE:
            co2_kg, co2e_kg = self.co2_kg_per_litre, self.co2_kg_per_litre + co2e_kg - co2_kg
            source = f"Tailpipe: {GIVEN.lower()}. Well to wheel adds as much as for {fuel.name}"
        if self.co2e_kg_per_litre is not None:
            co2e_kg = self.co2e_kg_per_litre
            source = f"{source.partition('. Well to wheel')[0]}. Well to wheel: {GIVEN.lower()}"
        return Factor(energy=fuel.name, unit="litre", co2_kg=co2_kg, co2e_kg=co2e_kg, source=source)

    def _of_electricity(self) -> Factor:
        co2_kg, source = self.co2_kg_per_kwh, GIVEN
        if co2_kg == grids.USUAL_KG_PER_KWH and self.grid is None:
            source = grids.USUAL_SOURCE
        elif co2_kg == grids.USUAL_KG_PER_KWH and self.grid is not None:
            co2_kg, source = grids.kg_per_kwh(self.grid), grids.source_for(self.grid)
        co2e_kg = co2_kg
        if self.co2e_kg_per_kwh is not None:
            co2e_kg, source = self.co2e_kg_per_kwh, f"{source}. Well to wheel: {GIVEN.lower()}"
        return Factor(energy="electricity", unit="kWh", co2_kg=co2_kg, co2e_kg=co2e_kg, source=source)

    def factor_for(self, vehicle: Vehicle) -> Factor:
        """The emissions of a litre or a kWh that this vehicle uses."""
        return self._of_electricity() if vehicle.is_electric else self._of_fuel(vehicle)
