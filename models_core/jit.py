"""The one way in which kernels are compiled.

Kernels are serial and release the GIL, so that a worker's heartbeat runs beside them and a process can fork
after calling one. Numba's cache notices an edit only to the kernel's own file, so a kernel calls only
kernels, and reads only constants, of that file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

_compile = cast(Any, numba.njit)
_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. Fast maths lets loops vectorise, and needs finite inputs."""
    return cast(F, _compile(cache=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile into each calling kernel, so that a loop round the call can still vectorise."""
    return cast(F, _compile(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def _reducible(instruction: str) -> Callable[[Any, Any], Any]:
    def typed(_typing_context: Any, a: Any, b: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            real = arguments[0].type
            function = builder.module.declare_intrinsic(
                instruction, [real], ir.FunctionType(real, [real] * 2)
            )
            return builder.call(function, arguments, fastmath=("fast",))

        real = numba.float32 if a == b == numba.float32 else numba.float64
        return real(real, real), generate

    return cast(Callable[[Any, Any], Any], cast(Any, intrinsic)(typed))


# For kernels. A running `max` or `min` of floats keeps a loop scalar, where these let it vectorise. Into an
# array, it becomes a masked store, which is very slow on AMD processors without AVX-512.
larger, smaller = _reducible("llvm.maxnum"), _reducible("llvm.minnum")


def _count_trailing_zeros(_typing_context: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return numba.int64(numba.int64), generate


lowest_bit = cast(Callable[[int], int], cast(Any, intrinsic)(_count_trailing_zeros))
"""For kernels. The place of the lowest bit that is set."""
