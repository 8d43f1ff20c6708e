"""A made-up day of orders on the streets of an extract, as a dispatcher's sheet."""

import csv
from pathlib import Path

import numpy as np

from gpusolve.streets.backdrop import backdrop_of
from gpusolve.streets.extracts import box_of
from gpusolve.streets.lines import decoded

SHOPS = ("Bakery", "Pharmacy", "Garage", "Café", "Florist", "School", "Hotel", "Workshop", "Grocer", "Surgery")
NOTES = ("", "", "", "", "Ring twice", "Back door, by the ramp", "Leave with the neighbour if nobody is in")
WINDOWS = (("08:00", "12:00"), ("13:00", "17:00"), ("08:00", "17:00"), ("08:00", "17:00"))


def write_day(extract: Path, count: int, path: Path, seed: int = 1) -> None:
    """Each order is a few metres from a point of a street that has a name. The depot is at the middlemost."""
    box = box_of(str(extract))
    assert box is not None
    ways = backdrop_of(str(extract), [box[:2], box[2:]]).ways["street"]
    doors = [(point, name) for line, name in ways if name for point in decoded(line) if box.holds(point)]
    generator = np.random.default_rng(seed)
    chosen = [doors[index] for index in generator.integers(len(doors), size=count)]
    points = np.array([point for point, _ in chosen]) + generator.normal(0, 1e-4, (count, 2))
    depot = points[abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    with path.open("w", newline="", encoding="utf-8") as file:
        sheet = csv.writer(file)
        sheet.writerow(
            ["id", "name", "Address", "Phone", "Note", "lon", "lat", "weight (kg)", "from", "to", "service (min)"]
        )
        sheet.writerow(["depot", "Warehouse", "", "", "", *depot.round(6), "", "07:30", "18:00", ""])
        for number, (point, (_, street)) in enumerate(zip(points.round(6), chosen), 1):
            shop = f"{generator.choice(SHOPS)} {number}"
            address = f"{street} {generator.integers(1, 60)}"
            window = WINDOWS[generator.integers(len(WINDOWS))]
            labels = [f"{number:04}", shop, address, f"+423 000 {number:04}", generator.choice(NOTES)]
            sheet.writerow([*labels, *point, generator.integers(2, 40), *window, generator.integers(3, 9)])
