"""Make the API page from the docstrings: python -m bench.reference > docs/api.md"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import gpusolve

OPENING = """# API reference

This page is made from the docstrings, by `python -m bench.reference`. [Python](python.md) shows how the parts are used.
The public API is what `gpusolve` itself exports. Its submodules and `gpusolve_kernels` are internal.
Data are frozen dataclasses, with the fields of the [JSON formats](formats.md).

In the signatures, `Id` is a string and `Time` a number. A `Window` is a start and an end, which may be None.
A `Matrix` is a NumPy array, and may be given as lists. A `GivenPlan` is any plan that [check](#check) takes.
"""
SECTIONS = {
    "Reading and writing": "read generate write to_json read_result summarise columns SheetColumn Question Answer"
    " input_files require_output prepare_streets",
    "Instances": "Instance Place Depot Customer Shipment Station Vehicle Break RestRule Engine Prices Travel Profile"
    " Traffic Period Streets Lorry AddressMatch Fuel FuelRates HillRates Columns",
    "Solving": "solve NoImprovement Target FirstFeasible Progress Display solve_many solve_arrays Tours co2_front",
    "Algorithms' parameters": "Parameters MembraneParameters MihaParameters HybridTabuParameters PheaParameters"
    " MimoaParameters MemeticParameters",
    "Checking and changing plans": "check move replan BatchScorer BatchScores",
    "Results": "Result Plan Route Stop Rest Turn Battery Totals Violation Unserved Change Visit Improvement Simulation"
    " Evenness Factor Site",
    "Plots and tables": "plot_routes plot_history plot_front to_frame to_records",
    "Comparisons and statements": "compare Comparison Interval compare_scenarios Study Finding Figures Horizon"
    " statement Statement Emissions",
    "Devices": "devices Device benchmark Measurement trial Trial TrialFinding",
    "Errors and warnings": "InputError Fault RoutingError InputWarning DeviceError NoKernelsError SolverWarning",
}


def _node_of(thing: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _call(name: str, function: Any) -> str:
    """A function's signature. Its defaults are shown by their values, and its types as they are written."""
    node = _node_of(function)
    hints = {each.arg: each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg)}
    parts = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        if (hint := hints[each.name]) is not None:
            stars = "**" * (each.kind is each.VAR_KEYWORD)
            default = (
                "" if each.default is each.empty else f" = {'...' if callable(each.default) else repr(each.default)}"
            )
            parts.append(f"{stars}{each.name}: {_unquoted(hint)}{default}")
    returned = "" if function.__name__ == "__init__" else f" -> {_unquoted(node.returns)}"
    line = f"{name}({', '.join(parts)}){returned}"
    listed = "".join(f"    {part},\n" for part in parts)
    return line if len(line) <= 120 else f"{name}(\n{listed}){returned}"


def _unquoted(hint: ast.expr) -> str:
    return hint.value if isinstance(hint, ast.Constant) and isinstance(hint.value, str) else ast.unparse(hint)


def _own_classes(kind: type) -> list[type]:
    """A class and those of its bases that have no entry of their own, the bases first."""
    bases = (base for base in reversed(kind.__mro__[1:]) if base.__module__.startswith("gpusolve"))
    return [*(base for base in bases if base.__name__ not in dir(gpusolve)), kind]


def _fields(kind: type) -> Iterator[str]:
    """Each field with its type, its default if that is plain, and its comment."""
    for owner in _own_classes(kind):
        lines = inspect.getsource(owner).splitlines()
        for node in _node_of(owner).body:
            if isinstance(node, ast.AnnAssign) and not (name := ast.unparse(node.target)).startswith("_"):
                hint = re.sub(r"Annotated\[(.*), NeverStored\(\)\]", r"\1", _unquoted(node.annotation))
                value = getattr(kind, "_field_defaults", vars(owner)).get(name, ...)
                default = f" = {value!r}" if isinstance(value, int | float | str | None) or value == () else ""
                default = default or " = ..." * (node.value is not None)
                comment = "".join(lines[node.lineno - 1].partition("  # ")[1:])
                yield f"{name}: {hint}{default}{comment}"


def members_of(kind: type) -> Iterator[tuple[str, Any, bool]]:
    """Yield a class's public methods and properties: the name, the function, and whether it is a method."""
    for owner in _own_classes(kind):
        for name, member in vars(owner).items():
            function = next(
                (getattr(member, way) for way in ("fget", "func", "__func__") if hasattr(member, way)), member
            )
            is_inherited = any(hasattr(base, name) for base in owner.__bases__)
            is_own = inspect.isfunction(function) and function.__module__.startswith("gpusolve.")
            if is_own and not (is_inherited or name.startswith("_")):
                yield name, function, function is member or isinstance(member, classmethod)


def _entry(name: str) -> Iterator[str]:
    thing = getattr(gpusolve, name)
    yield f"### {name}"
    if not inspect.isclass(thing):
        yield f"```text\n{_call(name, thing)}\n```"
        yield inspect.cleandoc(thing.__doc__)
        return
    yield inspect.cleandoc(thing.__doc__ or "")
    bases = [each.__name__ for each in thing.__bases__ if each.__name__ in dir(gpusolve) or issubclass(each, Exception)]
    if bases:
        yield f"It is a kind of `{bases[0]}`."
    if fields := list(_fields(thing)):
        yield "```text\n" + "\n".join(fields) + "\n```"
    elif "__init__" in vars(thing) and not hasattr(thing, "__dataclass_fields__"):
        yield f"```text\n{_call(name, thing.__init__)}\n```"
    members = []
    for member, function, is_method in members_of(thing):
        shown = (
            re.sub(r"\s+", " ", _call(member, function)).replace("( ", "(").replace(", )", ")") if is_method else member
        )
        members.append(f"- `{shown}`: {' '.join((function.__doc__ or '').split())}")
    if members:
        yield "\n".join(members)


def page() -> str:
    """The whole page, in Markdown."""
    links = {
        title: ", ".join(f"[{name}](#{_anchor(name)})" for name in names.split()) for title, names in SECTIONS.items()
    }
    parts = [OPENING.rstrip(), "| Topic | Names |\n|---|---|\n" + "\n".join(f"| {a} | {b} |" for a, b in links.items())]
    for title, names in SECTIONS.items():
        parts += [f"## {title}", *(part for name in names.split() for part in _entry(name))]
    return "\n\n".join(parts) + "\n"


def _anchor(name: str) -> str:
    """A heading's anchor. Where two names differ only in case, the later one's gets a number."""
    alike = [each for names in SECTIONS.values() for each in names.split() if each.lower() == name.lower()]
    return name.lower() + "-1" * alike.index(name)


if __name__ == "__main__":
    print(page(), end="")
