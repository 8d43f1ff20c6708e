"""What a litre of each fuel holds, and what it emits. docs/emissions.md has the same table."""

from typing import Literal, NamedTuple

FuelName = Literal["diesel", "petrol", "hvo"]

CO2_PER_KG_OF_FUEL = 3.16
UK_FACTORS = "UK government conversion factors for company reporting, 2025"


class Fuel(NamedTuple):
    """A fuel's density, its energy, and what a litre of it emits, with the source of those factors."""

    name: str
    g_per_litre: float
    heating_kj_per_g: float
    co2_kg: float  # From the tailpipe, for a litre.
    co2e_kg: float  # From well to wheel.
    source: str


def _by_mass(g_per_litre: float) -> float:
    return round(CO2_PER_KG_OF_FUEL * g_per_litre / 1000, 5)


_BY_MASS = f"Tailpipe: {CO2_PER_KG_OF_FUEL} kg for each kg of fuel"
_DIESEL = Fuel("diesel", 835.0, 42.7, _by_mass(835.0), 3.18, f"{_BY_MASS}. Well to wheel: {UK_FACTORS}, pump blend")
FUELS: dict[FuelName | None, Fuel] = {
    "diesel": _DIESEL,
    "petrol": Fuel(
        "petrol",
        747.0,
        43.2,
        _by_mass(747.0),
        2.68,
        f"{_DIESEL.source}, with the share that is burnt as quoted by the Energy Saving Trust",
    ),
    "hvo": Fuel("HVO", 780.0, 44.0, 0.036, 0.60, f"{UK_FACTORS}, which leave out the CO2 that its plants took up"),
    None: Fuel(
        "the papers' fuel",
        737.0,
        44.0,
        _by_mass(737.0),
        round(_DIESEL.co2e_kg * 737.0 / _DIESEL.g_per_litre, 2),
        f"{_BY_MASS}. Well to wheel: gpusolve's estimate, as the same mass of diesel",
    ),
}
