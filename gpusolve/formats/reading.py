"""Any instance file, told by its content."""

from dataclasses import replace
from pathlib import Path

from gpusolve.formats import green_vrp, overrides, own_json, prp, solomon, vroom, vrplib
from gpusolve.formats.documents import parse_json
from gpusolve.formats.draft import Draft
from gpusolve.formats.files import PathLike, about, decode, read_bytes
from gpusolve.formats.settings import Settings, gather
from gpusolve.formats.sheets import grid, orders
from gpusolve.model.errors import InputError
from gpusolve.model.instance import Instance

TEXT_FORMATS = (vrplib, solomon, green_vrp, prp)
IF_MISSING = ". To make an instance, see 'gpusolve generate --help'"


def _from_json(text: str, settings: Settings) -> Instance | Draft:
    document = parse_json(text)
    if vroom.recognises(document):
        return vroom.parse(document)
    if document.get("format") == own_json.RESULT_FORMAT:
        raise InputError("this is a result, and an instance is needed here")
    instance = own_json.parse_instance(document)
    return instance if settings == Settings() else Draft.of(instance)


def _from_text(text: str, settings: Settings) -> Instance | Draft | None:
    if text.lstrip()[:1] in ("{", "["):
        return _from_json(text, settings)
    return next((module.parse(text) for module in TEXT_FORMATS if module.recognises(text)), None)


def read(path: PathLike, settings: PathLike | None = None, **overridden: object) -> Instance:
    """Read an instance in any supported format.

    `settings` is the path of a TOML file, and keywords are the same settings, such as
    `vehicle={"preset": "medium"}` or `roads="table.json"`. Raises `InputError` on any fault.
    """
    chosen = gather(settings, overridden)
    with about(path):
        data = read_bytes(path, IF_MISSING)
        text, notes = ("", []) if grid.is_workbook(data) else decode(data, chosen.encoding)
        found = _from_text(text, chosen)
        if found is not None and (chosen.columns or chosen.types or chosen.ignore or chosen.sheet):
            raise InputError("columns, types and sheets can be chosen only in an order sheet, and this is none")
        if isinstance(found, Instance):
            return replace(found, notes=(*found.notes, *notes)) if notes else found
        draft = found or orders.parse(grid.tables(data, chosen), chosen)
        draft.notes += [note for note in notes if note not in draft.notes]
        draft.others["name"] = draft.others.get("name") or Path(path).stem
        overrides.apply(draft, chosen, drops_idle_stations=found is None)
        return draft.finish()
