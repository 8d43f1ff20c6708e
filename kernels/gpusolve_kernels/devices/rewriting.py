"""Kernel functions without the code for features that a build lacks.

The optimiser would drop that code too, but only after Numba has translated it, which takes most of the time.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable, Collection
from types import CodeType, FunctionType


class _Without(ast.NodeTransformer):
    def __init__(self, lacks: Collection[str]) -> None:
        self.lacks = lacks

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return ast.copy_location(ast.Constant(False), node) if node.attr in self.lacks else self.generic_visit(node)


def _inner(code: CodeType, name: str) -> CodeType:
    return next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)


def pruned(function: Callable[..., object], lacks: Collection[str]) -> Callable[..., object]:
    """With `False` for each such flag. Python's own compiler then leaves out what cannot be reached."""
    code = function.__code__
    if set(code.co_names).isdisjoint(lacks):
        return function
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    module = ast.parse(f"def outer({', '.join(code.co_freevars)}): pass")  # It keeps the closure's names free.
    [outer] = module.body
    assert isinstance(outer, ast.FunctionDef)
    outer.body = [_Without(lacks).visit(ast.increment_lineno(definition, code.co_firstlineno - 1))]
    shorter = _inner(_inner(compile(module, code.co_filename, "exec"), "outer"), code.co_name)
    cells = dict(zip(code.co_freevars, function.__closure__ or ()))
    closure = tuple(cells[name] for name in shorter.co_freevars)
    return FunctionType(shorter.replace(co_qualname=code.co_qualname), function.__globals__, closure=closure)
