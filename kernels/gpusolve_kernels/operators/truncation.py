"""SPEA2's truncation (Zitzler, Laumanns and Thiele, 2001), for two objectives."""

import math

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.records import FloatMatrix, Integers


@inlined
def next_nearest(
    points: FloatMatrix, kept: Integers, count: int, index: int, left: int, right: int
) -> tuple[float, int, int]:
    """Along a front, distance grows to either side, so neighbours come in order from two cursors."""
    here = points[kept[index]]
    behind = math.hypot(here[0] - points[kept[left], 0], here[1] - points[kept[left], 1]) if left >= 0 else math.inf
    ahead = (
        math.hypot(here[0] - points[kept[right], 0], here[1] - points[kept[right], 1]) if right < count else math.inf
    )
    return (behind, left - 1, right) if behind < ahead else (ahead, left, right + 1)


@kernel_function
def truncate(points: FloatMatrix, kept: Integers, size: int) -> None:
    """Thin `kept`, which lists a front in order, to its first `size` entries.

    The point nearest to another goes first. Ties go by the second nearest, and so on.
    """
    for count in range(len(kept), size, -1):
        worst = 0
        for index in range(1, count):
            left = index - 1
            right = index + 1
            rival_left = worst - 1
            rival_right = worst + 1
            for _ in range(count - 1):
                own, left, right = next_nearest(points, kept, count, index, left, right)
                rival, rival_left, rival_right = next_nearest(points, kept, count, worst, rival_left, rival_right)
                if own != rival:
                    worst = index if own < rival else worst
                    break
        for index in range(worst, count - 1):
            kept[index] = kept[index + 1]
