"""The largest inputs that gpusolve takes. Readers check these before they allocate."""

from gpusolve.model.errors import InputError

FILE_BYTES = 1 << 30
UNPACKED_BYTES = 1 << 30  # Of a spreadsheet.
SHEET_CELLS = 40_000_000
NESTING = 32
PLACES = 1_010_000
SHEET_ROWS = PLACES + 1  # Of orders or vehicles, with the header and any titles.
MATRIX_PLACES = 6_000  # In a file.
TABLE_PLACES = 12_000  # In a matrix that is only in memory, as one from streets is.
STATIONS = 1_000
VEHICLE_TYPES = 1_000
DIMENSIONS = 64
CURVE_STEPS = 6
WINDOWS = 100  # Of one customer or break.
INCOMPATIBLE_GOODS = 60  # Kinds. The kernels give each a bit.
TIED_STOPS = 1000  # That `after` and `together` join into one group.
BREAKS = 15  # Of one vehicle.
RELOADS = 60
PRIORITY = 100
SAMPLES = 1_000_000
LARGEST_NUMBER = 1e13


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is more than the limit of {limit:,}")


def so_far(count: int, limit: int, what: str) -> None:
    """Refuse a count that has passed its limit. For counting that stops as soon as it passes the limit."""
    if count > limit:
        raise InputError(f"it has more {what} than the limit of {limit:,}")
