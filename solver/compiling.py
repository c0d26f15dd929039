"""How numba compiles the solvers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from vadose.solver.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers allocate every array, so numba's reference counting is off. No fastmath: NaN checks must keep working.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compile a small or hot function into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if folder := cache_folder():
        # numba reads this setting once, here; the user's own functions keep theirs.
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def warm_up() -> None:
    """Do now the half second of set-up that numba would do at the first call."""
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()
