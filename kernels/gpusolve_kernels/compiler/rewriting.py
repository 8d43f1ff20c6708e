"""Kernel functions with their source changed before Numba sees it."""

import ast
import inspect
import textwrap
from collections.abc import Callable, Collection
from types import CodeType, FunctionType

Function = Callable[..., object]


class _Without(ast.NodeTransformer):
    def __init__(self, lacks: Collection[str]) -> None:
        self.lacks = lacks

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return ast.copy_location(ast.Constant(False), node) if node.attr in self.lacks else self.generic_visit(node)


def _inner(code: CodeType, name: str) -> CodeType:
    return next(each for each in code.co_consts if isinstance(each, CodeType) and each.co_name == name)


def rewritten(function: Function, change: ast.NodeTransformer, *helpers: Function) -> Function:
    """A copy of a function with its syntax tree changed. The new code may call the `helpers` by their names."""
    code = function.__code__
    [definition] = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    module = ast.parse(f"def outer({', '.join(code.co_freevars)}): pass")  # It keeps the closure's names free.
    [outer] = module.body
    assert isinstance(outer, ast.FunctionDef)
    outer.body = [ast.fix_missing_locations(change.visit(ast.increment_lineno(definition, code.co_firstlineno - 1)))]
    changed = _inner(_inner(compile(module, code.co_filename, "exec"), "outer"), code.co_name)
    subproblems = dict(zip(code.co_freevars, function.__closure__ or ()))
    closure = tuple(subproblems[name] for name in changed.co_freevars)
    names = function.__globals__ | {helper.__name__: helper for helper in helpers}
    return FunctionType(changed.replace(co_qualname=code.co_qualname), names, closure=closure)


def pruned(function: Function, lacks: Collection[str]) -> Function:
    """A copy of a function with `False` for each flag that a build lacks.

    Python's own compiler then leaves out what cannot be reached.
    The optimiser would drop that code too, but only after Numba has translated it, which takes most of the time.
    """
    return function if set(function.__code__.co_names).isdisjoint(lacks) else rewritten(function, _Without(lacks))
