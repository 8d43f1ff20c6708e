"""Distances between points that are near each other, in metres."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.float64]  # [point, longitude or latitude]

METRES_PER_DEGREE = 111_195.0


def in_metres(points: ArrayLike, latitude: float) -> Points:
    return np.asarray(points, float) * (METRES_PER_DEGREE * np.cos(np.radians(latitude)), METRES_PER_DEGREE)


def metres_to(points: ArrayLike, point: ArrayLike) -> NDArray[np.float64]:
    origin = np.asarray(point, float)
    return np.linalg.norm(in_metres(np.asarray(points) - origin, origin[1]), axis=-1)


def along(line: ArrayLike, step: float) -> Points:
    """A line's corners, with points between them so that none is more than `step` from the next."""
    corners = np.asarray(line, float)
    lengths = np.linalg.norm(in_metres(np.diff(corners, axis=0), corners[0, 1]), axis=1)
    counts = np.ceil(lengths / step).astype(int).clip(min=1)
    shares = np.concatenate([*(index + np.arange(count) / count for index, count in enumerate(counts)), [len(counts)]])
    return np.column_stack([np.interp(shares, np.arange(len(corners)), axis) for axis in corners.T])
