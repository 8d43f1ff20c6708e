"""A worker's side of a request. It is a process of its own, so its failure or its memory is no other request's."""

import json
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import gpusolve
from gpusolve_cli.server.config import Config
from gpusolve_cli.server.replies import Cause, RefusalError, Reply

BODY = "request.json"  # In the request's folder.
WATCH_S = 0.05
NICENESS = 5  # So that the server itself always gets a core.
STOP = "stop"


class Event(NamedTuple):
    """A line of JSON, for a client that follows the work."""

    line: bytes


class Pause(NamedTuple):
    """Kernels are compiled, or an extract is prepared. That is done once, and no limit counts it."""

    is_on: bool


Told = Event | Pause | Reply


def _peak_gigabytes() -> float:
    if sys.platform == "win32":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


class Work:
    def __init__(self, config: Config, folder: Path, pipe: Connection) -> None:
        self.config = config
        self.folder = folder
        self.cancel = threading.Event()
        self._pipe = pipe
        self._sending = threading.Lock()
        self._is_paused = False

    @property
    def body(self) -> Path:
        return self.folder / BODY

    def send(self, told: Told) -> None:
        with self._sending:
            self._pipe.send(told)

    def tell(self, **event: object) -> None:
        self.send(Event(json.dumps(event).encode()))

    def follow(self, progress: "gpusolve.Progress") -> None:
        is_paused = progress.compiling or progress.compiling_for_gpu or progress.preparing
        if is_paused != self._is_paused:
            self._is_paused = is_paused
            self.send(Pause(is_paused))

    def require_small(self, places: int) -> None:
        most = self.config.limits.places
        if places > most:
            raise RefusalError(Cause.TOO_LARGE, f"{places:,} places is more than this server's limit of {most:,}")

    def watch(self) -> None:
        """Watch for a stop, for the end of the server, and for too much memory."""
        most = self.config.limits.gigabytes
        with suppress(EOFError, OSError):
            while _peak_gigabytes() <= most:
                if self._pipe.poll(WATCH_S) and self._pipe.recv() == STOP:
                    self.cancel.set()
            self.send(RefusalError(Cause.TOO_LARGE, f"it needs more memory than this server's {most:g} GB").reply)
        os._exit(1)


Task = Callable[[Work], Reply]


def refusal_of(error: "gpusolve.InputError", folder: Path) -> RefusalError:
    """An error as a refusal. It names the user's file, and no folder of the server's."""
    error.columns = error.options = ()
    source = Path(error.source)
    error.source = "" if source == folder / BODY or source.is_absolute() else error.source
    error.source = source.name if source.parent.parent == folder else error.source
    return RefusalError(Cause.ROUTING if isinstance(error, gpusolve.RoutingError) else Cause.INPUT, str(error))


def _outcome(task: Task, work: Work) -> Reply:
    try:
        return task(work)
    except RefusalError as refusal:
        return refusal.reply
    except gpusolve.InputError as error:
        return refusal_of(error, work.folder).reply
    except Exception:
        traceback.print_exc()
        return RefusalError(Cause.INTERNAL, "Internal error").reply


def main(task: Task, config: Config, folder: Path, pipe: Connection) -> None:
    if sys.platform != "win32":
        os.setpgrp()  # What it starts can then be ended with it.
        os.nice(NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", gpusolve.InputWarning)  # They are in the answer.
    work = Work(config, folder, pipe)
    threading.Thread(target=work.watch, daemon=True).start()
    work.send(_outcome(task, work))
