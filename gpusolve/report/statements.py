"""A statement of emissions over many days, by customer and by month."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gpusolve.formats.io.files import PathLike, about, write_file
from gpusolve.formats.plans.calls import EMISSIONS, INTENSITY
from gpusolve.formats.plans.reading import read_result
from gpusolve.formats.sheets.days import iso_date
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.fields import Unchecked, clock_text, is_timestamp
from gpusolve.model.places import customer_number
from gpusolve.model.result import Result
from gpusolve.model.totals import Factor, intensity_of
from gpusolve.report.tables import Cell, Table, shown

LISTED = 10
FIGURES = ("stops", *EMISSIONS, INTENSITY)
METHOD = (
    "The figures are modelled from the planned routes, and are no measurements.",
    "A route's emissions, empty legs included, are shared among its orders by tonne-km: each order's weight times the "
    "direct distance from where it was loaded to where it was unloaded. That follows the GLEC Framework's rule for "
    "delivery rounds. No conformity with ISO 14083 is claimed.",
    "CO2 is what leaves the tailpipe or the power station. CO2e is from well to wheel. "
    "Losses in the grid and in charging are not counted.",
)


class Emissions(NamedTuple):
    """A line of a statement: the emissions of one customer's orders in one month.

    `customer` is its number, or else its name or the order's id.
    """

    month: str
    customer: str
    name: str
    stops: int
    co2_kg: float
    co2e_kg: float
    tonne_km: float


def _figures(lines: Sequence[Emissions]) -> list[Cell]:
    co2_kg, co2e_kg, tonne_km = (float(sum(getattr(line, name) for line in lines)) for name in EMISSIONS.values())
    return [sum(line.stops for line in lines), co2_kg, co2e_kg, tonne_km, intensity_of(co2e_kg, tonne_km)]


def _grouped(lines: Iterable[Emissions], *names: str) -> list[list[Emissions]]:
    groups = defaultdict(list)
    for line in lines:
        groups[tuple(getattr(line, name) for name in names)].append(line)
    return [groups[key] for key in sorted(groups)]


@dataclass(frozen=True)
class Statement:
    """The emissions of many days, by customer and by month.

    `lines` has an entry for each customer and month. `factors` are all that were used on the `days`.
    """

    lines: tuple[Emissions, ...]
    days: tuple[str, ...]
    factors: tuple[Factor, ...]
    warnings: tuple[str, ...]

    @property
    def title(self) -> str:
        """A heading that names its first and its last day."""
        return f"Emissions from {self.days[0]} to {self.days[-1]}" if self.days[1:] else f"Emissions on {self.days[0]}"

    def _by_month(self) -> Table:
        rows = [[group[0].month, *_figures(group)] for group in _grouped(self.lines, "month")]
        return Table("By month", ("month", *FIGURES), [*rows, ["in all", *_figures(self.lines)]])

    def _by_customer(self) -> Table:
        groups = sorted(_grouped(self.lines, "customer"), key=lambda group: -sum(line.co2e_kg for line in group))
        rows = [[group[-1].customer, group[-1].name, *_figures(group)] for group in groups]
        return Table("By customer", ("customer", "name", *FIGURES), rows, 2)

    def _by_both(self) -> Table:
        rows = [[line.customer, line.name, line.month, *_figures([line])] for line in self.lines]
        return Table("By customer and month", ("customer", "name", "month", *FIGURES), rows, 3)

    def summary(self) -> str:
        """What the command line prints: the months, the customers with the most, and the factors."""
        customers = self._by_customer()
        more = len(customers.rows) - LISTED
        text = [
            self.title,
            "",
            *self._by_month().lines(),
            "",
            *customers._replace(rows=customers.rows[:LISTED]).lines(),
        ]
        text += [f"  and {more:,} more, in the files that --out writes"] * (more > 0)
        for title, items in (
            ("Warnings", self.warnings),
            ("Factors", list(map(Factor.in_words, self.factors))),
            ("Method", METHOD),
        ):
            text += ["", f"{title}:", *(f"  {shown(item)}" for item in items)] * bool(items)
        return "\n".join(text)

    def write(self, path: PathLike) -> None:
        """Write a page, if `path` ends in `.html`, or a row for each customer and month, if it ends in `.csv`."""
        from gpusolve.report.templates import rendered

        suffix = Path(path).suffix.lower()
        both = self._by_both()
        if suffix == ".csv":
            factors = " ".join(map(Factor.in_words, self.factors))
            rows = [[*row, factors] for row in both.rows]
            write_file(path, both._replace(headers=(*both.headers, "factors"), rows=rows).as_csv())
        elif suffix in (".html", ".htm"):
            months = self._by_month()
            tables = [months, self._by_customer(), *[both] * (len(months.rows) > 2)]
            write_file(path, rendered("statement.html", statement=self, tables=tables, method=METHOD))
        else:
            raise InputError("a statement is written as .html or .csv", os.fspath(path))


def _date_of(result: Result, source: str) -> str:
    departure = min((route.departure or 0.0 for route in result.routes), default=0.0)
    in_name = re.search(r"\d{4}-\d\d-\d\d", Path(source).name)
    date = iso_date(result.date or (clock_text(departure) if is_timestamp(departure) else in_name and in_name[0]))
    if date is None:
        raise InputError("it has no date; plan it with --date, or put the date in its name, as in plan-2027-01-04.json")
    return date


def _lines_of(result: Result, month: str) -> Iterator[Emissions]:
    if result.units != "metric":
        raise InputError(f"emissions need metric units, and its units are {result.units}")
    sites = {site.id: site for site in result.places}
    for stop in (stop for route in result.routes for stop in route.stops if stop.kind == "customer"):
        site = sites.get(stop.id)
        if site is None or stop.co2_kg is None or stop.co2e_kg is None or stop.tonne_km is None:
            raise InputError("it has no emissions by order; renew it with 'gpusolve check FILE PLAN --out RESULT.json'")
        customer = customer_number(site.details) or site.name or site.id
        yield Emissions(month, customer, site.name, 1, stop.co2_kg, stop.co2e_kg, stop.tonne_km)


def _joined(group: Sequence[Emissions]) -> Emissions:
    sums: Unchecked = {name: sum(getattr(line, name) for line in group) for name in ("stops", *EMISSIONS.values())}
    return group[-1]._replace(**sums)


def _only(customer: str, lines: Sequence[Emissions]) -> list[Emissions]:
    own = [line for line in lines if line.customer == customer] or [line for line in lines if line.name == customer]
    if not own:
        raise InputError(
            f"there is no customer {customer!r}; {suggest(customer, sorted({each.customer for each in lines}))}"
        )
    if len(numbers := sorted({line.customer for line in own})) > 1:
        raise InputError(f"several customers are called {customer!r}; give one of {', '.join(numbers)}")
    return own


def statement(results: Iterable[Result | PathLike], *, customer: str | None = None) -> Statement:
    """Sum the emissions of many days' results, or their files, by customer and by month.

    A result's day is its `date`, or that of its timestamps, or else one such as 2027-01-04 in its file's name.
    `customer` is the number or the name of the only one to state. Raises `InputError` for a result with no day.
    """
    if isinstance(results, Result | str | os.PathLike):
        raise InputError("a statement needs a list of results")
    lines: list[Emissions] = []
    factors: dict[Factor, None] = {}
    warnings = []
    sources: defaultdict[str, dict[tuple[str, int], str]] = defaultdict(dict)  # By day, and then by what is planned.
    for number, given in enumerate(results, 1):
        source = f"result {number}" if isinstance(given, Result) else os.fspath(given)
        result = given if isinstance(given, Result) else read_result(given)
        with about(source):
            day = _date_of(result, source)
            orders = result.instance, hash(tuple(site.id for site in result.places))
            if orders in sources[day]:
                raise InputError(
                    f"it plans the same orders on {day} as {sources[day][orders]}, so they would count twice"
                )
            lines += map(_joined, _grouped(_lines_of(result, day[:7]), "customer"))
        warnings += [f"{source} is not the only result for {day}, and all of them are counted"] * bool(sources[day])
        warnings += [f"{source} is not a feasible plan, and is counted as it stands"] * (not result.feasible)
        sources[day][orders] = source
        factors |= dict.fromkeys(result.factors or ())
    if not sources:
        raise InputError("a statement needs at least one result")
    lines = lines if customer is None else _only(customer, lines)
    joined = tuple(map(_joined, _grouped(lines, "customer", "month")))
    return Statement(joined, tuple(sorted(sources)), tuple(factors), tuple(warnings))
