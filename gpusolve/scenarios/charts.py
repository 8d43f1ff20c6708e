"""The charts of a study's page."""

import base64
import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpusolve.intervals import Interval
from gpusolve.scenarios.findings import Finding

BETTER, WORSE, UNCLEAR = "#0b7a58", "#b3261e", "#9aa5b1"
WIDTH = 9.0  # Inches.


def _as_source(figure: Figure) -> str:
    """A figure as the source of an image."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    out = io.BytesIO()
    figure.savefig(out, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(out.getvalue()).decode()


def _literal(name: str) -> str:
    """A name that Matplotlib will not read as a formula."""
    return name.replace("$", r"\$")


def _draw_savings(axes: Axes, findings: Sequence[Finding], savings: Sequence[Interval], title: str) -> None:
    for row, (finding, saving) in enumerate(zip(findings, savings)):
        is_clear = finding.serves_alike and not saving.low <= 0 <= saving.high
        margin = saving.high - saving.mean if math.isfinite(saving.high) else None
        colour = (BETTER if saving.mean > 0 else WORSE) if is_clear else UNCLEAR
        axes.barh(row, saving.mean, 0.5, xerr=margin, color=colour, capsize=4)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(findings)), [_literal(each.scenario) for each in findings])
    axes.set(title=_literal(title), ylim=(len(findings) - 0.5, -0.5))


def savings_chart(findings: Sequence[Finding], currency: str) -> str:
    """What each scenario saves on a day, in money and in emissions."""
    figure = Figure(figsize=(WIDTH, 1.1 + 0.5 * len(findings)), layout="constrained")
    money, emissions = figure.subplots(1, 2, sharey=True)
    _draw_savings(money, findings, [each.saving.cost for each in findings], f"Saved on a day, {currency}")
    _draw_savings(emissions, findings, [each.saving.co2e_kg for each in findings], "Avoided on a day, kg of CO2e")
    return _as_source(figure)


def payback_chart(findings: Sequence[Finding], currency: str) -> str | None:
    """The savings less the purchase, year by year. None if nothing is bought."""
    bought = [each for each in findings if each.purchase and each.serves_alike]
    if not bought:
        return None
    figure = Figure(figsize=(WIDTH, 3.4), layout="constrained")
    axes = figure.subplots()
    lines = []
    for finding in bought:
        years = np.array([0.0, finding.horizon.years])
        cost = finding.saving.cost
        ends = (cost.mean, cost.low, cost.high) if math.isfinite(cost.high) else (cost.mean,) * 3
        mean, low, high = (years * finding.horizon.days_a_year * saving - (finding.purchase or 0) for saving in ends)
        lines += axes.plot(years, mean)
        axes.fill_between(years, low, high, color=lines[-1].get_color(), alpha=0.15, linewidth=0)
    axes.axhline(0, color="black", linewidth=0.8)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(title=_literal(f"Savings less the purchase, {currency}"), xlabel="years", xlim=(0, None))
    axes.legend(lines, [_literal(each.scenario) for each in bought], frameon=False)
    return _as_source(figure)
