"""The words by which the workbook is known when it is read back."""

VERSION = 1
MARK = "gpusolve workbook, version"  # In the overview, with the version after it.

VEHICLE = "Vehicle"  # Above a route's header, with the vehicle in the next cell.
STOP = "stop"
ID = "id"
KIND = "kind"
AS_PLANNED = "as planned"  # Where a row was written. It moves with the row, and so shows what was edited.
WHY_LEFT_OUT = "why left out"


def as_planned(route: int, stop: int) -> str:
    return f"route {route}, stop {stop}"
