"""A few figures and a sketch of routes, as HTML for a notebook. It needs no script, and no plotting library."""

import html
import math
from collections.abc import Mapping, Sequence

Point = tuple[float, float]

SIDE = 320  # Pixels.
MARGIN = 6
COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf")


def aspect_at(latitudes: Sequence[float]) -> float:
    """How many times as long a degree of latitude is as one of longitude, among these."""
    return 1 / max(math.cos(math.radians((min(latitudes) + max(latitudes)) / 2)), 0.01)


def sketch(paths: Sequence[Sequence[Point]], depots: Sequence[Point], left_out: Sequence[Point], on_earth: bool) -> str:
    """An SVG picture of routes, with the depots as squares and the orders that are left out as red dots."""
    across, up = zip(*depots, *left_out, *(point for path in paths for point in path))
    aspect = aspect_at(up) if on_earth else 1.0
    left, top = min(across), max(up)
    scale = (SIDE - 2 * MARGIN) / (max(max(across) - left, aspect * (top - min(up))) or 1.0)

    def drawn(point: Point) -> Point:
        return round(MARGIN + scale * (point[0] - left), 1), round(MARGIN + scale * aspect * (top - point[1]), 1)

    lines = (" ".join(f"{x},{y}" for x, y in map(drawn, path)) for path in paths)
    shapes = [
        *(f'<polyline points="{line}" stroke="{COLOURS[at % len(COLOURS)]}"/>' for at, line in enumerate(lines)),
        *(f'<circle cx="{x}" cy="{y}" r="3" fill="#d62728"/>' for x, y in map(drawn, left_out)),
        *(
            f'<rect x="{x - 4:g}" y="{y - 4:g}" width="8" height="8" fill="currentColor"/>'
            for x, y in map(drawn, depots)
        ),
    ]
    return f'<svg width="{SIDE}" height="{SIDE}" fill="none" role="img" aria-label="The routes">{"".join(shapes)}</svg>'


def card(figures: Mapping[str, str], picture: str) -> str:
    """A table of figures, with a picture beside it."""
    rows = "".join(f"<tr><th>{name}</th><td>{html.escape(value)}</td></tr>" for name, value in figures.items())
    return f'<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:start"><table>{rows}</table>{picture}</div>'
