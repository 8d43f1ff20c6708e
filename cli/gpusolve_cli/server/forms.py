"""What the page may send. Nothing in it names a file of the server's, or a URL."""

import re
from pathlib import Path

from pydantic import Base64Bytes, BaseModel, ConfigDict, JsonValue, ValidationError

from gpusolve_cli.server.replies import Cause, RefusalError

LONGEST_NAME = 60


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Upload(_Closed):
    name: str
    content: Base64Bytes

    def saved(self, folder: Path) -> Path:
        """Save an upload in a new folder, under as much of its name as is safe. The name is only a title."""
        safe = re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", self.name)[-1])[-LONGEST_NAME:].strip(". ")
        folder.mkdir()
        path = folder / (safe or "orders")
        path.write_bytes(self.content)
        return path


class Settings(_Closed):
    """Those of `gpusolve.read` that are not paths. That function checks their values."""

    columns: JsonValue = None
    ignore: JsonValue = None
    text: JsonValue = None
    types: JsonValue = None
    skip: JsonValue = None
    include: JsonValue = None
    date: JsonValue = None
    negative: JsonValue = None
    pairs: JsonValue = None
    batteries: JsonValue = None
    pins: JsonValue = None
    remember: JsonValue = None
    ask_again: JsonValue = None
    sheet: JsonValue = None
    encoding: JsonValue = None
    decimal: JsonValue = None
    time_unit: JsonValue = None
    depot_row: JsonValue = None
    depot_id: JsonValue = None
    depot_at: JsonValue = None
    depot_address: JsonValue = None
    each_depot: JsonValue = None
    service: JsonValue = None
    vehicles: JsonValue = None
    prices: JsonValue = None
    objective: JsonValue = None
    balance: JsonValue = None
    split: JsonValue = None
    incompatible: JsonValue = None


class Move(_Closed):
    stop: str
    route: int | None
    position: int | None = None


class Form(_Closed):
    orders: Upload
    fleet: Upload | None = None
    settings: Settings = Settings()
    seconds: float | None = None
    plan: dict[str, JsonValue] | None = None  # A result.
    edited: Upload | None = None  # A plan in any format.
    move: Move | None = None
    export: str = ""


def form_in(path: Path) -> Form:
    try:
        return Form.model_validate_json(path.read_bytes())
    except ValidationError as failure:
        first = failure.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the request"
        raise RefusalError(Cause.INPUT, f"{where}: {first['msg']}") from None
