"""The settings of ruin and recreate, which every search's state holds."""

from gpusolve_kernels.records import Record


class MoveSettings(Record):
    """docs/algorithms.md explains them."""

    absence_cost: float  # For a unit of unassigned priority.
    mean_removed: float
    longest_string: float
    split_rate: float
    split_stop: float
    blink_rate: float
    rewire_rate: float
    thorough_rate: float
    nearest: int
    pressure: float  # Towards fewer, fuller routes.
    ejections: int  # How many orders a change to whole routes may push out.
