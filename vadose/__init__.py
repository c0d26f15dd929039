"""Ensembles of soil-water simulations: one scenario in, a distribution out.

The names in `__all__` are the whole public Python API. Each is imported on first use, so that the command line starts
at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vadose.queries import comparison, exceedance, goodness_of_fit, histogram, moments, regression, sensitivity
    from vadose.running import check, extend, retry, run
    from vadose.service.faults import InputError, RunError

_HOMES = {
    "running": "run check extend retry",
    "queries": "moments histogram exceedance regression goodness_of_fit comparison sensitivity",
    "service.faults": "InputError RunError",
}

__all__ = [
    "InputError",
    "RunError",
    "check",
    "comparison",
    "exceedance",
    "extend",
    "goodness_of_fit",
    "histogram",
    "moments",
    "regression",
    "retry",
    "run",
    "sensitivity",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("vadose")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"vadose.{module}"), name)
    raise AttributeError(f"module 'vadose' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
