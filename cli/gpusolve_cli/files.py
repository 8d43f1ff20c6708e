"""`report`, `convert`, `replan` and `generate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import gpusolve
from gpusolve_cli.options import InstanceFile, option, pairs, with_groups
from gpusolve_cli.outputs import Outputs, require_apart, save
from gpusolve_cli.reading import Reading
from gpusolve_cli.session import STANDARD_OUTPUT, say, warn

InstanceOut = Annotated[str, option("Where to write it. Default: standard output.", metavar="INSTANCE.json")]


@with_groups
def report(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A result. Or an instance, if PLAN follows.")],
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A result, a .sol file or a stop list.")] = None,
    *,
    outputs: Outputs,
    reading: Reading,
) -> None:
    """Make a report, a stop list or another export of a plan. Default: an HTML report beside it."""
    if plan is None and reading != Reading():
        raise gpusolve.InputError("options that change the instance need both files: gpusolve report FILE PLAN")
    instance = None if plan is None else reading.read(file)
    if instance is None:
        result = gpusolve.read_result(file)
    else:
        result = gpusolve.check(instance, plan, objective=reading.objective)
    outputs = outputs if outputs.paths else replace(outputs, report=(plan or file).with_suffix(".html"))
    outputs.require(instance, [file, plan or file, *reading.inputs()])
    outputs.deliver(result, instance)


@with_groups
def convert(file: InstanceFile, *, out: InstanceOut = STANDARD_OUTPUT, reading: Reading) -> None:
    """Write any instance in gpusolve's JSON format."""
    instance = reading.read(file)
    require_apart([out], [file, *reading.inputs()])
    for note in instance.notes:
        say(note)
    save(instance, out)


@with_groups
def replan(
    file: InstanceFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan that has been driven so far.")],
    *,
    now: Annotated[str, option("The time, such as 11:30.", metavar="TIME")],
    promised: Annotated[
        list[str] | None, option("A customer who stays on its vehicle. May be repeated.", metavar="ID")
    ] = None,
    done: Annotated[list[str] | None, option("A stop that was made ahead of the plan.", metavar="ID")] = None,
    cancelled: Annotated[list[str] | None, option("An order that is cancelled.", metavar="ID")] = None,
    failed: Annotated[list[str] | None, option("An order that could not be delivered.", metavar="ID")] = None,
    late: Annotated[list[str] | None, option("A vehicle that is behind the plan.", metavar="VEHICLE=MINUTES")] = None,
    broken: Annotated[
        list[str] | None, option("A vehicle that has broken down: its name, driver or route.", metavar="VEHICLE")
    ] = None,
    reorder: Annotated[bool, option("Let orders on board be served in another order.", "--reorder")] = False,
    no_slots: Annotated[bool, option("Customers were told no arrival slots.", "--no-slots")] = False,
    out: InstanceOut = STANDARD_OUTPUT,
    reading: Reading,
) -> None:
    """Write the rest of a day that has begun as an instance, for `run` to plan."""
    instance = reading.read(file)
    require_apart([out], [file, plan, *reading.inputs()])
    try:
        delays = {name: 60 * float(minutes) for name, minutes in pairs(late, "--late").items()}
    except ValueError as error:
        raise gpusolve.InputError("--late takes a vehicle and its minutes, as in Cem=30") from error
    rest = gpusolve.replan(
        instance,
        plan,
        now,
        promised or (),
        done=done or (),
        cancelled=cancelled or (),
        failed=failed or (),
        late=delays,
        broken=broken or (),
        reorder=reorder,
        slots=not no_slots,
    )
    for warning in rest.warnings:
        if warning not in instance.warnings:
            warn(warning)
    save(rest, out)


def generate(
    preset: Annotated[
        Literal["jd", "bj", "bj120"],
        option("jd: parcels and windows (the default). bj: no windows. bj120: uncertain demand."),
    ] = "jd",
    customers: Annotated[
        int | None, option("Default: 1,000 for jd, 100 for bj and 120 for bj120.", metavar="N")
    ] = None,
    stations: Annotated[int, option("Add N stations, and a range of 120 km.", metavar="N")] = 0,
    seed: Annotated[int, option("Default: 1.", metavar="N")] = 1,
    out: InstanceOut = STANDARD_OUTPUT,
) -> None:
    """Make up an instance that resembles a delivery day in Beijing."""
    save(gpusolve.generate(customers, preset=preset, seed=seed, stations=stations), out)
