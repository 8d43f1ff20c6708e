"""Instances and results out, in the format that a file's name ends in."""

from collections.abc import Callable, Iterator
from pathlib import Path

from gpusolve.formats import geojson, own_json, sol, stop_list
from gpusolve.formats.files import PathLike, about, require_writable, write_file
from gpusolve.formats.vroom import answer
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance
from gpusolve.model.result import Result

TEXT_WRITERS: dict[str, Callable[[Result], str | Iterator[str]]] = {
    ".sol": sol.text,
    ".csv": stop_list.text,
    ".geojson": geojson.parts,
}
PICTURES = (".png", ".svg", ".pdf")
OTHER_FORMATS = (".xlsx", ".xls", ".vrp", ".toml")


def _json_parts(value: Instance | Result, vroom: Instance | None) -> Iterator[str]:
    if isinstance(value, Instance):
        if vroom is not None:
            raise InputError("only a result can be written as VROOM's answer")
        return own_json.instance_parts(value)
    return own_json.result_parts(value) if vroom is None else iter([answer.text(value, vroom)])


def to_json(value: Instance | Result, *, vroom: Instance | None = None) -> str:
    """The text of gpusolve's own format. With `vroom`, which is a result's instance, that of VROOM's answer."""
    return "".join(_json_parts(value, vroom))


def require_output(path: PathLike, instance: Instance | None = None) -> None:
    """Raise `InputError` now, if a result of `instance` could not be written to `path` later."""
    suffix = Path(path).suffix.lower()
    with about(path):
        if suffix in OTHER_FORMATS:
            raise InputError(
                f"gpusolve writes .json, {', '.join([*TEXT_WRITERS, '.html', *PICTURES])}, and not {suffix}"
            )
        if suffix == ".geojson" and instance is not None and instance.depots[0].lon is None:
            raise InputError(geojson.NEEDS_COORDINATES)
    require_writable(path)


def _require_whole(result: Result) -> None:
    known = {place.id for place in result.places if place.position is not None}
    stops = [stop for route in result.routes for stop in route.stops]
    named = (
        {route.depot for route in result.routes if route.depot}
        | {stop.id for stop in stops}
        | {out.id for out in result.unserved}
    )
    if not known or not named <= known or any(None in (stop.arrival, stop.start, stop.end) for stop in stops):
        raise InputError("this plan has no places or times: check it against its instance first")


def write(value: Instance | Result, path: PathLike, *, vroom: Instance | None = None) -> None:
    """Write a file atomically.

    An instance is written as JSON. So is a result, unless `path` ends in `.sol`, `.csv` (the stop list),
    `.geojson`, `.html` (the report), or `.png`, `.svg` or `.pdf` (a plot of the front, or else of convergence).
    `vroom` is as in `to_json`.
    """
    suffix = Path(path).suffix.lower()
    require_output(path)
    with about(path):
        content: str | bytes | Iterator[str]
        if suffix not in (*TEXT_WRITERS, ".html", ".htm", *PICTURES):
            content = _json_parts(value, vroom)
        elif isinstance(value, Instance):
            raise InputError(f"an instance is written as .json, not as {suffix}")
        elif suffix in PICTURES:
            from gpusolve.report.plots import result_picture

            content = result_picture(value, suffix[1:])
        else:
            from gpusolve.report.page import report_page

            _require_whole(value)
            content = TEXT_WRITERS.get(suffix, report_page)(value)
    write_file(path, content)
