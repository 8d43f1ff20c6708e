"""Checking the options of `solve`, and choosing the limits that they leave open."""

import math
import statistics
import timeit
from collections.abc import Collection
from numbers import Integral

from gpusolve.algorithms.default.parameters import MANY_ITERATIONS
from gpusolve.algorithms.parameters import Parameters
from gpusolve.encoding.network import Network
from gpusolve.model import rules
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError

MOST_THREADS = 1024
MOST_SEED = 2**63
REPORTING_S_PER_STOP = 6e-5
MEASURED_FROM = 20_000  # Customers. With so many, the time for reporting is estimated from the machine's own speed,
PRINTS_ON_ARRAYS = 36  # as so many prints of a float for each stop,
PRINTS_ON_OBJECTS = 200  # or so many if the plan is judged stop by stop.
FRONT_PLANS = 30
FRONT_S_PER_STOP = 1e-4  # To judge a plan of a front on its first samples.
SLOWER = 3  # An iteration under most rules takes about this many times as long.
# But not under these:
QUICK_RULES = {rules.OPTIONAL, rules.SKILLS, rules.LOCKS, rules.OTHER_ENDS, rules.BATTERIES, rules.HILLS}


def require_whole(name: str, value: int | None, low: int, high: float) -> None:
    if value is not None and not (isinstance(value, Integral) and low <= value <= high):
        raise InputError(f"{name} must be a whole number from {low} to {high:g}, not {value!r}")


def require_valid(time_limit: float | None, iterations: int | None, seed: int, threads: int | None) -> None:
    if time_limit is not None and not (is_number(time_limit) and time_limit > 0):
        raise InputError(f"the time limit must be a number of seconds above zero, not {time_limit!r}")
    require_whole("iterations", iterations, 0, 1e15)
    require_whole("seed", seed, 0, MOST_SEED)
    require_whole("threads", threads, 1, MOST_THREADS)


def default_seconds(network: Network) -> float:
    """How long to search when no limit is given."""
    customers = len(network.customers)
    if customers > 2000:
        return min(customers // 66, 120)
    return min(max(round(customers / 33), 1) * (1 if set(network.index.rules) <= QUICK_RULES else SLOWER), 30)


def expected_seconds(network: Network, time_limit: float | None, iterations: int | None) -> float:
    """How long the default algorithm will run. Iterations are judged alike on all machines, so a run is repeatable."""
    if iterations is not None:
        return math.inf if iterations >= MANY_ITERATIONS else 0.0
    return default_seconds(network) if time_limit is None else time_limit


def _seconds_to_print_a_float() -> float:
    values = [1 / number for number in range(1, 5000)]
    return statistics.median(timeit.repeat(lambda: list(map(repr, values)), repeat=9, number=1)) / len(values)


def search_deadline(network: Network, time_limit: float) -> float:
    """A user's limit, less the time to judge and write the plans."""
    customers = len(network.customers)
    reporting = REPORTING_S_PER_STOP * customers
    if customers > MEASURED_FROM:
        prints = PRINTS_ON_ARRAYS if network.index.is_plain else PRINTS_ON_OBJECTS
        reporting = prints * _seconds_to_print_a_float() * customers
    plans = FRONT_PLANS if network.instance.has_soft_windows else 1
    return max(time_limit - reporting * plans, time_limit / 2)


def affordable_plans(network: Network, seconds: float) -> int:
    """How many plans of a front can be judged in so many seconds and a second more. Its two ends always are."""
    return max(int(min(max(seconds, 0.0) + 1.0, 1e6) / (FRONT_S_PER_STOP * max(len(network.customers), 1))), 2)


def own_iterations(settings: Parameters, given: Collection[str], time_limit: float | None) -> int | None:
    """The iteration limit of a run. A paper's own budget applies unless a time limit replaces it."""
    applies = time_limit is None or "iterations" in given
    return getattr(settings, "iterations", None) if applies else None
