"""Uncertain demand."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.contents import Contents
from gpusolve.model.places import Customer

EMPTY = 1e-7  # A load this near zero is none.
LARGEST_POISSON_CAPACITY = 1_000_000


def draw(customers: Sequence[Customer], generator: np.random.Generator, samples: int) -> NDArray[np.float64]:
    """Draw demands, as [customer, sample]. Normal demand is cut at zero."""
    means = np.array([customer.demand for customer in customers], float)
    deviations = np.array([customer.deviation for customer in customers], float)
    normal = np.array([customer.distribution == "normal" for customer in customers], bool)
    poisson = np.array([customer.distribution == "poisson" for customer in customers], bool)
    demands = np.repeat(means[:, None], samples, axis=1)
    noise = generator.standard_normal((int(normal.sum()), samples)) * deviations[normal, None]
    demands[normal] = np.maximum(demands[normal] + noise, 0.0)
    demands[poisson] = generator.poisson(demands[poisson])
    return demands


def is_classical_poisson(instance: Contents, capacity: float) -> bool:
    """Whether `expected_returns` is exact for this instance."""
    is_classical = instance.recourse == "classical" and capacity < LARGEST_POISSON_CAPACITY
    return is_classical and all(customer.distribution == "poisson" for customer in instance.customers)


def expected_returns(means: NDArray[np.float64], capacity: float) -> NDArray[np.float64]:
    """How often, on average, Poisson demand with each mean passes another full load."""
    from scipy.special import pdtrc

    largest = means.max(initial=0.0)
    loads = np.arange(1, 2 + (largest + 12 * math.sqrt(largest) + 12) // capacity) * capacity
    return pdtrc(np.floor(loads + EMPTY), means[:, None]).sum(axis=1)
