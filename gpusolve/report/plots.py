"""Pictures of fronts and of convergence."""

import io
import math
import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpusolve.model.result import Result
from gpusolve.report.summary import front_axes


def _bytes(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=120)
    return out.getvalue()


def _draw_history(axes: Axes, result: Result, colour: str | None = None, label: str | None = None) -> None:
    history = [point for point in result.history if point.feasible] or result.history
    if history:
        seconds = [point.seconds for point in history]
        values = [point.objective for point in history]
        axes.step(
            [*seconds, result.seconds], [*values, values[-1]], where="post", color=colour, linewidth=1, label=label
        )
    axes.set(xlabel="seconds", ylabel=f"best {result.objective_name}")


def _draw_front(axes: Axes, result: Result) -> None:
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


def result_picture(result: Result, kind: str) -> bytes:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    (_draw_front if result.front else _draw_history)(axes, result)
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
