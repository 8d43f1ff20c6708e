"""Confidence intervals over seeds, and the verdicts that they allow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95
FEWEST_SEEDS = 10  # For a verdict.
ROUNDING = 1e-9  # A smaller difference is none.


@dataclass(frozen=True)
class Interval:
    """A mean over seeds, with Student's t interval. One seed gives an endless one."""

    mean: float
    low: float
    high: float
    seeds: int

    @classmethod
    def of(cls, samples: ArrayLike) -> Self:
        """Return the mean of one sample for each seed, with its 95% interval."""
        from scipy.special import stdtrit

        values = np.asarray(samples, float)
        seeds = len(values)
        mean = float(values.mean())
        margin = math.inf
        if seeds > 1:
            standard_error = values.std(ddof=1) / math.sqrt(seeds)
            margin = float(stdtrit(seeds - 1, (1 + CONFIDENCE) / 2) * standard_error)
        return cls(mean, mean - margin, mean + margin, seeds)

    def verdict(self, below_zero: str, above_zero: str) -> str:
        """Return the word for the side of zero on which the interval lies, or else why there is none."""
        if self.seeds < FEWEST_SEEDS:
            return "too few seeds"
        if self.high < -ROUNDING:
            return below_zero
        return above_zero if self.low > ROUNDING else "unclear"


def difference(values: ArrayLike, reference: ArrayLike, *, in_per_cent: bool) -> Interval:
    """The mean difference between two algorithms, with its interval. Both are [instance, seed].

    Each seed gives one sample: its mean difference over the instances.
    Per cents are of the reference's mean on each instance. Where that is zero, they are of one.
    """
    base = np.asarray(reference, float)
    differences = np.asarray(values, float) - base
    if in_per_cent:
        scale = np.abs(base.mean(axis=1, keepdims=True))
        differences *= 100 / np.where(scale > 0, scale, 1.0)
    return Interval.of(differences.mean(axis=0))
