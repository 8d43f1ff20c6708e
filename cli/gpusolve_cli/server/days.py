"""The addresses at which the page keeps its days."""

import asyncio
from collections.abc import Callable
from typing import Annotated

from fastapi import FastAPI, Path, Query, Request, Response
from fastapi.responses import JSONResponse

from gpusolve_cli.server.config import Config
from gpusolve_cli.server.forms import Version, parsed
from gpusolve_cli.server.guards import response_of
from gpusolve_cli.server.replies import Cause, RefusalError
from gpusolve_cli.server.store import Store, usual_folder

LARGEST = 2**53
Day = Annotated[int, Path(ge=0, lt=LARGEST)]


async def _answer(work: Callable[[], object]) -> Response:
    try:
        return JSONResponse(await asyncio.to_thread(work))
    except RefusalError as refusal:
        return response_of(refusal.reply)


def add_days(app: FastAPI, config: Config) -> None:
    store = Store(config.store or usual_folder())
    megabytes = 2 * config.limits.megabytes  # A running day has its sheet, and the instance of its rest.

    @app.get("/api/days")
    async def days() -> Response:
        return await _answer(store.days)

    @app.get("/api/days/{day}")
    async def open_day(day: Day, version: Annotated[int | None, Query(ge=0, lt=LARGEST)] = None) -> Response:
        return await _answer(lambda: store.open(day, version))

    @app.delete("/api/days/{day}")
    async def delete(day: Day) -> Response:
        return await _answer(lambda: store.delete(day))

    @app.post("/api/days")
    async def save(request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > megabytes * 1e6:
                return response_of(RefusalError(Cause.TOO_LARGE, f"a day may take at most {megabytes:g} MB").reply)

        def work() -> object:
            new = parsed(Version, bytes(body))
            return store.save(new.id, new.after, new.name, new.label, new.state)

        return await _answer(work)
