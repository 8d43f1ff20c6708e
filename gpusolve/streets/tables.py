"""The legs between all places, asked for in blocks that the router accepts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusolve.model.errors import RoutingError
from gpusolve.model.fields import Matrix
from gpusolve.streets.router import DECIMALS, Point, RefusalError, Router, Tell, at_step

LEAST_LEG = -100.0  # Between neighbours, OSRM may give a little below zero.


class Table(NamedTuple):
    """Metres and seconds, [from, to], and infinite where there is no road."""

    distances: Matrix
    durations: Matrix
    snapped: Matrix  # [place, 2]: the longitude and latitude on its road. NaN if the router did not say.


class OffRoadError(Exception):
    """The router has a limit on how far it looks for a road, and found none for these places."""

    def __init__(self, places: Sequence[int]) -> None:
        super().__init__(places)
        self.places = places


def _legs(rows: Sequence[Sequence[float | None]], shape: tuple[int, int]) -> Matrix:
    legs = np.array([list(row) for row in rows], float)
    if legs.shape != shape or (legs < LEAST_LEG).any():
        raise ValueError("it is not a table of these places")
    return np.where(np.isnan(legs), np.inf, legs.clip(min=0))


class _Filling:
    def __init__(self, router: Router, points: Sequence[Point]) -> None:
        self.router = router
        self.points = points
        self.size = router.table_size
        count = len(points)
        self.table = Table(
            np.full((count, count), np.inf), np.full((count, count), np.inf), np.full((count, 2), np.nan)
        )

    def _off_road(self, asked: Sequence[int]) -> list[int]:
        off_road = []
        for index in asked:
            try:
                self.router.nearest(self.points[index])
            except RefusalError as refusal:
                off_road += [index] * (refusal.code == "NoSegment")
        return off_road

    def _ask(self, rows: range, columns: range) -> None:
        # If all of a request's points lie on one cut-off patch of roads, OSRM snaps them there, and otherwise to the
        # main roads. With the two outermost points in each request, a block snaps as the whole table would.
        asked = list(dict.fromkeys([*rows, *columns, 0, len(self.points) - 1]))
        position = {index: at for at, index in enumerate(asked)}
        points = [self.points[index] for index in asked]
        try:
            reply = self.router.table(points, [position[row] for row in rows], [position[each] for each in columns])
        except RefusalError as refusal:
            if refusal.code == "NoSegment" and (off_road := self._off_road(asked)):
                raise OffRoadError(off_road) from None
            if refusal.code == "NoTable":
                return
            raise
        block = np.s_[rows.start : rows.stop, columns.start : columns.stop]
        try:
            self.table.distances[block] = _legs(reply["distances"], (len(rows), len(columns)))
            self.table.durations[block] = _legs(reply["durations"], (len(rows), len(columns)))
            self.table.snapped[block[0]] = [list(source["location"]) for source in reply["sources"]]
        except (LookupError, TypeError, ValueError):
            problem = "its reply is not a table of distances and durations for the places that were sent"
            raise RoutingError(problem, self.router.name) from None

    def _parts(self, span: range) -> list[range]:
        return [span[first : first + self.size] for first in range(0, len(span), self.size)]

    def fill(self, tell: Tell) -> None:
        everywhere = range(len(self.points))
        pending = [(everywhere, everywhere)]
        step = f"Measuring the roads between {len(self.points):,} points"
        done = 0
        while pending:
            rows, columns = pending.pop()
            longer = max(len(rows), len(columns))
            if longer > self.size:
                pending += [(down, across) for down in self._parts(rows) for across in self._parts(columns)]
                continue
            tell(at_step(step, done / len(self.points) ** 2))
            try:
                self._ask(rows, columns)
                done += len(rows) * len(columns)
            except RefusalError as refusal:
                if refusal.code != "TooBig" or longer == 1:
                    raise RoutingError(f"it refuses the table: {refusal}", self.router.name) from None
                self.size = longer // 2
                pending.append((rows, columns))


def table_of(router: Router, lon_lat: Matrix, tell: Tell) -> Table:
    """The distances and durations among some places. Places at one point are asked for once."""
    distinct, index = np.unique(lon_lat.round(DECIMALS), axis=0, return_inverse=True)
    index = index.ravel()
    points = [(lon, lat) for lon, lat in distinct.tolist()]
    filling = _Filling(router, points * 2 if len(points) == 1 else points)  # OSRM wants two.
    try:
        filling.fill(tell)
    except OffRoadError as error:
        raise OffRoadError(np.flatnonzero(np.isin(index, error.places)).tolist()) from None
    distances, durations, snapped = filling.table
    is_closed = np.isinf(distances) | np.isinf(durations)
    for legs in (distances, durations):
        legs[is_closed] = np.inf
        np.fill_diagonal(legs, 0.0)
    return Table(distances[np.ix_(index, index)], durations[np.ix_(index, index)], snapped[index])
