"""A road file's matrices, matched to an instance's places."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gpusolve.formats.draft import Draft
from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.options.settings import Settings
from gpusolve.formats.roads.directions import mirror
from gpusolve.formats.roads.matrices import Roads
from gpusolve.formats.roads.reading import read_roads
from gpusolve.formats.sense import legs
from gpusolve.formats.sense.points import Points
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.numbers import id_key
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Matrix, Unchecked

ROUTER_ERROR = 1.0  # A router may give a leg between neighbours as a little below zero.


def _are_positions(labels: list[str], ids: list[str]) -> bool:
    """Whether a table's labels are a data frame's index, 0, 1, 2 and so on, for places whose ids are no numbers."""
    is_index = labels == list(map(str, range(len(labels)))) and len(labels) == len(ids)
    return is_index and not any(id_key(name).isdecimal() for name in ids)


def _rows_for(draft: Draft, roads: Roads, size: int) -> list[int]:
    """Each place's row in the road matrices."""
    ids = [place.id for place in draft.places]
    if roads.ids is not None:
        ids = [draft.road_ids.get(name, name) for name in ids]
    present = set(ids)
    listed = roads.ids
    if listed is None:
        listed = draft.order if size == len(draft.order) else [name for name in draft.order if name in present]
    elif _are_positions(listed, ids):
        roads.notes.append("Its labels only count the rows, which are taken in the order of the instance's file.")
        listed = draft.order
    else:
        spelt = {id_key(name): name for name in ids}
        listed = [name if name in present else spelt.get(id_key(name), name) for name in listed]
    if len(listed) != size:
        raise InputError(f"it has {size} rows, and the instance has {len(ids)} places")
    row_of = {name: row for row, name in enumerate(listed)}
    if missing := [name for name in ids if name not in row_of]:
        raise InputError(
            f"it has no roads for {len(missing)} of the {len(ids)} places, such as {missing[0]!r}; see --first"
        )
    return [row_of[name] for name in ids]


def _arranged(matrix: Matrix, rows: list[int]) -> Matrix:
    if rows == list(range(len(matrix))):
        return matrix
    arranged = matrix[np.ix_(rows, rows)]
    arranged[np.equal.outer(rows, rows) & ~np.eye(len(rows), dtype=bool)] = 0  # Orders that share an id.
    return arranged


def _mend_negatives(matrices: dict[str, Matrix], ids: list[str], notes: list[str]) -> None:
    for name, matrix in matrices.items():
        for a, b in np.argwhere(~(matrix >= -ROUTER_ERROR))[:1]:
            problem = f"from {ids[a]!r} to {ids[b]!r} is {matrix[a, b]:g}; it must be zero or more, or null for no road"
            raise InputError([Fault(problem, field=name)])
        if count := int((matrix < 0).sum()):
            notes.append(f"{count} {name} are a little below zero, and count as zero.")
            matrices[name] = matrix.clip(min=0)


def attach(draft: Draft, path: PathLike, quantity: str, settings: Settings, choices: Choices) -> None:
    """Give a draft a file's matrices. `quantity` is what a table with no unit holds."""
    ids = [place.id for place in draft.places]
    with about(path):
        roads = read_roads(
            path, quantity, list(dict.fromkeys(draft.road_ids.get(name, name) for name in ids)), settings, choices
        )
        warnings = mirror(roads.matrices)
        size = len(next(iter(roads.matrices.values())))
        rows = _rows_for(draft, roads, size)
        matrices: Unchecked = {name: _arranged(roads.matrices.pop(name), rows) for name in list(roads.matrices)}
        _mend_negatives(matrices, ids, roads.notes)
        if draft.is_metric:
            points = Points.of(draft.places)
            if points is not None and roads.locations is not None and len(roads.locations) == size:
                legs.require_same_places(points, roads.locations[rows], ids, rows)
            known = {} if draft.travel.distances is None else {"distances": draft.travel.distances}
            warnings += legs.examine(known | matrices, ids, points, roads.unitless)
    closed = np.logical_or.reduce([np.isinf(matrix) for matrix in matrices.values()]) & ~np.eye(len(rows), dtype=bool)
    strangers = roads.strangers + size - len(set(rows))
    roads.notes += [f"{closed.sum()} legs have no road, and are avoided."] * bool(closed.any())
    roads.notes += [f"{strangers} of its places are not in the instance."] * bool(strangers)
    draft.notes += [f"{Path(path).name}: {note}" for note in roads.notes]
    draft.warnings += [f"{Path(path).name}: {warning}" for warning in warnings]
    factor = 1.0 if "distances" in matrices else draft.travel.detour_factor
    draft.travel = replace(draft.travel, **matrices, detour_factor=factor)
