"""Where a command's result goes."""

import itertools
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import gpusolve
from gpusolve_cli.options import option
from gpusolve_cli.session import STANDARD_OUTPUT, say, warn

if TYPE_CHECKING:
    from gpusolve import Instance, Result

Page = Literal["report", "drivers", "slots"]

INPUT_ERROR = 2  # VROOM's codes.
ROUTING_ERROR = 3


def _is_same(a: str | Path, b: Path) -> bool:
    """Whether two paths name one file. A file may have several names, by links or on a disk that ignores case."""
    try:
        return Path(a).samefile(b)
    except OSError:
        return os.path.realpath(a) == os.path.realpath(b)


def require_apart(outputs: Iterable[str | Path], inputs: Iterable[Path]) -> None:
    for path, read in itertools.product(outputs, inputs):
        if _is_same(path, read):
            raise gpusolve.InputError("is an input, and would be overwritten", str(path))


def save(
    value: "Instance | Result",
    path: str | Path,
    answering: "Mapping[str, Any] | None" = None,
    page: Page = "report",
    basemap: str | None = None,
    quiet: bool = False,
) -> None:
    """Write a result or an instance. For a solver's answer, `answering` has the instance under its name."""
    if path == STANDARD_OUTPUT:
        sys.stdout.buffer.write(gpusolve.to_json(value, **answering or {}).encode(errors="backslashreplace"))
        sys.stdout.flush()
    else:
        gpusolve.write(value, path, page=page, basemap=basemap, **answering or {})
        if not quiet:
            say(f"Wrote {path}")


@dataclass(frozen=True)
class Outputs:
    out: Annotated[
        list[str] | None,
        option(
            "Write .json, .sol, .csv, .xlsx, .geojson, .gpx, .html or .png. '-' prints JSON. May be repeated.",
            metavar="FILE",
        ),
    ] = None
    out_format: Annotated[
        Literal["gpusolve", "vroom", "cuopt"],
        option("Of the JSON: gpusolve's own (the default), or VROOM's or cuOpt's answer."),
    ] = "gpusolve"
    report: Annotated[Path | None, option("Write a report that opens in any browser.", metavar="PLAN.html")] = None
    drivers: Annotated[
        Path | None, option("Write a page to print, or in a .zip a page for each driver.", metavar="DRIVERS.html")
    ] = None
    slots: Annotated[Path | None, option("Write the customers' arrival slots.", metavar="SLOTS.csv")] = None
    basemap: Annotated[
        str | None,
        option("Under the report's map: an extract, online tiles (osm, or a URL), or none.", metavar="FILE|osm|URL"),
    ] = None
    max_cost: Annotated[float | None, option("From a front, pick the most punctual or cleanest within this cost.")] = (
        None
    )
    max_dissatisfaction: Annotated[
        float | None, option("From a front, pick the cheapest plan within this dissatisfaction.")
    ] = None
    max_co2: Annotated[float | None, option("From a front, pick the cheapest plan within this CO2.", metavar="KG")] = (
        None
    )

    @property
    def paths(self) -> list[str | Path]:
        out = self.out or [STANDARD_OUTPUT] * (self.out_format != "gpusolve")
        return [*out, *filter(None, (self.report, self.slots, self.drivers))]

    @property
    def picks(self) -> bool:
        return (self.max_cost, self.max_dissatisfaction, self.max_co2) != (None, None, None)

    @contextmanager
    def answering_errors(self) -> Iterator[None]:
        """Let an input error pass through.

        With another solver's format on standard output, a refusal is also printed there, in that solver's form.
        """
        try:
            yield
        except gpusolve.InputError as error:
            if self.out_format != "gpusolve" and STANDARD_OUTPUT in self.paths:
                code = ROUTING_ERROR if isinstance(error, gpusolve.RoutingError) else INPUT_ERROR
                head = {"code": code} if self.out_format == "vroom" else {"error_result": True}
                print(json.dumps(head | {"error": str(error)}))
            raise

    def require(self, instance: "Instance | None", inputs: Iterable[Path], *, may_have_front: bool = True) -> None:
        """Refuse outputs that could not be written. Fail before the work, and not after it."""
        for page, whose, endings in (
            (self.report, "a report's", [".html"]),
            (self.drivers, "the drivers' page's", [".html", ".zip"]),
            (self.slots, "the sheet of slots'", [".csv"]),
        ):
            if page is not None and re.sub(r"htm$", "html", page.suffix.lower()) not in endings:
                raise gpusolve.InputError(f"{whose} name must end in {' or '.join(endings)}", str(page))
        if self.slots is not None and sum(_is_same(path, self.slots) for path in self.paths) > 1:
            raise gpusolve.InputError("is given for the slots and for another output", str(self.slots))
        if self.drivers is not None and any(_is_same(path, self.drivers) for path in self.paths[:-1]):
            raise gpusolve.InputError("is given for the drivers' page and for another output", str(self.drivers))
        if self.picks and not may_have_front:
            raise gpusolve.InputError(
                "--max-cost, --max-dissatisfaction and --max-co2 pick from a front, "
                "which needs soft windows or --co2-front"
            )
        if self.out_format == "vroom" and (instance is None or instance.is_uncertain):
            raise gpusolve.InputError(
                "VROOM's answer needs the instance, and one without uncertain demand or soft windows"
            )
        if self.out_format == "cuopt" and (instance is None or instance.request is None):
            raise gpusolve.InputError("cuOpt's answer refers to a cuOpt request, and needs one as the input")
        require_apart(self.paths, inputs)
        for path in self.paths:
            if path != STANDARD_OUTPUT:
                gpusolve.require_output(path, instance, basemap=self.basemap)

    def write(
        self, result: "Result", instance: "Instance | None", *, quiet: bool = False
    ) -> tuple["Result", list[Exception]]:
        """Write all that can be written. Returns the result with the plan that was picked, and the failures."""
        failures: list[Exception] = []
        try:
            if self.picks:
                result = result.pick(
                    max_cost=self.max_cost, max_dissatisfaction=self.max_dissatisfaction, max_co2=self.max_co2
                )
        except gpusolve.InputError as error:
            failures.append(error)
        answering = {} if self.out_format == "gpusolve" else {str(self.out_format): instance}
        for path in self.paths:
            try:
                page: Page = "drivers" if path is self.drivers else "slots" if path is self.slots else "report"
                save(result, path, answering, page, self.basemap, quiet)
            except gpusolve.InputError as error:
                failures.append(error)
        return result, failures

    def deliver(self, result: "Result", instance: "Instance | None", *, complete: bool = False) -> None:
        """Write the outputs and the summary, and only then report what could not be written."""
        result, failures = self.write(result, instance)
        for warning in result.warnings or ():
            warn(warning)
        print(
            gpusolve.summarise(result, complete=complete),
            file=sys.stderr if STANDARD_OUTPUT in self.paths else sys.stdout,
        )
        if failures:
            raise gpusolve.InputError("; ".join(map(str, failures)))
