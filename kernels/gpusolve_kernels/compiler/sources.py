"""The source that a build is made from. An edit to any other file leaves the build valid."""

import functools
import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
DEVICES = f"{PACKAGE.name}.devices"
COMPILER = f"{PACKAGE.name}.compiler"
LAUNCHERS = f"{DEVICES}.launchers"
TRANSLATING = frozenset([LAUNCHERS, f"{COMPILER}.numba_types", f"{COMPILER}.rewriting"])  # They shape every build.
RULES = f"{PACKAGE.name}.segments.rules"

# Parsing would be surer, but takes a third of a second in every run. A test holds the two to the same modules.
IMPORT = re.compile(rf"^ *from ({PACKAGE.name}[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def digest_of(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


def file_of(module: str) -> Path | None:
    """The source file of a module. None for a package, and for a name that is no module of the kernels."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path if module.startswith(f"{PACKAGE.name}.") and path.is_file() else None


@functools.cache
def imports_of(module: str) -> frozenset[str]:
    """The kernels' modules that a module imports."""
    path = file_of(module)
    imported: set[str] = set()
    for source, members in IMPORT.findall(path.read_text(encoding="utf-8") if path else ""):
        names = [source] if file_of(source) else [f"{source}.{name}" for name in re.findall(r"\w+", members)]
        imported.update(filter(file_of, names))
    if module == RULES:  # It imports the modules beside it by their names.
        imported.update(f"{PACKAGE.name}.segments.{each.stem}" for each in (PACKAGE / "segments").glob("[a-z]*.py"))
    return frozenset(imported - {module})


@functools.cache
def modules_behind(modules: frozenset[str]) -> tuple[str, ...]:
    """These, and all that they import. Of `devices` and `compiler`, which mostly call the code, only those given count.

    `launchers` imports the kernels of every library, and so is not followed.
    """
    found = set(modules)
    waiting = list(modules - {LAUNCHERS})
    while waiting:
        new = {name for name in imports_of(waiting.pop()) if not name.startswith((DEVICES, COMPILER))} - found
        found |= new
        waiting += new
    return tuple(sorted(found))


@functools.cache
def digest_behind(modules: frozenset[str]) -> str:
    return digest_of(filter(None, map(file_of, modules_behind(modules))))
