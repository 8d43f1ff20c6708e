"""Options that make a refused file readable. They are offered only once they were seen to work."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpusolve.formats.options.settings import Settings
from gpusolve.model.errors import Fault, InputError
from gpusolve.model.fields import Unchecked

ROUNDS = 8
PAIRS = {"columns": "--column", "types": "--type"}


def _with(settings: Settings, remedy: Mapping[str, Any]) -> Settings:
    changes: Unchecked = dict(remedy)
    for name in PAIRS.keys() & remedy.keys():
        changes[name] = getattr(settings, name) | remedy[name]
    if "ignore" in remedy:
        changes["ignore"] = tuple(dict.fromkeys((*settings.ignore, *remedy["ignore"])))
    if "depot_at" in remedy:
        changes["depot_at"] = tuple(remedy["depot_at"])
    return replace(settings, **changes)


def _options(before: Settings, after: Settings) -> Iterator[str]:
    for name, value in vars(after).items():
        given = getattr(before, name)
        if value == given:
            continue
        if name in PAIRS:
            yield from (
                word for key in value if value[key] != given.get(key) for word in (PAIRS[name], f"{key}={value[key]}")
            )
        elif name == "ignore":
            yield from (word for header in value if header not in given for word in ("--ignore", header))
        elif name == "depot_at":
            yield f"--depot={value[0]:.10g},{value[1]:.10g}"
        else:
            yield f"--{name.replace('_', '-')}"
            yield from [str(value)] * (value is not True)


def advise(error: InputError, settings: Settings, read: Callable[[Settings], object]) -> None:
    """Follow each fault's remedy until the file is read. Then give the error the options, and the faults on the way."""
    tried = settings
    faults = error.faults
    later: list[Fault] = []
    for _ in range(ROUNDS):
        before = tried
        for fault in faults:
            tried = _with(tried, fault.remedy or {})
        if tried == before:
            return
        try:
            read(tried)
        except InputError as again:
            faults = again.faults
            elsewhere = again.source if again.source != error.source else ""
            firsts = {repr(fault.remedy): fault for fault in reversed(faults) if fault.remedy}
            later += [
                replace(fault, where=", ".join(filter(None, (elsewhere, fault.where))))
                for fault in reversed(firsts.values())
            ]
        else:
            error.faults = tuple(dict.fromkeys((*error.faults, *later)))
            error.options = tuple(_options(settings, tried))
            error.settings = {name: value for name, value in vars(tried).items() if value != getattr(settings, name)}
            return
