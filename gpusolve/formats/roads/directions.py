"""Tables and lists that give each road in one direction only."""

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.fields import Matrix


def is_one_way_list(is_given: NDArray[np.bool_]) -> bool:
    """Whether no leg has its reverse, and the legs cannot be one-way streets: those lead back, and join few pairs."""
    size = len(is_given)
    legs = is_given & ~np.eye(size, dtype=bool)
    if not legs.any() or (legs & legs.T).any():
        return False
    joins_every_pair = 2 * legs.sum() == size * (size - 1)
    has_dead_end = not (legs.any(axis=0) & legs.any(axis=1)).all()
    return bool(has_dead_end or (joins_every_pair and size > 3))


def _given(matrix: Matrix) -> NDArray[np.bool_]:
    """A triangle's other half may be written as zeros."""
    is_given = np.isfinite(matrix)
    is_set = is_given & (matrix != 0)
    if not np.triu(is_set, 1).any():
        return np.tril(is_given) if is_set.any() else is_given
    return is_given if np.tril(is_set, -1).any() else np.triu(is_given)


def mirror(matrices: dict[str, Matrix]) -> bool:
    """Give each leg its reverse, if the file gives none. Returns whether it did."""
    is_given = _given(next(iter(matrices.values())))
    if not is_one_way_list(is_given):
        return False
    for name, matrix in matrices.items():
        matrices[name] = np.where(is_given, matrix, np.where(is_given.T, matrix.T, np.inf))
    return True
