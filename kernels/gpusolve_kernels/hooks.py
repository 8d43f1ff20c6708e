"""Two kernel functions that take the same arguments, as one."""

from collections.abc import Callable
from typing import Any

from gpusolve_kernels.jit import inlined

Hook = Callable[..., Any]


def in_turn(first: Hook, second: Hook) -> Hook:
    def joined(*arguments: object) -> None:
        first(*arguments)
        second(*arguments)

    return inlined(joined)


def added(first: Hook, second: Hook) -> Hook:
    def joined(*arguments: object) -> Any:
        return first(*arguments) + second(*arguments)

    return inlined(joined)


def both(first: Hook, second: Hook) -> Hook:
    def joined(*arguments: object) -> Any:
        return first(*arguments) & second(*arguments)  # No branch: the answers are as good as random.

    return inlined(joined)


def either(first: Hook, second: Hook) -> Hook:
    def joined(*arguments: object) -> Any:
        return first(*arguments) or second(*arguments)

    return inlined(joined)
