"""Imports run one way. Those inside functions, and those made only for types, count too."""

import ast
import graphlib
import re

import pytest

from gpusolve_kernels.blocks import FEATURE, marked
from gpusolve_kernels.compiler import sources
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.segments import rules
from tests.support import ROOT

# Each line may import its own members, and those of the lines below it.
LAYERS = [
    "gpusolve_cli",
    "gpusolve.scenarios",
    "gpusolve.scoring gpusolve.timing gpusolve.trading gpusolve.many",
    "gpusolve.solving gpusolve.checking gpusolve.comparing gpusolve.replanning gpusolve.moving gpusolve.options"
    " gpusolve.searching gpusolve.rounds gpusolve.day",
    "gpusolve.algorithms gpusolve.intervals",
    "gpusolve.membranes",
    "gpusolve.runtime",
    "gpusolve.encoding",
    "gpusolve.report",
    "gpusolve.formats",
    "gpusolve.verify gpusolve.streets",
    "gpusolve.model",
    "gpusolve_kernels.devices",
    "gpusolve_kernels.compiler",
    "gpusolve_kernels.cuda",
    "gpusolve_kernels.papers gpusolve_kernels.scoring",
    "gpusolve_kernels.sisr gpusolve_kernels.subproblems gpusolve_kernels.bisection",
    "gpusolve_kernels.pricing",
    "gpusolve_kernels.problem",
    "gpusolve_kernels.segments",
    "gpusolve_kernels.schedule",
    "gpusolve_kernels.basis",
    "gpusolve_kernels.rows gpusolve_kernels.randomness gpusolve_kernels.blocks",
    "gpusolve_kernels.lanes gpusolve_kernels.vectors gpusolve_kernels.hooks",
    "gpusolve_kernels.jit gpusolve_kernels.records",
]
DEPTH = {part: depth for depth, line in enumerate(LAYERS) for part in line.split()}
PACKAGES = (ROOT / "cli" / "gpusolve_cli", ROOT / "gpusolve", ROOT / "kernels" / "gpusolve_kernels")
FILES = {
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in package.rglob("*.py")
}


def imports_of(path):
    """Modules of the project by their full names, and others by their packages."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            members = [f"{node.module}.{alias.name}" for alias in node.names]
            names += [member if member in FILES else node.module for member in members]
    return {name if name in FILES else name.split(".")[0] for name in names}


IMPORTS = {module: imports_of(path) for module, path in FILES.items()}


def within(module, *folders):
    return any(module == folder or module.startswith(f"{folder}.") for folder in folders)


def depth(module):
    return next(depth for part, depth in DEPTH.items() if within(module, part))


def used_by(*folders):
    """The project's modules that these folders import."""
    return {name for module, names in IMPORTS.items() if within(module, *folders) for name in names if name in FILES}


def test_each_folder_imports_only_from_below():
    inner = [module for module in FILES if module not in ("gpusolve", "gpusolve_kernels")]
    pairs = [(module, name) for module in inner if not within(module, "gpusolve_cli") for name in IMPORTS[module]]
    assert [(module, name) for module, name in pairs if name in FILES and depth(name) < depth(module)] == []


def test_the_cache_sees_every_import_of_the_kernels():
    for module in (name for name in FILES if within(name, "gpusolve_kernels") and FILES[name].stem != "__init__"):
        parsed = {name for name in IMPORTS[module] if name in FILES and FILES[name].stem != "__init__"}
        if module == rules.__name__:
            assert sources.imports_of(module) >= parsed | {each.__name__ for each in rules.MODULES}
        else:
            assert sources.imports_of(module) == parsed, module


def test_there_is_no_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= FILES.keys()


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("gpusolve.model", []),
        ("gpusolve.verify", ["gpusolve.model"]),
        ("gpusolve.formats", ["gpusolve.model", "gpusolve.verify", "gpusolve.streets"]),
        ("gpusolve.report", ["gpusolve.model", "gpusolve.formats", "gpusolve.streets"]),
        ("gpusolve.streets", ["gpusolve.model"]),
    ],
)
def test_the_judge_and_the_files_know_no_kernel(folder, allowed):
    assert [name for name in used_by(folder) if not within(name, folder, *allowed)] == []


def test_the_command_line_uses_only_the_public_api():
    assert {name for name in used_by("gpusolve_cli") if not within(name, "gpusolve_cli")} == {"gpusolve"}


def test_only_the_list_of_rules_names_a_rule():
    modules = {name for name, path in FILES.items() if "\nRULE = Rule(" in path.read_text(encoding="utf-8")}
    others = {name for name in FILES if not within(name, "gpusolve_kernels.segments")}
    assert modules == {each.__name__ for each in rules.MODULES}
    assert modules.isdisjoint(used_by(*others - {"gpusolve_kernels"}))


def test_in_the_cpus_kernels_the_rule_of_ride_times_is_one_module_and_one_line():
    kernels = {name: path for name, path in FILES.items() if within(name, "gpusolve_kernels")}
    kernels = {name: path for name, path in kernels.items() if not within(name, "gpusolve_kernels.cuda")}
    del kernels["gpusolve_kernels.segments.rides"]
    lines = [line.strip() for path in kernels.values() for line in path.read_text(encoding="utf-8").splitlines()]
    assert [line for line in lines if re.search(r"(\b|_)rides\b|max_ride", line)] == ['"rides",']


def test_the_search_tests_no_flag_of_a_rule():
    """Its own few flags say only what an order and a route may be made of."""
    flags = {*marked(Problem, FEATURE), *marked(rules.Segments, FEATURE)} - {"is_checked", "dimensions"}
    flags |= {name for name in Problem.__dataclass_fields__ if name.startswith("has_")}
    for module in (name for name in FILES if within(name, "gpusolve_kernels.sisr")):
        kernels = [node for node in ast.parse(FILES[module].read_text()).body if getattr(node, "decorator_list", [])]
        read = {node.attr for kernel in kernels for node in ast.walk(kernel) if isinstance(node, ast.Attribute)}
        assert read.isdisjoint(flags), module


def test_only_the_compiler_and_the_devices_import_numba():
    assert [
        module
        for module in FILES
        if "numba" in IMPORTS[module] and not within(module, "gpusolve_kernels.compiler", "gpusolve_kernels.devices")
    ] == []
