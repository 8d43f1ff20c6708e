"""What the checked build adds to Numba's bounds checks: no NaN may reach a comparison, a minimum or an integer."""

import ast
from pathlib import Path

from llvmlite import ir
from numba import extending, types

from gpusolve_kernels.compiler.numba_types import Context, Function
from gpusolve_kernels.compiler.rewriting import rewritten

DECIDING = ("int", "min", "max", "smaller", "larger")


def not_nan(value: object, place: str) -> object:
    """The value itself. In compiled code, a NaN raises `FloatingPointError` instead."""
    return value


class _Guarded(ast.NodeTransformer):
    def __init__(self, file: str) -> None:
        self.file = file

    def _guard(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.Constant | ast.Tuple):
            return node
        place = ast.Constant(f"{ast.unparse(node)} at {self.file}:{node.lineno}")
        return ast.copy_location(ast.Call(ast.Name(not_nan.__name__, ast.Load()), [self.visit(node), place], []), node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        node.left = self._guard(node.left)
        node.comparators = [self._guard(each) for each in node.comparators]
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not (isinstance(node.func, ast.Name) and node.func.id in DECIDING):
            return self.generic_visit(node)
        node.args = [self._guard(each) for each in node.args]
        return node


def guarded(function: Function) -> Function:
    return rewritten(function, _Guarded("/".join(Path(function.__code__.co_filename).parts[-2:])), not_nan)


def _type_of(value: types.Type, place: types.Type) -> types.Type | None:
    needs_place = isinstance(value, types.Float) and not isinstance(place, types.StringLiteral)
    return None if needs_place else types.unliteral(value)


def _emit(context: Context, builder: ir.IRBuilder, signature: Context, values: list[ir.Value]) -> ir.Value:
    kind, place = signature.args
    if isinstance(kind, types.Float):
        with builder.if_then(builder.fcmp_unordered("uno", values[0], values[0]), likely=False):
            context.call_conv.return_user_exc(builder, FloatingPointError, (f"NaN in {place.literal_value}",))
    return context.cast(builder, values[0], kind, signature.return_type)


def teach() -> None:
    extending.type_callable(not_nan)(lambda _: _type_of)
    extending.lower_builtin(not_nan, types.Any, types.Any)(_emit)
