"""The server's addresses."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from gpusolve_cli.server import page_tasks, vroom, workers
from gpusolve_cli.server.config import Config
from gpusolve_cli.server.cuopt.routes import add_cuopt
from gpusolve_cli.server.days import add_days
from gpusolve_cli.server.guards import COOKIE, HEALTH_PATHS, Access, Guard
from gpusolve_cli.server.jobs import Job, LiveJob
from gpusolve_cli.server.replies import Cause

ASSETS = Path(__file__).with_name("assets")
QUICK_WORKERS = 2  # For reading, moving and exporting, which should not wait for a search.

# The map's frame inherits this. Its script is inline, and its own policy names the one site that tiles may come from.
POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: http: https:; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)


async def _health(_: Request) -> Response:
    return Response()


def _add_vroom(app: FastAPI, config: Config, searches: workers.Queue) -> None:
    @app.post("/")
    @app.post("/optimization")  # openrouteservice's clients call one of these two, by their version.
    @app.post("/vroom/v0")
    async def solve() -> Response:
        return Job(vroom.answer, searches, config)


def _add_page(app: FastAPI, config: Config, access: Access, searches: workers.Queue) -> None:
    quick = workers.Queue(QUICK_WORKERS, config.limits.queue, config.limits.seconds)
    running: dict[str, Job] = {}
    app.mount("/assets", StaticFiles(directory=ASSETS))

    @app.get("/")
    async def page() -> Response:
        text = (ASSETS / "index.html").read_text(encoding="utf-8")
        response = HTMLResponse(text, headers={"Content-Security-Policy": POLICY})
        if access.token:  # The guard has seen it.
            response.set_cookie(COOKIE, access.token, httponly=True, samesite="strict")
        return response

    @app.get("/api/about")
    async def about() -> Response:
        limits = config.limits
        streets = "none" if config.roads is None else "server" if "://" in config.roads else "extract"
        finds_addresses = bool(config.addresses or config.nominatim)
        return JSONResponse(
            {"streets": streets, "addresses": finds_addresses, "seconds": limits.seconds, "megabytes": limits.megabytes}
        )

    @app.post("/api/understand")
    async def understand() -> Response:
        return Job(page_tasks.understand, quick, config)

    @app.post("/api/plan")
    async def plan() -> Response:
        return LiveJob(page_tasks.plan, searches, config, running)

    @app.post("/api/stop/{name}")
    async def stop(name: str) -> Response:
        if name in running:
            running[name].stop.set()
        return JSONResponse({"stopping": name in running})

    @app.post("/api/check")
    async def check() -> Response:
        return Job(page_tasks.check, quick, config)

    @app.post("/api/offers")
    async def offers() -> Response:
        return LiveJob(page_tasks.offers, quick, config, running)

    @app.post("/api/export")
    async def export() -> Response:
        return Job(page_tasks.export, quick, config)


def app_for(config: Config, access: Access) -> Guard:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        warming = asyncio.create_task(workers.run(vroom.warm_up, Config(), Path(tempfile.gettempdir())))
        yield
        warming.cancel()
        await asyncio.wait([warming])
        await ledger.abort(lambda *_: True)

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    searches = workers.Queue(config.limits.workers, config.limits.queue, config.limits.seconds)
    _add_vroom(app, config, searches)
    ledger = add_cuopt(app, config, searches)
    _add_page(app, config, access, searches)
    add_days(app, config)
    for path in HEALTH_PATHS:
        app.add_route(path, _health, ["GET", "HEAD"])

    @app.exception_handler(HTTPException)
    async def refuse(_request: Request, error: HTTPException) -> Response:
        _, code = Cause.INPUT.value
        return JSONResponse({"code": code, "error": error.detail}, error.status_code, error.headers)

    return Guard(app, access)
