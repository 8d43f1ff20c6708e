"""Any instance, told by its content."""

import functools
import os
import warnings
from collections.abc import Callable
from pathlib import Path

from gpusolve.formats import own_json
from gpusolve.formats.benchmarks import (
    cordeau,
    evrptw,
    green_vrp,
    mamut,
    min_max,
    prp,
    shipments,
    solomon,
    split_delivery,
    vrp_rep,
    vrplib,
    vrplib_parts,
)
from gpusolve.formats.cuopt import reading as cuopt
from gpusolve.formats.cuopt.request import recognises as is_cuopt
from gpusolve.formats.draft import Draft
from gpusolve.formats.foreign import refuse_foreign
from gpusolve.formats.io.documents import parse_any_json
from gpusolve.formats.io.files import PathLike, about
from gpusolve.formats.io.sources import Source, opened
from gpusolve.formats.io.survey import require_small_json, require_small_table
from gpusolve.formats.options import overrides
from gpusolve.formats.options.asking import Ask, Dialogue
from gpusolve.formats.options.settings import Settings, gather
from gpusolve.formats.sheets import frames, grid
from gpusolve.formats.sheets.cells import Grid
from gpusolve.formats.sheets.choices import Choices
from gpusolve.formats.sheets.locating import TITLE_ROWS
from gpusolve.formats.sheets.order_book import orders_header, read_orders
from gpusolve.formats.sheets.overview import SheetColumn, overview_of
from gpusolve.formats.sheets.workbooks.loading import is_workbook
from gpusolve.formats.vroom import reading as vroom
from gpusolve.formats.vroom.request import recognises as is_vroom
from gpusolve.model import limits
from gpusolve.model.bulk import uncollected
from gpusolve.model.errors import InputError, InputWarning, RoutingError
from gpusolve.model.instance import Instance
from gpusolve.streets.router import Tell, silent

TEXT_FORMATS = (vrp_rep, min_max, evrptw, shipments, vrplib, solomon, green_vrp, prp, cordeau, split_delivery)
SHEET_SETTINGS = ("types", "sheet", "places", "depot_row", "depot_id", "negative", "pairs")
IF_MISSING = ". To make an instance, see 'gpusolve generate --help'"


def _from_json(source: Source, folder: Path, settings: Settings) -> Draft | list[Grid]:
    require_small_json(source, has_places=True)
    text, notes = source.text(settings.encoding)
    document = parse_any_json(text)
    del text
    if isinstance(document, list) and document and all(isinstance(record, dict) for record in document):
        return [frames.grid(document)]
    if not isinstance(document, dict):
        raise InputError("the JSON must be an object, in { }, or a list of orders")
    if document.get("format") == own_json.RESULT_FORMAT:
        raise InputError("this is a result, and an instance is needed here")
    if not (mamut.recognises(document) or is_cuopt(document)):
        refuse_foreign(document, is_request=is_vroom(document))
    if is_cuopt(document):
        draft = cuopt.parse(document)
    elif is_vroom(document):
        draft = vroom.parse(document, settings)
    elif mamut.recognises(document):
        draft = mamut.parse(document, folder)
    else:
        draft = Draft.of(own_json.parse_instance(document))
    draft.notes += notes
    return draft


def _contents(source: Source, folder: Path, settings: Settings) -> Draft | list[Grid]:
    """A draft, or else the readings of an order sheet."""
    if source.is_json:
        return _from_json(source, folder, settings)
    glimpse = "" if is_workbook(source.start) else source.glimpse()
    module = next((module for module in TEXT_FORMATS if module.recognises(glimpse)), None)
    if module is None:
        return grid.tables(source, settings.encoding, settings.sheet, limits.SHEET_ROWS)
    vrplib_parts.require_small(glimpse)
    cordeau.require_small(glimpse)
    if module in (solomon, green_vrp, evrptw, min_max, split_delivery):
        require_small_table(source, limits.PLACES + TITLE_ROWS)
    text, notes = source.text(settings.encoding)
    draft: Draft = module.parse(text)
    draft.notes += notes
    return draft


@uncollected()
def _instance(contents: Draft | list[Grid], choices: Choices, note: Callable[[], str], tell: Tell) -> Instance:
    settings = choices.settings
    if isinstance(contents, list):
        draft = read_orders(contents, settings, choices)
    elif any(getattr(settings, setting) for setting in SHEET_SETTINGS):
        raise InputError("columns, types, sheets and depot rows can be chosen only in an order sheet, and this is none")
    elif settings.time_unit and not (settings.fleet or settings.depot_file or settings.traffic):
        raise InputError("--time-unit is for the windows of a sheet, and this is none")
    else:
        draft = contents
    if not draft.is_stored or settings != Settings():
        draft.others["name"] = draft.others.get("name") or choices.name
    try:
        overrides.apply(draft, settings, choices, tell)
        draft.notes += filter(None, [note()])
        return draft.finish()
    except RoutingError:
        raise
    except InputError as error:
        error.columns = error.columns or (() if error.source else draft.columns)
        raise


def _from_file(path: PathLike, settings: Settings, ask: Ask | None, tell: Tell) -> Instance:
    with about(path), opened(path, IF_MISSING) as source:
        sheets: dict[str | None, list[Grid]] = {}  # They are parsed once, however many questions there are.

        def attempt(choices: Choices, note: Callable[[], str]) -> Instance:
            tried = choices.settings
            with about(path), uncollected():
                contents = sheets.get(tried.sheet) or _contents(source, Path(path).parent, tried)
                if isinstance(contents, list):
                    sheets[tried.sheet] = contents
                return _instance(contents, choices, note, tell)

        return Dialogue(settings, Path(path).stem, ask).read(attempt)


def read(
    path: PathLike | frames.Records,
    settings: PathLike | None = None,
    *,
    progress: Tell | None = None,
    ask: Ask | None = None,
    scenario: PathLike | None = None,
    **overridden: object,
) -> Instance:
    """Read an instance in any supported format, or orders from a pandas or Polars frame or a list of dicts.

    `settings` is the path of a TOML file, and keywords are the same settings, such as
    `vehicle={"preset": "medium"}` or `roads="table.json"`. Raises `InputError` on any fault.
    `scenario` is a further TOML file, or a fleet sheet, which wins over both.
    What looks wrong but can be planned on is an `InputWarning`, and is kept in the instance's `warnings`.
    While streets are prepared and measured, `progress` is called with a `Progress`.

    `ask` is called with each `Question` that has no saved answer, and returns an `Answer`, which is then saved for
    all sheets with the same headers. Without `ask`, the `InputError` has the open `questions`.
    """
    chosen = gather(settings, overridden, scenario)
    tell = progress or silent
    if isinstance(path, str | os.PathLike):
        instance = _from_file(path, chosen, ask, tell)
    else:
        attempt = functools.partial(_instance, [frames.grid(path)], tell=tell)
        instance = Dialogue(chosen, "orders", ask).read(attempt)
    for warning in instance.warnings:
        warnings.warn(warning, InputWarning, stacklevel=2)
    return instance


def columns(path: PathLike, settings: PathLike | None = None, **overridden: object) -> list[SheetColumn]:
    """Say how `read` understands each column of an order sheet, even one that it would refuse.

    Other formats have no columns.
    """
    chosen = gather(settings, overridden)
    with about(path), opened(path) as source:
        contents = _contents(source, Path(path).parent, chosen)
        choices = Choices(chosen, Path(path).stem)
        return overview_of(orders_header(contents, choices)) if isinstance(contents, list) else []
