"""Errors that a user can put right."""

import dataclasses
import difflib
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

FAULTS_SHOWN = 12


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. Readers turn `section` and `index` into a row of their file.

    `remedy` holds the settings that are likeliest to put it right.
    """

    problem: str
    where: str = ""
    field: str = ""
    section: str = ""
    index: int = 0
    remedy: Mapping[str, object] | None = dataclasses.field(default=None, compare=False)

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.where, self.field) if part)
        return f"{place}: {self.problem}" if place else self.problem


class InputError(ValueError):
    """A file, an instance or an option is wrong. The message names every fault that was found.

    `columns` shows a sheet's headers. `options` are those of the command line with which the file was found to be read,
    and `settings` are the same as keywords of `read`.
    """

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        self.columns: tuple[str, ...] = ()
        self.options: tuple[str, ...] = ()
        self.settings: dict[str, object] = {}
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        return self.explained(())

    def explained(self, command: Iterable[str]) -> str:
        """The message, with the options after this command."""
        prefix = f"{self.source}: " if self.source else ""
        lines = [f"{prefix}{self.faults[0]}"] if len(self.faults) == 1 else [f"{prefix}{len(self.faults)} faults"]
        if len(self.faults) > 1:
            lines += [f"  {fault}" for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"  and {len(self.faults) - FAULTS_SHOWN} more")
        if self.columns:
            lines += ["The columns, each with a value:", *(f"  {column}" for column in self.columns)]
        if self.options:
            lines += [
                "It is read with this. Check that it says what you mean:",
                f"  {shlex.join([*command, *self.options])}",
            ]
        return "\n".join(lines)


class RoutingError(InputError):
    """A router cannot be used, or has no road near a place."""


class InputWarning(UserWarning):
    """An input can be planned on, but is probably not what was meant."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    valid = list(valid)
    close = difflib.get_close_matches(name.lower(), valid, n=1) or difflib.get_close_matches(name, valid, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(valid)}"
