"""Tables and lists that give each road in one direction only."""

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.fields import Matrix

NEARLY_ALL = 0.8
ONE_DIRECTION = "it gives each road in one direction only"


def _legs(is_given: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return is_given & ~np.eye(len(is_given), dtype=bool)


def _has_dead_end(legs: NDArray[np.bool_]) -> bool:
    return not (legs.any(axis=0) & legs.any(axis=1)).all()


def is_half(is_given: NDArray[np.bool_]) -> bool:
    """Whether nearly every pair is joined, and none both ways. Three places may be a one-way ring."""
    size = len(is_given)
    legs = _legs(is_given)
    if not legs.any() or (legs & legs.T).any():
        return False
    return bool(2 * legs.sum() >= NEARLY_ALL * size * (size - 1) and (size > 3 or _has_dead_end(legs)))


def _given(matrix: Matrix) -> NDArray[np.bool_]:
    """Which legs a table gives. A triangle's other half may be written as zeros."""
    is_given = np.isfinite(matrix)
    is_set = is_given & (matrix != 0)
    if not np.triu(is_set, 1).any():
        return np.tril(is_given) if is_set.any() else is_given
    return is_given if np.tril(is_set, -1).any() else np.triu(is_given)


def mirror(matrices: dict[str, Matrix]) -> list[str]:
    """Give each leg its reverse, if the file is one half of a table. Returns the warnings."""
    is_given = _given(next(iter(matrices.values())))
    if is_half(is_given):
        for name, matrix in matrices.items():
            matrices[name] = np.where(is_given, matrix, np.where(is_given.T, matrix.T, np.inf))
        return [f"{ONE_DIRECTION}, so the way back is taken to be the same"]
    legs = _legs(is_given)
    is_doubtful = legs.any() and not (legs & legs.T).any() and _has_dead_end(legs)
    return [f"{ONE_DIRECTION}, so all are one-way streets; if they are not, list the ways back"] * bool(is_doubtful)
