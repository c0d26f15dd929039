"""Ensembles of soil-water simulations: one scenario in, a distribution out.

The names in `__all__` are the whole public Python API. Each is imported on first use, so that the command line starts
at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vadose.queries import histogram, moments
    from vadose.running import check, extend, retry, run
    from vadose.service.faults import InputError, RunError

_HOMES = {
    "vadose.running": ("run", "check", "extend", "retry"),
    "vadose.queries": ("moments", "histogram"),
    "vadose.service.faults": ("InputError", "RunError"),
}

__all__ = ["InputError", "RunError", "check", "extend", "histogram", "moments", "retry", "run"]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("vadose")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'vadose' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
