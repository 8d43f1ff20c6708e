"""Instances and results out, in the format that a file's name ends in."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, get_args

from gpusolve.formats import own_json
from gpusolve.formats.cuopt import answer as cuopt_answer
from gpusolve.formats.io.files import PathLike, about, require_writable, write_file
from gpusolve.formats.plans import geojson, gpx, slot_sheet, sol, stop_list
from gpusolve.formats.vroom import answer as vroom_answer
from gpusolve.model.errors import InputError, suggest
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result
from gpusolve.model.stop_table import stop_values
from gpusolve.report import basemaps

TEXT_WRITERS: dict[str, Callable[[Result], str | Iterator[str]]] = {
    ".sol": sol.text,
    ".csv": stop_list.text,
    ".geojson": geojson.parts,
    ".gpx": gpx.text,
}
PAGES = (".html", ".htm")
WORKBOOK = ".xlsx"
DRIVERS_FILES = ".zip"
PICTURES = (".png", ".svg", ".pdf")
OTHER_FORMATS = (".xls", ".ods", ".vrp", ".toml")
NEEDS_COORDINATES = {".geojson": geojson.NEEDS_COORDINATES, ".gpx": gpx.NEEDS_COORDINATES}

Page = Literal["report", "drivers", "map", "slots"]


def _json_parts(value: Instance | Result, vroom: Instance | None, cuopt: Instance | None) -> Iterator[str]:
    if vroom is None and cuopt is None:
        return own_json.instance_parts(value) if isinstance(value, Instance) else own_json.result_parts(value)
    if isinstance(value, Instance):
        raise InputError(f"only a result can be written as {'VROOM' if cuopt is None else 'cuOpt'}'s answer")
    if vroom is not None and cuopt is not None:
        raise InputError("give either vroom or cuopt, not both")
    forms = ((vroom_answer, vroom), (cuopt_answer, cuopt))
    return iter([form.text(value, instance) for form, instance in forms if instance is not None])


def to_json(value: Instance | Result, *, vroom: Instance | None = None, cuopt: Instance | None = None) -> str:
    """Return an instance or a result as JSON text, in gpusolve's own format.

    With `vroom` or `cuopt`, which is the result's instance, the text is that solver's answer.
    cuOpt's needs an instance that was read from a cuOpt request.
    """
    return "".join(_json_parts(value, vroom, cuopt))


def require_output(path: PathLike, instance: Instance | None = None, *, basemap: PathLike | None = None) -> None:
    """Raise `InputError` now, if a result of `instance` could not be written to `path` later."""
    suffix = Path(path).suffix.lower()
    is_off_earth = instance is not None and instance.depots[0].lon is None
    with about(path):
        if suffix in OTHER_FORMATS:
            known = ", ".join([".json", *TEXT_WRITERS, WORKBOOK, DRIVERS_FILES, ".html", *PICTURES])
            raise InputError(f"gpusolve writes {known}, and not {suffix}")
        if suffix in NEEDS_COORDINATES and is_off_earth:
            raise InputError(NEEDS_COORDINATES[suffix])
        if suffix in PAGES and basemap not in (None, basemaps.NO_BASEMAP):
            basemaps.require_basemap(str(basemap))
            if is_off_earth:
                raise InputError(basemaps.NEEDS_COORDINATES)
    require_writable(path)


def require_whole(result: Result) -> None:
    """Refuse a result that lacks the places and times that judging gives."""
    known = {place.id for place in result.places if place.position is not None}
    named = (
        {route.depot for route in result.routes if route.depot}
        | set(stop_values(result.routes, "id"))
        | {out.id for out in result.unserved}
    )
    if (
        not known
        or not named <= known
        or any(None in stop_values(result.routes, name) for name in ("arrival", "start", "end"))
    ):
        raise InputError("this plan has no places or times: check it against its instance first")


def _page(result: Result, page: Page, basemap: PathLike | None) -> str:
    from gpusolve.report.drivers import drivers_page
    from gpusolve.report.page import map_page, report_page

    if page not in get_args(Page):
        raise InputError(f"there is no page {page!r}; {suggest(page, get_args(Page))}")
    if page == "drivers":
        return drivers_page(result)
    under = basemaps.basemap_of(result, None if basemap is None else str(basemap))
    return map_page(result, under) if page == "map" else report_page(result, under)


def _export(result: Result, suffix: str, page: Page, basemap: PathLike | None) -> str | bytes | Iterator[str]:
    """A result in the format of a suffix. The heavier writers are imported only if they are used."""
    if suffix in PICTURES:
        from gpusolve.report.plots import result_picture

        return result_picture(result, suffix[1:])
    require_whole(result)
    if page == "slots":
        if suffix != ".csv":
            raise InputError("the sheet of slots must end in .csv")
        return slot_sheet.text(result)
    if suffix == DRIVERS_FILES:
        from gpusolve.report.drivers import drivers_files

        return drivers_files(result)
    if suffix == WORKBOOK:
        from gpusolve.formats.plans.route_book.writing import content

        return content(result)
    return _page(result, page, basemap) if suffix in PAGES else TEXT_WRITERS[suffix](result)


def write(
    value: Instance | Result,
    path: PathLike,
    *,
    vroom: Instance | None = None,
    cuopt: Instance | None = None,
    page: Page = "report",
    basemap: PathLike | None = None,
) -> None:
    """Write an instance or a result to a file, atomically, in the format that the path ends in.

    An instance is written as JSON. So is a result, unless `path` ends in `.sol`, `.csv` (the stop list), `.xlsx`,
    `.geojson`, `.gpx`, `.html`, or `.png`, `.svg` or `.pdf` (a plot of the front, or else of convergence).
    `.zip` holds a page for each driver. `page` says what `.html` is, or makes `.csv` the customers' arrival slots.
    `basemap` lies under its map: an extract, a URL of tiles, "osm" or "none".
    With `vroom` or `cuopt`, which is the result's instance, JSON is that solver's answer.
    """
    suffix = Path(path).suffix.lower()
    require_output(path)
    with about(path):
        content: str | bytes | Iterator[str]
        if suffix not in (*TEXT_WRITERS, WORKBOOK, DRIVERS_FILES, *PAGES, *PICTURES):
            content = _json_parts(value, vroom, cuopt)
        elif isinstance(value, Instance):
            raise InputError(f"an instance is written as .json, not as {suffix}")
        else:
            content = _export(value, suffix, page, basemap)
    write_file(path, content)
