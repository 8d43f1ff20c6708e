"""What a road file holds, before it is matched to an instance."""

from dataclasses import dataclass, field

from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.units import LENGTH, TIME
from gpusolve.model.fields import Matrix

NOT_SQUARE = "its sources and destinations differ; ask for the table from all places to all places"
QUANTITIES = ("distances", "durations")
UNITS = {"distances": LENGTH, "durations": TIME}


@dataclass
class Roads:
    """Matrices in metres and seconds, by quantity. Without `ids`, their rows follow the instance's file."""

    matrices: dict[str, Matrix]
    ids: list[str] | None = None
    locations: Matrix | None = None
    unitless: set[str] = field(default_factory=set)  # Quantities whose unit nobody stated.
    strangers: int = 0  # Places that are not in the instance, and have no rows here.
    notes: list[str] = field(default_factory=list)


def chosen_unit(quantity: str, settings: Settings) -> str:
    return (settings.distance_unit if quantity == "distances" else settings.duration_unit) or ""


def from_square(matrix: Matrix, quantity: str, unit: str, ids: list[str] | None = None) -> Roads:
    """One matrix in metres or seconds, whose file gave it in `unit`, or in no stated unit."""
    assumed = "metres" if quantity == "distances" else "seconds"
    note = f"Read as {quantity} in {unit or assumed}, from row to column."
    return Roads({quantity: matrix}, ids, unitless=set() if unit else {quantity}, notes=[note])
