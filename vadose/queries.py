"""Statistics in Python. Each takes a store's path or address, or a Dataset from `vadose.run`."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np

from vadose.service import statistics
from vadose.service.results import DatasetResults, Results
from vadose.service.store import ResultStore

if TYPE_CHECKING:
    import xarray

Source: TypeAlias = Union[str, os.PathLike[str], "xarray.Dataset"]
Names: TypeAlias = str | Sequence[str]


def results_of(source: Source) -> Results:
    return (
        ResultStore(os.fspath(source).rstrip("/") or "/")
        if isinstance(source, str | os.PathLike)
        else DatasetResults(source)
    )


def listed(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def moments(
    results: Source,
    variable: str,
    *,
    pool: Names = (),
    select: Mapping[str, Any] | None = None,
    quantiles: float | Sequence[float] = (),
) -> "xarray.Dataset":
    """Count, mean, sd, standard error, skewness, kurtosis, min and max over the solved members; quantiles on request.

    `pool` names more dimensions to reduce over; a sweep axis is pooled with its weights. `select` keeps one label of a
    dimension. The attributes say how many members failed or are pending.
    """
    return statistics.moments(
        results_of(results), variable, listed(pool), select, np.atleast_1d(quantiles).tolist()
    ).as_dataset()


def histogram(
    results: Source,
    variable: str,
    bins: int = 30,
    *,
    pool: Names = (),
    select: Mapping[str, Any] | None = None,
    min: float | None = None,
    max: float | None = None,
    log: bool = False,
) -> "xarray.Dataset":
    """`edges` and `counts`, and the counts `below` and `above` the edges."""
    return statistics.histogram(results_of(results), variable, bins, listed(pool), select, (min, max), log).as_dataset()
