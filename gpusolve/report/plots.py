"""Routes, fronts and convergence, on Matplotlib's axes and as pictures."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gpusolve.model.errors import InputError
from gpusolve.model.notebook import aspect_at
from gpusolve.model.result import Result
from gpusolve.report.summary import front_axes
from gpusolve.streets.lines import decoded

MARKS = {  # The marker, colour and size for each kind of place.
    "customer": (".", "dimgrey", 8),
    "station": ("^", "tab:green", 25),
    "left out": ("x", "tab:red", 25),
    "depot": ("s", "black", 40),
}


def _bytes(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=120)
    return out.getvalue()


def _or_new(axes: Axes | None) -> Axes:
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def plot_routes(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a result's routes on Matplotlib axes, or on a new figure's, and return those.

    Routes follow their streets if they have any. Depots are squares, and orders that are left out are crosses.
    Places that have only a matrix are laid out by their distances. Raises `InputError` if the result has no places.
    """
    at = {place.id: place.position for place in result.places if place.position is not None}
    if not at or not all(name in at for route in result.routes for name in route.path):
        raise InputError("this plan has no places: check it against its instance first")
    axes = _or_new(ax)
    lines = [
        decoded(route.geometry) if route.geometry else [at[name] for name in route.path] for route in result.routes
    ]
    axes.add_collection(LineCollection(lines, colors=[f"C{number}" for number in range(10)], linewidths=1))
    left_out = {customer.id for customer in result.unserved}
    for label, (marker, colour, size) in MARKS.items():
        ids = [each.id for each in result.places if label == ("left out" if each.id in left_out else each.kind)]
        if points := [at[name] for name in ids if name in at]:
            across, up = zip(*points)
            axes.scatter(across, up, marker=marker, color=colour, s=size, label=label, zorder=3)
    if result.coordinates == "lon-lat":
        axes.set(aspect=aspect_at([latitude for _, latitude in at.values()]), xlabel="longitude", ylabel="latitude")
    else:
        axes.set(aspect="equal")
    return axes


def plot_history(result: Result, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw a search's best objective against its seconds on Matplotlib axes, or on a new figure's, and return those.

    To compare runs, draw each on the same axes with a `label`, and then call their `legend()`.
    """
    axes = _or_new(ax)
    _draw_history(axes, result, label=label)
    return axes


def _draw_history(axes: Axes, result: Result, colour: str | None = None, label: str | None = None) -> None:
    history = [point for point in result.history if point.feasible] or result.history
    if history:
        seconds = [point.seconds for point in history]
        values = [point.objective for point in history]
        axes.step(
            [*seconds, result.seconds], [*values, values[-1]], where="post", color=colour, linewidth=1, label=label
        )
    axes.set(xlabel="seconds", ylabel=f"best {result.objective_name}")


def plot_front(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a result's front on Matplotlib axes, or on a new figure's, and return those. A star marks the chosen plan.

    Raises `InputError` if there is no front. Soft windows give one, and so does `co2_front`.
    """
    if not result.front:
        raise InputError("there is no front to plot: that needs soft windows, or a front of cost against CO2")
    axes = _or_new(ax)
    costs = [plan.objective for plan in result.front]
    levels = [plan.rival for plan in result.front]
    errors = [
        0.0 if plan.simulation is None else (plan.simulation.interval[1] - plan.simulation.interval[0]) / 2
        for plan in result.front
    ]
    label = "front" if result.simulation is None else "front, with 95% intervals"
    axes.errorbar(costs, levels, xerr=errors, marker="o", markersize=4, label=label)
    axes.plot(result.objective, result.rival, "*", markersize=16, label="chosen")
    across, up = front_axes(result)
    axes.set(xlabel=across, ylabel=up)
    axes.legend()
    return axes


def result_picture(result: Result, kind: str) -> bytes:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    (plot_front if result.front else plot_history)(result, axes)
    axes.set_title(result.instance, parse_math=False)
    if result.unserved:
        listed = textwrap.shorten(", ".join(customer.id for customer in result.unserved), 90)
        figure.supxlabel(f"{len(result.unserved)} left out: {listed}", fontsize="small", parse_math=False)
    return _bytes(figure, kind)


def convergence_picture(results: Mapping[str, Mapping[str, Sequence[Result]]], kind: str) -> bytes:
    """A panel for each instance, a colour for each algorithm and a line for each seed."""
    across = max(math.ceil(math.sqrt(len(results))), 1)
    down = max(math.ceil(len(results) / across), 1)
    figure = Figure(figsize=(6 * across, 4 * down), layout="constrained")
    for panel, (instance, by_algorithm) in enumerate(results.items(), 1):
        axes = figure.add_subplot(down, across, panel)
        for colour, (algorithm, runs) in enumerate(by_algorithm.items()):
            for number, result in enumerate(runs):
                _draw_history(axes, result, f"C{colour}", None if number else algorithm)
        axes.set_title(instance, parse_math=False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend()
    return _bytes(figure, kind)
