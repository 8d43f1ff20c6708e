"""An order sheet's column of vehicles or drivers, matched with the fleet."""

from collections.abc import Sequence
from dataclasses import replace

from gpusolve.formats.draft import Draft
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.sheets.words import squeezed
from gpusolve.model.vehicles import Vehicle


def _meant(cell: str, vehicles: Sequence[Vehicle]) -> str | None:
    """The name or driver that a cell means, whatever its case. A plate means the vehicle whose name ends with it."""
    labels = {label for vehicle in vehicles for label in (vehicle.name, vehicle.driver) if label}
    if cell in labels:
        return cell
    alike = [label for label in labels if squeezed(label) == squeezed(cell)]
    alike = alike or [vehicle.name for vehicle in vehicles if vehicle.name.casefold().endswith(f" {cell.casefold()}")]
    return alike[0] if len(alike) == 1 else None


def match_locks(draft: Draft, settings: Settings) -> None:
    """Lock a sheet's orders to the vehicles that they name.

    A column that names none of the fleet is about something else, and stays text, unless the user chose it.
    """
    cells = {customer.vehicle for customer in draft.customers if customer.vehicle is not None}
    if not cells:
        return
    meant = {cell: _meant(cell, draft.vehicles) for cell in cells}
    if any(meant.values()) or "vehicle" in settings.columns:
        meant = {cell: label or cell for cell, label in meant.items()}
    else:
        header = draft.headers["vehicle"]
        draft.notes.append(
            f"{header!r} names no vehicle or driver of the fleet, so it locks no order, and is only text."
        )
    draft.customers = [replace(each, vehicle=meant[each.vehicle]) if each.vehicle else each for each in draft.customers]
