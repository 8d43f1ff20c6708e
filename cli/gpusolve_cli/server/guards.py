"""Who may ask. Every request passes here first."""

import base64
import hmac
import ipaddress
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gpusolve_cli.server.replies import Cause, RefusalError, Reply

COOKIE = "gpusolve-token"
# They need no token, as they tell nothing and a supervisor must be able to ask. All but the first are cuOpt's.
HEALTH_PATHS = ("/health", "/cuopt/health", "/v2/health/ready", "/v2/health/live")
PRECAUTIONS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "strict-origin",
    "Cache-Control": "no-store",
}


def response_of(reply: Reply) -> Response:
    return Response(reply.body, reply.status, dict(reply.headers), reply.media_type)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host == "localhost" if address is None else address.is_loopback


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _token_in(authorization: str) -> str:
    """The token in a header. openrouteservice's clients send it alone, and cuOpt's can send it only as a password."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(credentials).decode().partition(":")[2]
        except ValueError:
            return ""
    return credentials if scheme.lower() == "bearer" else authorization


def _require_own_page(request: Request, authority: str) -> None:
    """Refuse a request from another site's page.

    A proxy may drop the port from the Host header, as nginx's `$host` does. The browser's own word then counts.
    """
    origin = request.headers.get("origin", f"http://{authority}").lower()
    if origin in (f"http://{authority}", f"https://{authority}"):
        return
    is_same_host = _host_name(origin.partition("://")[2]) == _host_name(authority)
    if not (is_same_host and request.headers.get("sec-fetch-site") == "same-origin"):
        advice = "behind a proxy, pass the Host header on whole, as with nginx's 'proxy_set_header Host $http_host'"
        raise RefusalError(Cause.FOREIGN, f"a page of another site may not call this server; {advice}")


@dataclass(frozen=True)
class Access:
    host: str  # That the server listens on.
    names: Collection[str] = ()  # By which it may also be called, in lower case.
    token: str | None = None

    def knows(self, name: str) -> bool:
        """Whether a host name is one of the server's own.

        Another site can point its own name at this machine, and so pass as its origin. An address is safe.
        cuOpt's client calls its own machine 0.0.0.0.
        """
        address = _address(name)
        is_own_address = address is not None and (address.is_unspecified or not is_loopback(self.host))
        return is_loopback(name) or is_own_address or name in (self.host.lower(), *self.names)

    def _has_token(self, request: Request) -> bool:
        given = (
            _token_in(request.headers.get("authorization", "")),
            request.query_params.get("token"),
            request.cookies.get(COOKIE),
        )
        return any(hmac.compare_digest(each.encode(), (self.token or "").encode()) for each in given if each)

    def require(self, request: Request) -> None:
        authority = request.headers.get("host", "").lower()
        if not self.knows(_host_name(authority)):
            raise RefusalError(Cause.FOREIGN, "the Host header is not this server's; see serve --allow-host")
        _require_own_page(request, authority)
        if self.token and request.scope["path"] not in HEALTH_PATHS and not self._has_token(request):
            ways = "send 'Authorization: Bearer TOKEN', or add ?token=TOKEN to the address"
            raise RefusalError(Cause.NO_TOKEN, f"the token is missing or wrong; {ways}")


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app = app
        self.access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_precautions(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(PRECAUTIONS)
            await send(message)

        answer = self.app
        try:
            if scope["type"] == "http":
                self.access.require(Request(scope))
        except RefusalError as refusal:
            answer = response_of(refusal.reply)
        await answer(scope, receive, send_with_precautions)
