"""The distances of TSPLIB (Reinelt, 1991) and LKH-3."""

import math

import numpy as np

from gpusolve.formats.benchmarks.vrplib_parts import TRIANGLES, Parts
from gpusolve.model import limits
from gpusolve.model.fields import Matrix
from gpusolve.model.travel import Rounding, Travel

ROUNDINGS: dict[str, Rounding] = {"EUC_2D": "nearest", "EXACT_2D": "none", "CEIL_2D": "up", "FLOOR_2D": "down"}
UNROUNDED = ("MDVRPTW", "SDVRPTW", "HFVRP")  # As Vidal et al. (2013) and Pessoa et al. (2018) price them.
ATT_FACTOR = 1 / math.sqrt(10)
# Published optima of GEO files hold for just these two values.
GEO_PI = 3.141592
GEO_RADIUS_KM = 6378.388


def _explicit(parts: Parts, size: int) -> Matrix:
    limits.at_most(size, limits.MATRIX_PLACES, "places in a matrix")
    shape = parts.values.get("EDGE_WEIGHT_FORMAT", "")
    title = parts.lines["EDGE_WEIGHT_SECTION"]
    lines = parts.rows["EDGE_WEIGHT_SECTION"]
    if shape != "FULL_MATRIX" and shape not in TRIANGLES:
        raise title.error("needs an EDGE_WEIGHT_FORMAT, such as FULL_MATRIX or LOWER_ROW")
    stream = np.array([line.number(word, "EDGE_WEIGHT_SECTION") for line in lines for word in line.words])
    has_diagonal = "DIAG" in shape
    needed = size * (size - 1) // 2 + size * has_diagonal if shape in TRIANGLES else size * size
    if len(stream) != needed:
        problem = f"has {len(stream)} numbers, but a {shape} of DIMENSION {size} has {needed}"
        raise (lines or [title])[-1].error(problem, "EDGE_WEIGHT_SECTION")
    if shape not in TRIANGLES:
        return stream.reshape(size, size)
    # A triangle read by columns is the other triangle read by rows.
    is_lower = shape.startswith("LOWER") == shape.endswith("ROW")
    cells = np.tril_indices(size, has_diagonal - 1) if is_lower else np.triu_indices(size, 1 - has_diagonal)
    matrix = np.zeros((size, size))
    matrix[cells] = matrix[cells[::-1]] = stream
    return matrix


def _geographical(points: Matrix) -> Matrix:
    """Whole kilometres between latitudes and longitudes that are written as degrees.minutes."""
    limits.at_most(len(points), limits.MATRIX_PLACES, "places in a matrix")
    degrees = np.trunc(points)
    lat, lon = (GEO_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    east = np.cos(lon[:, None] - lon)
    cosine = ((1 + east) * np.cos(lat[:, None] - lat) - (1 - east) * np.cos(lat[:, None] + lat)) / 2
    matrix: Matrix = np.floor(GEO_RADIUS_KM * np.arccos(cosine.clip(-1, 1)) + 1)
    np.fill_diagonal(matrix, 0)
    return matrix


def _rounding(parts: Parts) -> Rounding:
    kind = parts.values["EDGE_WEIGHT_TYPE"]
    scale = parts.number("SCALE") or 1
    if scale != 1:  # LKH-3 counts in whole numbers, and scales them to keep decimals.
        return "truncate" if (kind, scale) == ("FLOOR_2D", 10) else "none"
    if kind == "EUC_2D" and parts.values.get("TYPE") in UNROUNDED:
        return "none"
    if kind == "EUC_2D" and "TIME_WINDOW_SECTION" in parts.rows:
        return "truncate"
    return ROUNDINGS[kind]


def travel_of(parts: Parts, points: Matrix, order: list[int]) -> Travel:
    """The file's distances.

    `points` has the nodes' coordinates by rising id, and `order` each place's row among them.
    """
    kind = parts.values["EDGE_WEIGHT_TYPE"]
    if kind in ("EXPLICIT", "GEO"):
        matrix = _explicit(parts, len(order)) if kind == "EXPLICIT" else _geographical(points)
        return Travel(distances=matrix[np.ix_(order, order)])
    if kind == "ATT":
        return Travel(detour_factor=ATT_FACTOR, rounding="up")
    return Travel(rounding=_rounding(parts))
