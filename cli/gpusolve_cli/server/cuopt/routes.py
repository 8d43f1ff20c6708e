"""cuOpt's addresses. A request gets an id at once, and its client then asks for the answer until it is there."""

import functools
import json
import tempfile
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from pathlib import Path

from fastapi import FastAPI, Request, Response
from starlette.requests import ClientDisconnect

from gpusolve_cli.server import workers
from gpusolve_cli.server.config import Config
from gpusolve_cli.server.cuopt import bodies, tasks
from gpusolve_cli.server.cuopt.ledger import Ledger
from gpusolve_cli.server.jobs import save_body
from gpusolve_cli.server.replies import JSON, Cause, RefusalError, Reply
from gpusolve_cli.server.working import BODY

Handler = Callable[[Request], Awaitable[object]]

NO_FILES = "a request can name no file on this server; send the data itself, and take the answer from the reply"


class FailedJobError(Exception):
    """The work on a request has ended in this refusal."""

    def __init__(self, reply: Reply) -> None:
        self.reply = reply


def _flag(request: Request, name: str) -> bool | None:
    text = request.query_params.get(name)
    if text is not None and text.lower() not in ("true", "false", "1", "0"):
        raise RefusalError(Cause.INPUT, f"{name} must be true or false, not {text!r:.40}")
    return None if text is None else text.lower() in ("true", "1")


def _refusal(reply: Reply, is_of_job: bool) -> Response:
    """A refusal in cuOpt's form. `error_result` tells the client that the request is over, and may be deleted."""
    error = {"error": json.loads(reply.body)["error"], "error_result": is_of_job}
    return Response(json.dumps(error), reply.status, dict(reply.headers), reply.media_type)


class Interface:
    def __init__(self, config: Config, searches: workers.Queue) -> None:
        self.ledger = Ledger(config, searches)
        self._config = config
        self._searches = searches

    def _kept(self, name: str, status: str, what: str) -> Reply:
        entry = self.ledger.find(name)
        if entry.status != status or entry.kept is None or entry.kept.status != 200:
            raise RefusalError(Cause.INPUT, f"{name} is not the id of {what}")
        return entry.kept

    async def _receive(self, request: Request, held: ExitStack) -> tuple[Path, str]:
        """Save a request's body, or the cached one that it names, in a new folder. Returns that, and the encoding."""
        for header in ("cuopt-data-file", "cuopt-result-file"):
            if request.headers.get(header):
                raise RefusalError(Cause.INPUT, f"{header.upper()}: {NO_FILES}")
        encoding = bodies.encoding_of(request.headers.get("content-type", ""))
        folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="gpusolve-")))
        await save_body(request, folder / BODY, self._config.limits, self._searches)
        if name := request.query_params.get("reqId"):
            if (folder / BODY).stat().st_size:
                raise RefusalError(Cause.INPUT, "give either a body or the reqId of a cached one, not both")
            cached = self._kept(name, "cached", "a cached request")
            (folder / BODY).write_bytes(cached.body)
            encoding = cached.media_type
        return folder, encoding

    async def post_request(self, request: Request) -> object:
        """Take a request to solve, to validate or to cache."""
        starts = request.query_params.getlist("initialId")
        if request.query_params.get("warmstartId"):
            raise RefusalError(Cause.INPUT, "warmstartId is for linear programs; a routing request takes initialId")
        if len(starts) > 1:
            raise RefusalError(Cause.INPUT, "initialId: gpusolve starts from one solution, so give only one")
        with ExitStack() as held:
            folder, encoding = await self._receive(request, held)
            if _flag(request, "cache"):
                return {"reqId": self.ledger.keep("cached", Reply((folder / BODY).read_bytes(), encoding))}
            for name in starts:
                (folder / tasks.START).write_bytes(self._kept(name, "completed", "a solution").body)
            task = functools.partial(tasks.validate if _flag(request, "validation_only") else tasks.answer, encoding)
            held.enter_context(self._searches.place())
            return {"reqId": self.ledger.start(task, encoding, folder, held.pop_all())}

    async def post_solution(self, request: Request) -> object:
        """Take an answer that a later request may start from."""
        with ExitStack() as held:
            folder, encoding = await self._receive(request, held)
            with self._searches.place():
                async with self._searches.turn():
                    reply = await workers.run(functools.partial(tasks.upload, encoding), self._config, folder)
        if reply.status != 200:
            raise FailedJobError(reply)
        return {"reqId": self.ledger.keep("completed", reply)}

    async def get_request(self, request: Request) -> object:
        """Say how far a request is."""
        return self.ledger.find(request.path_params["name"]).status

    async def get_solution(self, request: Request) -> object:
        """Give a request's answer, or its id alone while there is none."""
        name = request.path_params["name"]
        entry = self.ledger.find(name)
        request.state.encoding = entry.encoding
        if entry.status == "cached":
            raise RefusalError(Cause.INPUT, f"{name} is a cached request; post it with reqId to solve it")
        if entry.kept is not None and entry.kept.status != 200:
            raise FailedJobError(entry.kept)
        return (json.loads(entry.kept.body) if entry.kept else {}) | {"reqId": name}

    async def delete_request(self, request: Request) -> object:
        """Abort a request, or delete a cached one. The id * stands for all of the kinds that are flagged."""
        named = request.path_params["name"]
        flags = {status: _flag(request, status) for status in ("queued", "running", "cached")}
        if named != "*" and all(flag is None for flag in flags.values()):
            flags = dict.fromkeys(flags, True)
        return await self.ledger.abort(lambda name, status: named in ("*", name) and bool(flags[status]))

    async def delete_solution(self, request: Request) -> object:
        """Delete an answer."""
        name = request.path_params["name"]
        if self.ledger.find(name).status not in ("completed", "aborted"):
            raise RefusalError(Cause.INPUT, f"{name} has no solution yet; DELETE /cuopt/request/{name} ends it")
        self.ledger.forget(name)
        return None


def _endpoint(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
    async def respond(request: Request) -> Response:
        try:
            document = await handler(request)
        except (RefusalError, FailedJobError) as error:
            return _refusal(error.reply, isinstance(error, FailedJobError))
        except ClientDisconnect:
            return Response(status_code=400)
        encoding = bodies.accepted(request.headers.get("accept", ""), getattr(request.state, "encoding", JSON))
        return Response(bodies.encoded(document, encoding), media_type=encoding)

    return respond


def add_cuopt(app: FastAPI, config: Config, searches: workers.Queue) -> Ledger:
    """Add the addresses to an app. Returns the ledger, whose work must be ended with the server."""
    interface = Interface(config, searches)
    for method, path, handler in (
        ("POST", "/cuopt/request", interface.post_request),
        ("GET", "/cuopt/request/{name}", interface.get_request),
        ("DELETE", "/cuopt/request/{name}", interface.delete_request),
        ("POST", "/cuopt/solution", interface.post_solution),
        ("GET", "/cuopt/solution/{name}", interface.get_solution),
        ("DELETE", "/cuopt/solution/{name}", interface.delete_solution),
    ):
        app.add_route(path, _endpoint(handler), [method])
    return interface.ledger
