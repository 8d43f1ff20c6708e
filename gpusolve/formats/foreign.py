"""The JSON of other solvers, which is named and not read."""

from gpusolve.model.errors import InputError
from gpusolve.model.fields import Unchecked

READ = (
    "gpusolve reads its own JSON, VROOM's requests, cuOpt's for routing, and a list of orders as objects; "
    "or export the orders as a sheet"
)
# Each is told by any of its keys. A dot leads into an object, or into the entries of a list.
MARKS = {
    "a request for GraphHopper": ("vehicles.vehicle_id", "services.address", "shipments.pickup.address"),
    "a request for Google's Route Optimization API": ("model.shipments", "model.vehicles"),
    "a linear program for NVIDIA cuOpt": ("csr_constraint_matrix",),
    "a problem for Timefold": ("vehicles.homeLocation", "modelInput"),
    "a problem for HERE Tour Planning or vrp-cli": ("plan.jobs",),
    "the data of an OR-Tools script": ("num_vehicles",),
    "GeoJSON": ("features.geometry",),
}


def _has(value: object, keys: list[str]) -> bool:
    if not keys:
        return True
    if isinstance(value, list):
        return bool(value) and _has(value[0], keys)
    return isinstance(value, dict) and keys[0] in value and _has(value[keys[0]], keys[1:])


def refuse_foreign(document: Unchecked, *, is_request: bool) -> None:
    """Raise `InputError` for another solver's file, or an unknown one. Some have `shipments`, as VROOM's do."""
    if "format" in document or "jobs" in document:
        return
    kind = next((kind for kind, marks in MARKS.items() if any(_has(document, mark.split(".")) for mark in marks)), None)
    if kind is not None:
        raise InputError(f"this is {kind}, which is not read. {READ}")
    if not is_request and document.keys().isdisjoint(("version", "depots")):
        raise InputError(f'this JSON has no "format", and is of no kind that is known. {READ}')
