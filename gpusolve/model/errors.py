"""Errors that a user can put right."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

FAULTS_SHOWN = 12


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. Readers turn `section` and `index` into a row of their file."""

    problem: str
    where: str = ""
    field: str = ""
    section: str = ""
    index: int = 0

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.where, self.field) if part)
        return f"{place}: {self.problem}" if place else self.problem


class InputError(ValueError):
    """A file, an instance or an option is wrong. The message names every fault that was found."""

    def __init__(self, faults: str | Iterable[Fault], source: str = "") -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return f"{prefix}{self.faults[0]}"
        lines = [f"{prefix}{len(self.faults)} faults", *map(str, self.faults[:FAULTS_SHOWN])]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - FAULTS_SHOWN} more")
        return "\n  ".join(lines)


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    valid = list(valid)
    close = difflib.get_close_matches(name.lower(), valid, n=1) or difflib.get_close_matches(name, valid, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(valid)}"
