"""`run` with several files: each gets outputs of its own, and a line of the summary."""

import functools
import os
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gpusolve
from gpusolve_cli import session
from gpusolve_cli.outputs import Outputs, require_apart
from gpusolve_cli.reading import Reading
from gpusolve_cli.steps import Steps

if TYPE_CHECKING:
    from gpusolve import Instance, Result

NAME = "{name}"


def _path_for(given: str | Path, file: Path, suffix: str) -> str:
    """A file's own output. What is given has `NAME` in it, or is a folder."""
    text = os.fspath(given)
    if NAME in text:
        return text.replace(NAME, file.stem)
    if text == session.STANDARD_OUTPUT or (Path(text).suffix and not (Path(text).is_dir() or text.endswith("/"))):
        raise gpusolve.InputError(
            f"several plans cannot share one output; give a folder, or a name with {NAME} such as plans/{NAME}.json",
            text,
        )
    return str(Path(text, file.stem + suffix))


def _outputs_for(outputs: Outputs, file: Path) -> Outputs:
    if outputs.out_format != "gpusolve" and not outputs.out:
        raise gpusolve.InputError("with several files, another solver's answers need --out")
    return replace(
        outputs,
        out=[_path_for(each, file, ".json") for each in outputs.out or ()],
        report=outputs.report and Path(_path_for(outputs.report, file, ".html")),
        slots=outputs.slots and Path(_path_for(outputs.slots, file, "-slots.csv")),
        drivers=outputs.drivers and Path(_path_for(outputs.drivers, file, "-drivers.html")),
    )


def _prepare(each: Sequence[Outputs], inputs: Sequence[Path]) -> None:
    """Refuse outputs that would overwrite each other or an input, and make their folders."""
    paths = [Path(path) for outputs in each for path in outputs.paths]
    resolved = Counter(os.path.realpath(path).casefold() for path in paths)
    if shared := [path for path in paths if resolved[os.path.realpath(path).casefold()] > 1]:
        raise gpusolve.InputError("would be written for two of the files; give those different names", str(shared[0]))
    if existing := {(stat.st_dev, stat.st_ino): path for path in paths if path.exists() and (stat := path.stat())}:
        for read in filter(Path.exists, inputs):
            require_apart(filter(None, [existing.get((read.stat().st_dev, read.stat().st_ino))]), [read])
    for folder in {path.parent for path in paths}:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise gpusolve.InputError(f"cannot be made a folder: {error.strerror}", str(folder)) from None


def _line(file: Path, outcome: "Result | Exception") -> str:
    if isinstance(outcome, Exception):
        return f"{file}  not solved"
    verdict = outcome.status + " (interrupted)" * outcome.interrupted
    return f"{file}  {verdict}, {outcome.objective:,.2f} ({outcome.objective_name}), {len(outcome.routes)} vehicles"


def run_all(
    files: Sequence[Path], reading: Reading, outputs: Outputs, cancel: threading.Event, quiet: bool, **options: Any
) -> int:
    """Solve all the files, write each plan as it comes, and return the exit status."""
    each = [_outputs_for(outputs, file) for file in files]
    _prepare(each, [*files, *reading.inputs()])
    instances: dict[int, Instance] = {}  # Those that are being solved.
    failures = []

    def read(number: int) -> "Instance":
        instances[number] = instance = reading.read(files[number], Steps(quiet=True), may_ask=False)
        each[number].require(instance, [], may_have_front=instance.has_soft_windows)
        return instance

    def solved(number: int, outcome: "Result | Exception") -> None:
        instance = instances.pop(number, None)
        errors = [outcome] if isinstance(outcome, Exception) else []
        if not isinstance(outcome, Exception) and (outcome.routes or not outcome.interrupted):
            errors += each[number].write(outcome, instance, quiet=True)[1]
        for error in (error for error in errors if not isinstance(error, InterruptedError)):
            failures.append(error)
            session.say(f"error: {error}" if str(files[number]) in str(error) else f"error: {files[number]}: {error}")

    with gpusolve.Display(quiet) as display:
        sources = [functools.partial(read, number) for number in range(len(files))]
        outcomes = gpusolve.solve_many(sources, progress=display, solved=solved, cancel=cancel, **options)
    print("\n".join(session.printable(_line(*pair)) for pair in zip(files, outcomes)))
    if not (outputs.paths or quiet):
        session.say("The plans are not saved. To keep them, give --out FOLDER.")
    if cancel.is_set():
        return session.INTERRUPTED
    is_feasible = all(isinstance(outcome, Exception) or outcome.feasible for outcome in outcomes)
    return session.BAD_INPUT if failures else 0 if is_feasible else session.INFEASIBLE
