"""Calls to a server that the user has named."""

import json
from http import HTTPStatus
from urllib.parse import unquote

import urllib3
from urllib3.exceptions import HTTPError, LocationParseError, MaxRetryError, NewConnectionError
from urllib3.exceptions import TimeoutError as Urllib3TimeoutError

from gpusolve.model.errors import InputError, RoutingError

CONNECT_S = 5.0
READ_S = 60.0
RETRIES = 3
FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 30.0
MOST_BYTES = 1 << 26  # Of one reply.
PASSING_TROUBLES = (429, 500, 502, 503, 504)


class _Retry(urllib3.Retry):
    """A server may ask for a pause, but not for an endless one."""

    def parse_retry_after(self, retry_after: str) -> float:
        return min(super().parse_retry_after(retry_after), LONGEST_PAUSE_S)


def _cause(error: HTTPError) -> str:
    reason = error.reason if isinstance(error, MaxRetryError) else error
    if isinstance(reason, NewConnectionError):
        return f"it cannot be reached ({reason.__cause__ or 'no connection'})"
    if isinstance(reason, Urllib3TimeoutError):
        return "it did not answer in time"
    return f"the connection failed ({reason})"


def phrase_of(status: int) -> str:
    return f"status {status} ({next((known.phrase for known in HTTPStatus if known == status), 'unknown')})"


class Server:
    """Only the URL's own host is called: no redirect is followed, and no proxy is used.

    `name` is for messages, and holds no password or key. `example` says what the URL should be like.
    """

    def __init__(self, url: str, example: str, user_agent: str = "gpusolve", retries: int | None = None) -> None:
        try:
            parts = urllib3.util.parse_url(url)
        except LocationParseError:
            parts = None
        if parts is None or not parts.host or parts.scheme not in ("http", "https"):
            raise InputError(example)
        self.name = f"{parts.scheme}://{parts.netloc}{(parts.path or '').rstrip('/')}"
        self._own_query = [parts.query] if parts.query else []
        headers = urllib3.make_headers(
            accept_encoding="gzip", user_agent=user_agent, basic_auth=parts.auth and unquote(parts.auth)
        )
        retrying = _Retry(
            total=RETRIES if retries is None else retries,
            redirect=False,
            status_forcelist=PASSING_TROUBLES,
            backoff_factor=FIRST_PAUSE_S,
            raise_on_status=False,
        )
        timeout = urllib3.Timeout(connect=CONNECT_S, read=READ_S)
        self._pool = urllib3.PoolManager(headers=headers, retries=retrying, timeout=timeout)

    def get(self, path: str, *query: str) -> tuple[int, object]:
        """The status of a reply, and its JSON if it has any."""
        url = f"{self.name}/{path}?{'&'.join([*query, *self._own_query])}"
        try:
            response = self._pool.request("GET", url, redirect=False, preload_content=False)
            body = response.read(MOST_BYTES)
        except HTTPError as error:
            raise RoutingError(_cause(error), self.name) from None
        try:
            return response.status, json.loads(body)
        except (ValueError, RecursionError):
            return response.status, None
