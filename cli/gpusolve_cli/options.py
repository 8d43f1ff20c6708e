"""Options that several commands share, each declared once."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import gpusolve

InstanceFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="An instance or an order sheet, in any supported format.")
]


def option(text: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each parameter whose type is a dataclass into one option for each of its fields."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {
        name: each.annotation for name, each in signature.parameters.items() if is_dataclass(each.annotation)
    }

    @functools.wraps(command)
    def gathered(**values: object) -> None:
        built = {
            name: group(**{entry.name: values.pop(entry.name) for entry in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **built)

    expanded = [
        inspect.signature(groups[name]).parameters.values() if name in groups else [each]
        for name, each in signature.parameters.items()
    ]
    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for group in expanded for each in group]
    gathered.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in parameters}
    return gathered


def pairs(texts: Sequence[str] | None, name: str) -> dict[str, str]:
    if wrong := [text for text in texts or () if "=" not in text]:
        raise gpusolve.InputError(f"{name} takes NAME=VALUE, not {wrong[0]!r}")
    return {key.strip(): value.strip() for key, _, value in (text.partition("=") for text in texts or ())}


@dataclass(frozen=True)
class Searching:
    device: Annotated[str, option("auto (the default), cpu, numpy, a GPU's number, or several such as 0,1.")] = "auto"
    require_gpu: Annotated[bool, option("Fail, rather than fall back to the CPU.", "--require-gpu")] = False
    parameters: Annotated[list[str] | None, option("A parameter of the algorithm.", "--set", metavar="NAME=VALUE")] = (
        None
    )
    time_limit: Annotated[
        float | None, option("For reading and search. Default: by the instance's size.", metavar="SECONDS")
    ] = None
    iterations: Annotated[int | None, option("Stop after N iterations, which makes a run repeatable.", metavar="N")] = (
        None
    )
    threads: Annotated[int | None, option("Default: one for each core.", metavar="N")] = None

    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"parameters": pairs(self.parameters, "--set")}
