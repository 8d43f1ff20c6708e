"""Places as points in space, in metres."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpusolve.model.checks import are_numbers
from gpusolve.model.fields import Matrix
from gpusolve.model.places import Place
from gpusolve.model.travel import Travel


def on_earth(lon_lat: ArrayLike) -> Matrix:
    lon, lat = np.radians(np.asarray(lon_lat, float)).T
    return Travel.earth_radius * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def apart(a: Matrix, b: Matrix) -> Matrix:
    """The distance between points, straight through the earth, so never longer than a road."""
    return np.sqrt(sum((a[..., axis] - b[..., axis]) ** 2 for axis in range(a.shape[-1])))


class Points(NamedTuple):
    written: Matrix  # Longitude and latitude, or x and y.
    metres: Matrix
    are_degrees: bool

    @classmethod
    def of(cls, places: Sequence[Place]) -> "Points | None":
        """The places as points. None unless every place has a valid position. Validation names those that have not."""
        for first, second in (("lon", "lat"), ("x", "y")):
            axes = [list(map(attrgetter(name), places)) for name in (first, second)]
            if places and all(map(are_numbers, axes)):
                written = np.column_stack(axes).astype(float)
                if places[0].lon is None:
                    return cls(written, written, are_degrees=False)
                return cls(written, on_earth(written), are_degrees=True) if (abs(written) <= (180, 90)).all() else None
        return None
