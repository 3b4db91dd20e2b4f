"""Loops that numba compiles at their first call, so that a command without them never loads it.

numba renews a cached kernel only when the kernel's own file changes. So a kernel may use only
the helpers and constants of that file.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])
# No fast maths: it would let each processor round in its own way.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_unregistered: list[Callable[..., Any]] = []


def helper(function: _Function) -> _Function:
    """Let the kernels of the same file call this function."""
    _unregistered.append(function)
    return function


def kernel(arguments: str) -> Callable[[_Function], _Function]:
    """Compile for these types alone. Arguments are passed by position."""

    def decorate(function: _Function) -> _Function:
        compiled = None

        @wraps(function)
        def call(*values: Any) -> Any:
            nonlocal compiled
            if compiled is None:
                compiled = _compile(function, f"({arguments},)")
            return compiled(*values)

        return cast(_Function, call)

    return decorate


def _compile(function: Callable[..., Any], signature: str) -> Any:
    import numba
    from numba.core.compiler_lock import global_compiler_lock
    from numba.extending import register_jitable

    with global_compiler_lock:
        while _unregistered:
            register_jitable(**_OPTIONS)(_unregistered.pop())
        try:
            return numba.njit(signature, cache=True, nogil=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):
            # Neither the install nor the user's cache folder can be written to.
            return numba.njit(signature, nogil=True, **_OPTIONS)(function)
