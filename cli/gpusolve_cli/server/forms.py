"""What the page may send. Nothing in it names a file of the server's, or a URL."""

import re
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, JsonValue, ValidationError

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
    others: list[str] = []  # They go to the same route, each where it fits best.


class Order(_Closed):
    """One that comes in during the day. Its position is a longitude and a latitude, or else x and y."""

    id: str
    name: str = ""
    position: tuple[float, float]
    demand: float = 0.0
    service: float = 0.0
    window: tuple[float, float | None] | None = None
    details: dict[str, str] | None = None


class Events(_Closed):
    """The arguments of `gpusolve.replan`, and any new order."""

    now: float
    order: Order | None = None
    done: list[str] = []
    cancelled: list[str] = []
    failed: list[str] = []
    late: dict[str, float] = {}
    broken: list[str] = []
    reorder: bool = False
    slots: bool = True


class Form(_Closed):
    orders: Upload
    fleet: Upload | None = None
    settings: Settings = Settings()
    seconds: float | None = None
    plan: dict[str, JsonValue] | None = None  # A result.
    edited: Upload | None = None  # A plan in any format.
    move: Move | None = None
    export: str = ""
    events: Events | None = None
    keep: dict[str, JsonValue] | None = None  # An earlier day's result.
    change_price: float | Literal["usual", "off"] | None = None
    lock: list[str] = []
    lock_routes: list[int] = []


class Version(_Closed):
    """A day's new version, which follows the one numbered `after`. A day without an id is new."""

    id: int | None = Field(None, ge=0, lt=2**53)
    after: int = 0
    name: str = Field(max_length=200)
    label: str = Field(max_length=1000)
    state: dict[str, JsonValue] = Field(max_length=20)


Model = TypeVar("Model", bound=BaseModel)


def parsed(kind: type[Model], body: bytes) -> Model:
    try:
        return kind.model_validate_json(body)
    except ValidationError as failure:
        first = failure.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the request"
        raise RefusalError(Cause.INPUT, f"{where}: {first['msg']}") from None
