"""Compiling kernels with a disk cache that neither goes stale nor needs a writable folder."""

import contextlib
import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.extending

_NAMESPACE = __name__.partition(".")[0] + "."


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that allocates nothing and releases the GIL, on its first call."""
    # numba notices edits to the function's own file only, and names its cache after this.
    function.__qualname__ += "_" + _digest_of_callees(function.__module__)
    # Without reference counts, threads that share arrays do not fight over a cache line.
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False)(function)  # type: ignore[call-overload]
    with contextlib.suppress(RuntimeError):  # no folder is writable: compile each time
        compiled.enable_caching()
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into the kernels that call it."""
    return numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function)  # type: ignore[call-overload]


def intrinsic(function: Callable[..., Any]) -> Any:
    """numba's decorator, without a type that would count the typing context as an argument."""
    return numba.extending.intrinsic(function)


@functools.cache
def _digest_of_callees(module_name: str) -> str:
    """A digest of this package's modules that `module_name` draws on, however indirectly."""
    seen, waiting = {module_name}, [module_name]
    while waiting:
        for value in list(vars(sys.modules[waiting.pop()]).values()):
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            if isinstance(name, str) and name.startswith(_NAMESPACE) and name not in seen:
                seen.add(name)
                waiting.append(name)
    digest = hashlib.sha256()
    for name in sorted(seen - {module_name}):
        with contextlib.suppress(OSError):
            digest.update(Path(str(sys.modules[name].__file__)).read_bytes())
    return digest.hexdigest()[:10]
