"""`compare_scenarios`, and the study that it returns."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from gpusolve import options
from gpusolve.formats.io.files import PathLike, write_file
from gpusolve.model.checks import is_number
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.model.progress import Progress
from gpusolve.model.result import Result
from gpusolve.report.tables import Cell, Table, shown
from gpusolve.runtime.signals import interruptible
from gpusolve.scenarios.findings import MEASURES, Figures, Finding, Horizon, figures_of, finding_of, span
from gpusolve.scenarios.planning import Grid, Planner

CUSTOMERS_A_SECOND = 40  # With no limit, each plan gets a second for so many.
FEW_DAYS = 5


@dataclass(frozen=True, repr=False)
class Study:
    """The same days, planned under several scenarios.

    `results[scenario][day][seed]` are the plans. Each of the `findings` compares a scenario with the first.

    A study that was `interrupted` has only the `seeds` that were finished.
    """

    results: dict[str, list[list[Result]]]
    findings: tuple[Finding, ...]
    seeds: tuple[int, ...]
    horizon: Horizon
    interrupted: bool = False

    def __repr__(self) -> str:
        return f"<Study of {', '.join(self.results)}>"

    def figures(self, scenario: str) -> Figures:
        """A scenario's cost, emissions, vehicles and unserved orders on a day."""
        return figures_of(self.results[scenario])

    def _each(self) -> Iterator[Result]:
        return (result for runs in self.results.values() for day in runs for result in day)

    @property
    def currency(self) -> str:
        """The currency of its costs."""
        return next(self._each()).currency

    def _headers(self) -> list[str]:
        return [f"cost ({self.currency})", "CO2 (kg)", "CO2e (kg)", "vehicles", "unserved orders"]

    def _overview(self) -> Table:
        rows = [[name, *(f"{each.mean:,.1f} ({span(each)})" for each in self.figures(name))] for name in self.results]
        return Table("A day in each scenario, with 95% intervals", ["scenario", *self._headers()], rows)

    def _plans(self) -> Table:
        rows: list[list[Cell]] = [
            [name, result.instance or f"day {day}", seed, *(measure(result) for measure in MEASURES.values())]
            for name, runs in self.results.items()
            for day, of_day in enumerate(runs, 1)
            for seed, result in zip(self.seeds, of_day)
        ]
        return Table("Each plan", ["scenario", "day", "seed", *self._headers()], rows, 2)

    def _warnings(self) -> Iterator[str]:
        days = len(next(iter(self.results.values())))
        if days == 1:
            yield "There is one day, so the intervals show only the luck of the search, and nothing of other days."
        elif days < FEW_DAYS:
            yield f"There are only {days} days. More would narrow the intervals, and may show other kinds of day."
        if self.interrupted:
            yield "The study was interrupted, and has only the seeds that were finished."
        for name, runs in self.results.items():
            if not all(result.feasible for day in runs for result in day):
                yield f"Some plans of {name!r} leave out orders or break a rule."

    def _method(self) -> list[str]:
        spread = max(each.seed_spread for each in self.findings)
        lines = [
            f"Each day is planned with {len(self.seeds)} seeds, and each scenario may take the others' routes. "
            f"Between seeds, a saving differs by up to {spread:,.1f} {self.currency} a day.",
            "An interval holds the mean day with 95% confidence. It is over the days, or over the seeds if that is "
            "wider. Where it holds zero, the finding is unclear.",
            f"A year has {self.horizon.days_a_year:g} such days, and a purchase is written off over "
            f"{self.horizon.years:g} years. There is no interest, and no value is left at the end.",
            "Costs are those of the plans: energy, wages, and the fleet's own fixed costs and costs by the km. "
            "CO2e is from well to wheel, without the making of the vehicles.",
        ]
        assumed = dict.fromkeys(line for result in self._each() for line in result.assumed or ())
        return lines + [f"Assumed. {line}" for line in assumed]

    def summary(self) -> str:
        """What the command line prints."""
        first = next(iter(self.results))
        sections = {f"{each.scenario}, against {first}": each.in_words(self.currency) for each in self.findings}
        sections |= {"Warnings": list(self._warnings()), "Method and assumptions": self._method()}
        text = self._overview().lines()
        for title, lines in sections.items():
            text += ["", f"{shown(title)}:", *(f"  {shown(line)}" for line in lines)] * bool(lines)
        return "\n".join(text)

    def _page(self) -> str:
        from gpusolve.report.templates import rendered
        from gpusolve.scenarios.charts import payback_chart, savings_chart

        return rendered(
            "scenarios.html",
            study=self,
            warnings=list(self._warnings()),
            savings=savings_chart(self.findings, self.currency),
            payback=payback_chart(self.findings, self.currency),
            tables=[self._overview()],
            factors=dict.fromkeys(factor for result in self._each() for factor in result.factors or ()),
            method=self._method(),
        )

    def write(self, path: PathLike) -> None:
        """Write a page with charts, if `path` ends in `.html`, or a row for each plan, if it ends in `.csv`."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".csv", ".html", ".htm"):
            raise InputError("a study is written as .html or .csv", os.fspath(path))
        write_file(path, self._plans().as_csv() if suffix == ".csv" else self._page())


def _days_of(scenarios: Mapping[str, Instance | Sequence[Instance]]) -> list[list[Instance]]:
    """The instances as [day][scenario]. Raises `InputError` unless they can be compared."""
    if not isinstance(scenarios, Mapping) or len(scenarios) < 2:
        raise InputError("a study needs two scenarios or more, by name; the first is what the others are compared with")
    days = {name: [each] if isinstance(each, Instance) else each for name, each in scenarios.items()}
    for name, own in days.items():
        if not (isinstance(own, Sequence) and own and all(isinstance(each, Instance) for each in own)):
            raise InputError(f"the scenario {name!r} must be an Instance for each day: see gpusolve.read")
        if any(each.units != "metric" or each.has_soft_windows for each in own):
            raise InputError(f"the scenario {name!r} needs metric units and no soft windows, to have one cost")
    if len(counts := {len(own) for own in days.values()}) > 1:
        raise InputError(f"all scenarios need the same days, and they have from {min(counts)} to {max(counts)}")
    if len(currencies := {each.prices.currency for own in days.values() for each in own}) > 1:
        raise InputError(f"all scenarios need one currency, and they have {' and '.join(sorted(currencies))}")
    return list(map(list, zip(*days.values())))


def _require_sound(purchases: Mapping[str, float], names: Sequence[str], horizon: Horizon) -> None:
    for name, price in purchases.items():
        if name not in names:
            raise InputError(f"there is a purchase for {name!r}, and no such scenario; {suggest(name, names)}")
        if not (is_number(price) and price >= 0):
            raise InputError(f"the purchase of {name!r} must be a price, zero or more, not {price!r}")
    if not (is_number(horizon.days_a_year) and 0 < horizon.days_a_year <= 366):
        raise InputError(f"the days in a year must be above 0 and at most 366, not {horizon.days_a_year!r}")
    if not (is_number(horizon.years) and horizon.years > 0):
        raise InputError(f"the years of use must be above zero, not {horizon.years!r}")


def _study(
    names: Sequence[str], plans: dict[int, Grid], purchases: Mapping[str, float], horizon: Horizon, interrupted: bool
) -> Study:
    by_day = list(zip(*plans.values()))  # [day][seed][scenario]
    results = {name: [[each[at] for each in day] for day in by_day] for at, name in enumerate(names)}
    first = names[0]
    findings = []
    for name in names[1:]:
        purchase = purchases.get(name, 0.0) - purchases.get(first, 0.0) if {name, first} & purchases.keys() else None
        findings.append(finding_of(name, results[name], results[first], purchase, horizon))
    return Study(results, tuple(findings), tuple(plans), horizon, interrupted)


def compare_scenarios(
    scenarios: Mapping[str, Instance | Sequence[Instance]],
    *,
    purchases: Mapping[str, float] | None = None,
    days_a_year: float = 250,
    years: float = 8,
    seeds: int = 5,
    seed: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    device: str | int = "auto",
    threads: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Study:
    """Plan the same days under several scenarios, and compare each with the first.

    `scenarios` has each one's instances by its name, one for each day. `purchases` has what it costs to set some up,
    which is written off over `years`. Each day is planned with so many `seeds`, from `seed` on.
    `time_limit` is for all the searches together, and `iterations` for each plan.

    After Ctrl-C or `cancel`, the study has the seeds that were finished. If none was, `InterruptedError` is raised.
    """
    days = _days_of(scenarios)
    names = list(scenarios)
    horizon = Horizon(days_a_year, years)
    _require_sound(purchases or {}, names, horizon)
    options.require_valid(time_limit, iterations, seed, threads)
    options.require_whole("seeds", seeds, 1, 1000)
    if time_limit is None and iterations is None:
        time_limit = seeds * sum(max(len(each.customers) / CUSTOMERS_A_SECOND, 1) for day in days for each in day)
    cancel = cancel or threading.Event()
    began = time.monotonic()
    plans: dict[int, Grid] = {}

    def tell(share: float) -> None:
        step = f"seed {len(plans) + 1} of {seeds}"
        if progress is not None:
            progress(Progress(time.monotonic() - began, (len(plans) + share) / seeds, 0, None, step=step))

    with interruptible(cancel):
        for number in range(seed, seed + seeds):
            tell(0.0)
            try:
                plans[number] = Planner(
                    days, number, time_limit and time_limit / seeds, iterations, device, threads, cancel, tell
                ).plans()
            except InterruptedError:
                break
    if not plans:
        raise InterruptedError("the study was interrupted before any seed was finished")
    return _study(names, plans, purchases or {}, horizon, len(plans) < seeds)
