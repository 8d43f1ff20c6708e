"""How far apart places are."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Matrix, MatrixLike, Strict

Rounding = Literal["none", "nearest", "truncate", "up", "down"]

# The median of road over straight distance in JD Logistics' sample of Beijing.
DETOUR_FACTOR = 1.5
MATRICES = ("distances", "durations", "costs")


class Matrices(Strict):
    """A base for data whose matrices may be given as lists. Each declares an `__init__` to tell type checkers so."""

    def __post_init__(self) -> None:
        for name in (*MATRICES, "classes"):
            if getattr(self, name, None) is not None:
                object.__setattr__(self, name, _as_matrix(getattr(self, name), name))

    def __eq__(self, other: object) -> bool:
        mine = vars(self)
        return type(other) is type(self) and all(np.array_equal(mine[name], vars(other)[name]) for name in mine)


@dataclass(frozen=True, kw_only=True, eq=False)
class Profile(Matrices):
    """The roads of some vehicles. A matrix that is left out is that of the instance's `travel`.

    Under the objective `vroom`, `costs` replace what driving costs by the hour and by the kilometre.
    """

    distances: Matrix | None = None
    durations: Matrix | None = None
    costs: Matrix | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            distances: MatrixLike | None = None,
            durations: MatrixLike | None = None,
            costs: MatrixLike | None = None,
        ) -> None: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Travel(Matrices):
    """How far apart places are, and how long the legs between them take.

    Distances come from `distances`, or else from coordinates times `detour_factor`.

    A matrix is [from, to] over depots, then customers, then stations. None or infinity means no road.
    With `durations`, a leg takes just that long, or at least that long if `optimise_speed` is set.
    `speed` is distance per time where the units are not metric.
    """

    distances: Matrix | None = None
    durations: Matrix | None = None
    optimise_speed: bool = False
    detour_factor: float = 1.0
    earth_radius: float = 6_371_008.8
    rounding: Rounding = "none"
    speed: float = 1.0

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            distances: MatrixLike | None = None,
            durations: MatrixLike | None = None,
            optimise_speed: bool = ...,
            detour_factor: float = ...,
            earth_radius: float = ...,
            rounding: Rounding = ...,
            speed: float = ...,
        ) -> None: ...


def _as_matrix(rows: Any, name: str) -> Matrix:
    try:
        if not isinstance(rows, np.ndarray) or rows.dtype == object:
            rows = [[np.inf if value is None else value for value in row] for row in rows]
        for index, row in enumerate(rows):
            if len(row) != len(rows):
                raise InputError([Fault(f"row {index} has {len(row)} entries for {len(rows)} rows", "travel", name)])
        return np.asarray(rows, float).reshape(len(rows), len(rows))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError([Fault("must be a square matrix of numbers", "travel", name)]) from None
