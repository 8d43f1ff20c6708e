"""`statement` and `scenarios`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import gpusolve
from gpusolve_cli import session
from gpusolve_cli.options import option, pairs, with_groups
from gpusolve_cli.outputs import require_apart
from gpusolve_cli.reading import Reading

if TYPE_CHECKING:
    from gpusolve import Statement, Study

Out = Annotated[list[Path] | None, option("Write a page or a table. May be repeated.", metavar="FILE.html|FILE.csv")]


def _require_outputs(paths: Sequence[Path], inputs: Sequence[Path]) -> None:
    require_apart(paths, inputs)
    for path in paths:
        if path.suffix.lower() not in (".html", ".htm", ".csv"):
            raise gpusolve.InputError("its name must end in .html or .csv", str(path))
        gpusolve.require_output(path)


def _deliver(findings: "Statement | Study", paths: Sequence[Path]) -> None:
    print(findings.summary())
    for path in paths:
        findings.write(path)
        session.say(f"Wrote {path}")


def statement(
    files: Annotated[list[Path], typer.Argument(metavar="RESULT...", help="The results of many days, as JSON.")],
    customer: Annotated[str | None, option("State only this customer's emissions.", metavar="NUMBER|NAME")] = None,
    out: Out = None,
) -> None:
    """Sum many days' emissions by customer and by month, with each factor and its source."""
    _require_outputs(out or (), files)
    _deliver(gpusolve.statement(files, customer=customer), out or ())


def _scenario_files(baseline: str, texts: Sequence[str]) -> dict[str, Path | None]:
    files: dict[str, Path | None] = {baseline: None}
    for text in texts:
        name, _, file = text.partition("=") if "=" in text else (Path(text).stem, "", text)
        if name.strip() in files:
            raise gpusolve.InputError(f"two scenarios are called {name.strip()!r}; name each, as in NAME=FILE")
        files[name.strip()] = Path(file.strip())
    return files


def _prices(texts: Sequence[str] | None) -> dict[str, float]:
    try:
        return {name: float(price) for name, price in pairs(texts, "--purchase").items()}
    except ValueError:
        raise gpusolve.InputError("--purchase takes a scenario and a price, as in electric=60000") from None


@with_groups
def scenarios(
    files: Annotated[list[Path], typer.Argument(metavar="DAY...", help="An instance or an order sheet for each day.")],
    *,
    scenario: Annotated[
        list[str], option("A fleet sheet, or a TOML file of settings. May be repeated.", metavar="NAME=FILE")
    ],
    baseline: Annotated[str, option("What to call the days as they are. Default: today.", metavar="NAME")] = "today",
    purchase: Annotated[list[str] | None, option("What a scenario costs to set up.", metavar="NAME=PRICE")] = None,
    days_a_year: Annotated[float, option("How many such days a year has. Default: 250.", metavar="N")] = 250,
    years: Annotated[float, option("Over which a purchase is written off. Default: 8.", metavar="N")] = 8,
    seeds: Annotated[int, option("How often each day is planned. Default: 5.", metavar="N")] = 5,
    seed: Annotated[int, option("The first seed. Default: 1.", metavar="N")] = 1,
    time_limit: Annotated[float | None, option("For all searches. Default: by the size.", metavar="SECONDS")] = None,
    iterations: Annotated[int | None, option("For each plan, which makes a study repeatable.", metavar="N")] = None,
    device: Annotated[str, option("auto (the default), cpu, or a GPU's number.")] = "auto",
    threads: Annotated[int | None, option("Default: one for each core.", metavar="N")] = None,
    out: Out = None,
    quiet: Annotated[bool, option("Show no progress.", "--quiet")] = False,
    reading: Reading,
) -> None:
    """Compare fleets, prices or settings over several days: cost, emissions, and the years to pay back."""
    changes = _scenario_files(baseline, scenario)
    purchases = _prices(purchase)
    _require_outputs(out or (), [*files, *(path for each in changes.values() for path in reading.inputs(each))])
    with session.interruptible() as cancel:
        days = {name: [reading.read(file, scenario=each) for file in files] for name, each in changes.items()}
        try:
            with gpusolve.Display(quiet) as display:
                study = gpusolve.compare_scenarios(
                    days,
                    purchases=purchases,
                    days_a_year=days_a_year,
                    years=years,
                    seeds=seeds,
                    seed=seed,
                    time_limit=time_limit,
                    iterations=iterations,
                    device=device,
                    threads=threads,
                    progress=display,
                    cancel=cancel,
                )
        except InterruptedError as error:
            session.say(str(error).capitalize() + ".")
            raise typer.Exit(session.INTERRUPTED) from None
    _deliver(study, out or ())
    raise typer.Exit(session.INTERRUPTED if study.interrupted else 0)
