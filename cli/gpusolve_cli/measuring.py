"""`compare`, `bench`, `trial` and `devices`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import gpusolve
from gpusolve_cli import session
from gpusolve_cli.options import Searching, option, with_groups
from gpusolve_cli.outputs import require_apart
from gpusolve_cli.reading import Reading

if TYPE_CHECKING:
    from gpusolve import Result

DISAGREEMENT = 1


def _show(rows: Sequence[Mapping[str, object]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    def shown(value: object) -> Text:
        if not isinstance(value, float):
            return Text(str(value))
        return Text(f"{value:,.4f}" if abs(value) < 1 else f"{value:,.2f}")

    names = max(map(list, rows), key=len, default=[])
    table = Table(
        *(Column(name, justify="left" if isinstance(rows[0].get(name), str) else "right") for name in names), box=None
    )
    for row in rows:
        table.add_row(*(shown(row.get(name, "")) for name in names))
    Console(width=1000).print(table)


def _listed(texts: Sequence[str] | None) -> list[str]:
    return [part.strip() for text in texts or () for part in text.split(",")]


@with_groups
def compare(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Instances, in any supported format.")],
    *,
    algorithm: Annotated[list[str] | None, option("Repeat it, or separate names by commas. Default: membrane.")] = None,
    seeds: Annotated[int, option("Run the seeds 1 to N. Default: 3. A verdict needs 10.", metavar="N")] = 3,
    out: Annotated[Path | None, option("Write the table as CSV.", metavar="TABLE.csv")] = None,
    differences: Annotated[
        Path | None, option("Write each algorithm's difference from the first as CSV.", metavar="DIFFERENCES.csv")
    ] = None,
    plot: Annotated[Path | None, option("Draw convergence, as .png, .svg or .pdf.", metavar="PLOT.png")] = None,
    searching: Searching,
    reading: Reading,
) -> None:
    """Compare algorithms over several instances and seeds. '--set miha.archive=50' is for one algorithm only."""

    def note(result: "Result") -> None:
        session.say(
            f"{result.instance}, {result.algorithm}, seed {result.seed}: "
            f"{result.objective:,.2f} ({result.status}) in {result.seconds:.1f} s"
        )

    require_apart([path for path in (out, differences, plot) if path], [*files, *reading.inputs()])
    for path, suffixes in ((out, (".csv",)), (differences, (".csv",)), (plot, (".png", ".svg", ".pdf"))):
        if path is not None:
            if path.suffix.lower() not in suffixes:
                raise gpusolve.InputError(f"its name must end in {' or '.join(suffixes)}", str(path))
            gpusolve.require_output(path)
    with session.interruptible() as cancel:
        instances = [reading.read(file) for file in files]
        algorithms = _listed(algorithm) or ["membrane"]
        comparison = gpusolve.compare(
            instances, algorithms, range(1, seeds + 1), on_result=note, cancel=cancel, **searching.keywords()
        )
    table = comparison.table()
    _show(table)
    if against_first := comparison.differences():
        print("\nEach difference is a mean over the seeds, and runs from low to high with 95% confidence.")
        _show(against_first)
    for path, write in ((out, comparison.write), (differences, comparison.write_differences), (plot, comparison.write)):
        if path is not None:
            write(path)
            session.say(f"Wrote {path}")
    if cancel.is_set():
        raise typer.Exit(session.INTERRUPTED)
    raise typer.Exit(0 if any(row["feasible"] for row in table) else session.INFEASIBLE)


def bench(
    device: Annotated[list[str] | None, option("cpu, numpy or a GPU's number. Default: all that can run here.")] = None,
    kernel: Annotated[
        list[str] | None, option("green, fixed-speed, refuelling, rsm-dsl or search. Default: all.")
    ] = None,
    customers: Annotated[list[int] | None, option("An instance size. Default: 100 and 1,000.", metavar="N")] = None,
    batch: Annotated[list[int] | None, option("A batch size. Default: 64, 1,024 and 4,096.", metavar="N")] = None,
    threads: Annotated[int | None, option("Default: one for each core.", metavar="N")] = None,
) -> None:
    """Time the kernels on each device, and check each against the CPU. Options may be repeated."""
    chosen: dict[str, Any] = {
        "devices": _listed(device),
        "kernels": _listed(kernel),
        "customers": customers,
        "batches": batch,
        "threads": threads,
    }
    session.say("The first time, each kernel is compiled. That takes a few minutes in all.")
    line = "{:<12}{:<15}{:>10}{:>8}{:>14}{:>16}{:>12}{:>13}  {}"
    agreed = True
    print(
        line.format(
            "kernel", "device", "customers", "batch", "plans/s", "stops/s", "compute ms", "transfer ms", "agrees"
        )
    )
    for each in gpusolve.benchmark(**{name: value for name, value in chosen.items() if value}):
        rates = (f"{rate:,.0f}" if rate else "" for rate in (each.plans_per_second, each.stops_per_second))
        times = (f"{1000 * seconds:,.3f}" for seconds in (each.seconds, each.transfer_seconds))
        print(
            line.format(
                each.kernel, each.device, each.customers, each.batch, *rates, *times, "yes" if each.agrees else "NO"
            ),
            flush=True,
        )
        agreed &= each.agrees
    raise typer.Exit(0 if agreed else DISAGREEMENT)


def trial(
    device: Annotated[int, option("A GPU's number. Default: 0.", metavar="N")] = 0,
    customers: Annotated[int, option("The size of the generated instances. Default: 1,000.", metavar="N")] = 1000,
    time_limit: Annotated[float, option("For each solve. Default: 20.", metavar="SECONDS")] = 20.0,
    threads: Annotated[int | None, option("Default: one for each core.", metavar="N")] = None,
) -> None:
    """Check a GPU, time its kernels, and race it against the CPU on whole solves. Prints a table in Markdown."""
    report = gpusolve.trial(device, customers=customers, time_limit=time_limit, threads=threads)
    session.say("This takes several minutes, and the first time a few more to compile.")
    print(f"{report.machine}\n\n| Work | Measure | CPU | GPU | GPU's gain | Correct |\n|---|---|--:|--:|--:|---|")
    is_correct = True
    for each in report.findings:
        figures = f"{each.cpu:,.2f} | {each.gpu:,.2f} | {each.gain:.3f} times"
        print(f"| {each.work} | {each.measure} | {figures} | {'yes' if each.is_correct else 'NO'} |", flush=True)
        is_correct &= each.is_correct
    raise typer.Exit(0 if is_correct else DISAGREEMENT)


def devices() -> None:
    """List what can run here, and why a GPU cannot."""
    for device in gpusolve.devices():
        print(f"{device.name:<7}{'available' if device.available else 'unavailable':<13}{device.detail}")
