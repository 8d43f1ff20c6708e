"""Operators on plain sequences of customers."""

import itertools

import numpy as np

from gpusolve_kernels.jit import kernel_function
from gpusolve_kernels.records import Integers, Longs

OTHER_PERMUTATIONS = np.array(list(itertools.permutations(range(3)))[1:])


def order_crossover(first: Integers, second: Integers, low: int, high: int) -> Integers:
    """`first[low:high]` stays in place, and the others fill in around it in `second`'s order."""
    is_kept = np.zeros(first.max() + 1, bool)
    is_kept[first[low:high]] = True
    others = second[~is_kept[second]]
    return np.concatenate([others[:low], first[low:high], others[low:]])


def three_point_variants(rows: Integers, points: Longs) -> Integers:
    """[row, 5, entry]: each row with its three `points` in each other order."""
    variants = np.repeat(rows[:, None], len(OTHER_PERMUTATIONS), axis=1)
    genes = np.take_along_axis(rows, points, axis=1)
    np.put_along_axis(variants, points[:, None], genes[:, OTHER_PERMUTATIONS], axis=2)
    return variants


@kernel_function
def common_subsequence(first: Integers, second: Integers, lengths: Integers) -> int:
    """The length of the longest. `lengths` is zeroed memory, one longer than `second`."""
    for a in first:
        diagonal = 0
        for index in range(len(second)):
            above = lengths[index + 1]
            lengths[index + 1] = diagonal + 1 if a == second[index] else max(above, lengths[index])
            diagonal = above
    return lengths[len(second)]
