"""Compiling kernels with Numba, and keeping them between runs."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from functools import singledispatch
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from npiplan.clock import working_time as working_time
from npiplan.compiled.cache import Kernel
from npiplan.compiled.fingerprint import GENERICS
from npiplan.compiled.listeners import listen
from npiplan.compiled.pipeline import Dispatcher, Pipeline

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Record = Any
"""One element of a structured array; kernels read its fields as attributes."""
Records = NDArray[Any]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(kind: type[Dispatcher], function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    options = options | {"nopython": True, "no_cfunc_wrapper": True}
    return kind(function, targetoptions=options, pipeline_class=Pipeline)


# Options left out would be inherited from whichever caller compiled it first.
_KERNEL = {"error_model": "numpy", "nogil": True, "forceinline": False, "_nrt": True}


def kernel(function: _Function) -> _Function:
    """Compile a function on first use. It runs without the interpreter lock."""
    return cast(_Function, _compiled(Kernel, function, _KERNEL))


def in_place_kernel(function: _Function) -> _Function:
    """A kernel that neither allocates nor returns arrays, and so need count no references."""
    return cast(_Function, _compiled(Kernel, function, _KERNEL | {"_nrt": False}))


# Without the runtime it counts no references, which would outweigh its arithmetic.
_INLINE = {"error_model": "numpy", "forceinline": True, "_nrt": False, "no_cpython_wrapper": True}


def inlined(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. It must not allocate arrays."""
    return cast(_Function, _compiled(Dispatcher, function, _INLINE))


def generic(declaration: _Function) -> _Function:
    """Declare an inlined function whose body depends on the class of its first argument.

    That is a named tuple, and the choice is made while compiling, so it costs nothing.
    """
    choose = singledispatch(declaration)
    options = GENERICS[choose] = _INLINE | {"pipeline_class": Pipeline}

    @overload(choose, jit_options=options, strict=False)  # type: ignore[untyped-decorator]
    def _(*types: Any) -> Any:
        return choose.registry[types[0].instance_class]

    return cast(_Function, choose)


def implements(declared: Any, kind: type) -> Callable[[_Function], _Function]:
    """Give a `generic` function its body for one class."""
    return cast(Callable[[_Function], _Function], declared.register(kind))


def inherits(declared: Any, kind: type, other: type) -> None:
    """Give a `generic` function the body for one class that it has for another."""
    declared.register(kind, declared.registry[other])


def skip_blas_probe() -> None:
    """Save a quarter of a second, in a process where only npiplan uses Numba.

    Numba imports SciPy's linear algebra just to learn whether it may use it. No kernel here does.
    """
    probed = "scipy.linalg.cython_blas"
    if probed not in sys.modules:
        sys.modules[probed] = None  # type: ignore[assignment]
        try:
            with contextlib.suppress(ImportError):
                importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[probed]


listen()
