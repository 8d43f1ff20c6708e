"""Any plan file, told by its content."""

from gpusolve.errors import InputError
from gpusolve.formats import own_json, sol, stop_list
from gpusolve.formats.documents import parse_json
from gpusolve.formats.files import PathLike, about, decode, read_bytes
from gpusolve.formats.settings import Settings
from gpusolve.formats.sheets import grid
from gpusolve.model.instance import Instance
from gpusolve.model.result import Plan, Result


def read_plan(path: PathLike, instance: Instance) -> Plan:
    with about(path):
        data = read_bytes(path)
        text = "" if grid.is_workbook(data) else decode(data)[0]
        if text.lstrip()[:1] in ("{", "["):
            return own_json.parse_result(parse_json(text))
        return sol.parse(text, instance) if sol.recognises(text) else stop_list.parse(grid.tables(data, Settings()))


def read_result(path: PathLike) -> Result:
    """Read a result that `write` saved as JSON."""
    with about(path):
        text = decode(read_bytes(path))[0]
        if not text.lstrip().startswith("{"):
            raise InputError("it is not a result in JSON")
        return own_json.parse_result(parse_json(text))
