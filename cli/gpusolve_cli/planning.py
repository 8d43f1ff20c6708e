"""`run` and `check`."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gpusolve
from gpusolve_cli import session, several
from gpusolve_cli.options import InstanceFile, Searching, option, with_groups
from gpusolve_cli.outputs import Outputs, require_apart, save
from gpusolve_cli.reading import Reading
from gpusolve_cli.steps import Steps

if TYPE_CHECKING:
    from gpusolve import Result

SLOW_READING_S = 10.0

Samples = Annotated[
    int, option("Fresh samples for the reported figures, under uncertain demand. Default: 10,000.", metavar="N")
]


def _rescue_path(file: Path) -> Path:
    """A path for an interrupted run that was given nowhere to write. It is never a file that exists."""
    names = (Path(f"{file.stem}-interrupted{f'-{number}' * (number > 1)}.json") for number in range(1, 1 << 30))
    return next(path for path in names if not path.exists())


@dataclass(frozen=True)
class Holding:
    keep: Annotated[
        Path | None, option("Keep the customers of this earlier plan with their drivers.", metavar="PLAN")
    ] = None
    change_price: Annotated[
        str | None, option("What a change of vehicle or time must save: a number, usual or off.", metavar="PRICE")
    ] = None
    lock: Annotated[list[str] | None, option("An order that stays on its vehicle. May be repeated.", metavar="ID")] = (
        None
    )
    lock_route: Annotated[list[int] | None, option("A route that stays as it is. May be repeated.", metavar="N")] = None

    def keywords(self) -> dict[str, Any]:
        """Those that are given, as `solve` takes them."""
        price: float | str | None = self.change_price
        with suppress(TypeError, ValueError):
            price = float(self.change_price or "")
        given = {"keep": self.keep, "change_price": price, "lock": self.lock, "lock_routes": self.lock_route}
        return {name: value for name, value in given.items() if value not in (None, [])}


@with_groups
def run(
    file: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="An instance or an order sheet, in any supported format, or several."),
    ],
    *,
    algorithm: Annotated[
        str, option("membrane (the default), miha, hybrid-tabu, phea, mimoa, memetic, or an ablation.")
    ] = "membrane",
    searching: Searching,
    seed: Annotated[int, option("Default: 1.", metavar="N")] = 1,
    outputs: Outputs,
    start: Annotated[
        Path | None, option("Improve this plan: a result, a .sol file or a stop list.", metavar="PLAN")
    ] = None,
    holding: Holding,
    checkpoint: Annotated[Path | None, option("Keep the best plan so far in this file.", metavar="FILE")] = None,
    cluster: Annotated[str | None, option("A Dask scheduler's address, or 'local'.", metavar="ADDRESS")] = None,
    co2_front: Annotated[bool, option("Find plans from the cheapest to the cleanest.", "--co2-front")] = False,
    samples: Samples = 10_000,
    quiet: Annotated[bool, option("Show no progress.", "--quiet")] = False,
    reading: Reading,
) -> None:
    """Find a plan. Several files share the time limit, and each output is then a folder, or a name with {name}."""
    first, *others = file
    if others:
        for_one = {"--start": start, "--checkpoint": checkpoint, "--cluster": cluster, "--co2-front": co2_front}
        for_one |= {f"--{name.replace('_', '-')}": value for name, value in vars(holding).items()}
        if given := [name for name, value in for_one.items() if value]:
            raise gpusolve.InputError(f"{given[0]} is for one file, and there are {len(file)}")
        with session.interruptible() as cancel:
            options = {"algorithm": algorithm, "seed": seed, "samples": samples} | searching.keywords()
            raise typer.Exit(several.run_all(file, reading, outputs, cancel, quiet, **options))
    started = time.perf_counter()
    with session.interruptible() as cancel:
        steps = Steps(quiet, cancel)
        with outputs.answering_errors():
            instance = reading.read(first, steps)
        inputs = [first, *reading.inputs(), *filter(None, [holding.keep])]
        outputs.require(instance, inputs, may_have_front=co2_front or instance.has_soft_windows)
        require_apart([checkpoint] if checkpoint else [], [first, *reading.inputs()])
        # Importing it is part of the elapsed time.
        solve: Callable[..., Result] = gpusolve.co2_front if co2_front else gpusolve.solve
        elapsed = time.perf_counter() - started - steps.seconds
        if searching.time_limit is not None and elapsed > max(searching.time_limit / 2, SLOW_READING_S):
            session.warn(f"reading took {elapsed:.0f} s of the time limit, which leaves little for the search")
        try:
            with outputs.answering_errors(), gpusolve.Display(quiet) as display:
                result = solve(
                    instance,
                    algorithm=algorithm,
                    seed=seed,
                    start=start,
                    checkpoint=checkpoint,
                    cluster=cluster,
                    samples=samples,
                    progress=display,
                    cancel=cancel,
                    elapsed=elapsed,
                    **searching.keywords(),
                    **holding.keywords(),
                )
        except gpusolve.DeviceError as error:
            if error.result is not None:
                outputs.deliver(error.result, instance)
            raise
        if result.interrupted and not (result.routes or result.feasible):
            session.say("Interrupted before there was a plan, so no file was changed.")
            raise typer.Exit(session.INTERRUPTED)
        if result.interrupted and not outputs.paths and checkpoint is None:
            save(result, _rescue_path(first))
        elif not (outputs.paths or checkpoint or quiet):
            session.say("The plan is not saved. To keep it, give --out plan.json or --report plan.html.")
        outputs.deliver(result, instance)
    if result.interrupted:
        raise typer.Exit(session.INTERRUPTED)
    raise typer.Exit(0 if result.feasible else session.INFEASIBLE)


@with_groups
def check(
    file: InstanceFile,
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PLAN]", help="A result, a .sol file or a stop list. Default: a VROOM request's steps."
        ),
    ] = None,
    *,
    outputs: Outputs,
    samples: Samples = 10_000,
    seed: Annotated[int | None, option("For the samples. Default: the result's own.", metavar="N")] = None,
    reading: Reading,
) -> None:
    """Price a plan, and list every rule that it breaks."""
    with outputs.answering_errors():
        instance = reading.read(file)
        outputs.require(instance, [file, plan or file, *reading.inputs()])
        result = gpusolve.check(instance, plan, objective=reading.objective, seed=seed, samples=samples)
    outputs.deliver(result, instance, complete=True)
    raise typer.Exit(0 if result.feasible else session.INFEASIBLE)
