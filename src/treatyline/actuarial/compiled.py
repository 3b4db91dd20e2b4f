"""Loops that numba compiles at their first call, so that a command without them never loads it.

A kernel may call plain functions and other kernels, by their own names and not through a module.
"""

import hashlib
from collections.abc import Callable
from functools import cache, wraps
from inspect import unwrap
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
# No fast maths: it would let each processor round in its own way.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_kernels: list[Callable[..., Any]] = []


def kernel(arguments: str, patience: int = 0) -> Callable[[_Function], _Function]:
    """Compile for these types alone. Arguments are passed by position.

    Args:
        patience: Python itself runs the function until the first arguments have had this many
            elements in all. It suits only arithmetic that gives the same digits either way.
    """

    def decorate(function: _Function) -> _Function:
        compiled, left = None, patience

        @wraps(function)
        def call(*values: Any) -> Any:
            nonlocal compiled, left
            if compiled is None:
                if left > 0 and (left := left - values[0].size) > 0:
                    with np.errstate(all="ignore"):
                        return function(*values)
                compiled = _compiled(call)
            return compiled(*values)

        vars(call)["signature"] = f"({arguments},)"
        _kernels.append(call)
        return cast(_Function, call)

    return decorate


def compile_all() -> None:
    """Compile the kernels imported so far, or load them. Other processes then find them cached."""
    for function in _kernels:
        _compiled(function)


def fingerprint(function: Any) -> str:
    """Digest all the code and constants that a kernel depends on.

    numba renews its cache only when the kernel's own file changes, so this goes in the name.
    """
    code = unwrap(function).__code__
    parts = [code.co_code, code.co_consts, code.co_names, getattr(function, "signature", None)]
    for used in _globals_of(function).values():
        if isinstance(used, FunctionType):
            parts.append(fingerprint(used))
        elif not isinstance(used, ModuleType):
            parts.append(np.asarray(used).tolist())
    return hashlib.sha256(repr([parts, _OPTIONS]).encode()).hexdigest()[:12]


@cache
def _compiled(function: Any) -> Any:
    import numba

    scope = {"__name__": function.__module__}
    for name, used in _globals_of(function).items():
        scope[name] = _compiled(used) if isinstance(used, FunctionType) else used
    body = FunctionType(unwrap(function).__code__, scope)
    body.__qualname__ = f"{function.__name__}_{fingerprint(function)}"
    if not hasattr(function, "signature"):
        return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(body)
    try:
        return numba.njit(function.signature, cache=True, **_OPTIONS)(body)
    except (RuntimeError, OSError):
        # Neither the install nor the user's cache folder can be written to.
        return numba.njit(function.signature, **_OPTIONS)(body)


def _globals_of(function: Any) -> dict[str, Any]:
    body = unwrap(function)
    return {n: body.__globals__[n] for n in body.__code__.co_names if n in body.__globals__}
