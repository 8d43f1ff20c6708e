"""What the server answers. A refusal has the status and the code that VROOM's own server would give."""

import json
from enum import Enum
from typing import NamedTuple

JSON = "application/json"


class Reply(NamedTuple):
    body: bytes
    media_type: str = JSON
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


def json_reply(document: object) -> Reply:
    return Reply(json.dumps(document).encode())


class Cause(Enum):
    """The HTTP status, and VROOM's code."""

    INPUT = (400, 2)
    NO_TOKEN = (401, 2)
    FOREIGN = (403, 2)
    GONE = (404, 2)
    SLOW_UPLOAD = (408, 2)
    CONFLICT = (409, 2)
    TOO_LARGE = (413, 4)
    UNSUPPORTED = (415, 2)
    INTERNAL = (500, 1)
    ROUTING = (500, 3)
    BUSY = (503, 1)
    TOO_SLOW = (504, 1)
    FULL = (507, 1)


HEADERS = {Cause.BUSY: (("Retry-After", "5"),), Cause.NO_TOKEN: (("WWW-Authenticate", "Bearer"),)}


class RefusalError(Exception):
    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message)
        self.cause = cause

    @property
    def reply(self) -> Reply:
        status, code = self.cause.value
        body = json.dumps({"code": code, "error": str(self)}).encode()
        return Reply(body, JSON, status, HEADERS.get(self.cause, ()))
