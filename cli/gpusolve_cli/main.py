"""The entry point: the commands, and how errors become messages and exit statuses."""

import gc
import logging
import os
import sys
import warnings
from typing import Annotated

import typer

import gpusolve
from gpusolve_cli import files, green, measuring, planning, serving, session, streams

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    planning.run,
    planning.check,
    files.report,
    files.convert,
    files.replan,
    files.generate,
    green.statement,
    green.scenarios,
    serving.serve,
    measuring.compare,
    measuring.bench,
    measuring.trial,
    measuring.devices,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gpusolve {gpusolve.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan deliveries for the lowest fuel, CO2 and wage cost, on GPU or CPU."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    session.warn(str(message))


def main() -> None:
    # Idle BLAS threads spin, and would take cores from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["check"]:
        gc.disable()  # It ends soon, and looking for cycles among a million customers would take a tenth of its time.
    streams.outlive_readers()
    logging.disable()  # Dask logs a traceback for each lost connection. The run itself says what went wrong.
    warnings.showwarning = _show_warning
    warnings.filterwarnings("always", category=UserWarning, module="gpusolve_cli")
    try:
        app(prog_name="gpusolve")
    except SystemExit:
        if not (failure := streams.output_failure()):
            raise
        session.say(f"error: {failure}")
        sys.exit(session.BAD_INPUT)
    except Exception as error:
        # Only now are these worth importing.
        if not isinstance(error, gpusolve.InputError | gpusolve.DeviceError | gpusolve.NoKernelsError):
            raise
        session.say("\n".join(map(session.printable, f"error: {error}".split("\n"))))
        sys.exit(session.BAD_INPUT)
