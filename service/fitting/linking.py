"""From one run to another: a store's results as observations, and a fit's estimates as a forward ensemble."""

import copy
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vadose.service.faults import InputError, choices, under
from vadose.service.quantities import Quantity
from vadose.service.results import Counts, Results
from vadose.service.scenario import Scenario
from vadose.service.schema import Validated
from vadose.service.selection import index_of
from vadose.service.statistics import moments
from vadose.service.sweep import Axis, substitute

_FORWARD_MEMBERS = 1000


def read_stores(data: Any, open_store: Callable[[str], Results], path: str = "") -> None:
    """Replace each observation's `store` by its values, so that the scenario stands alone."""
    if isinstance(data, dict) and isinstance(data.get("store"), str) and isinstance(data.get("variable"), str):
        with under(path):
            data.update(_observed(open_store(data.pop("store")), data))
    elif isinstance(data, dict | list):
        for key, item in data.items() if isinstance(data, dict) else enumerate(data):
            if isinstance(item, dict | list) and (path or key in ("fit", "sweep")):
                read_stores(item, open_store, f"{path}.{key}".lstrip("."))


def _observed(results: Results, given: dict[str, Any]) -> dict[str, Any]:
    if clash := given.keys() & {"file", "values", "times", "over"}:
        raise InputError("would be ignored: the store gives the times and the values; `days` picks some", min(clash))
    if (counts := Counts.of(results.status())).solved < counts.total:
        raise InputError(f"is not whole, so its mean would be biased: {counts}", "store")
    try:
        select = {"depth": Quantity("cm").number(given["depth"])} if "depth" in given else {}
    except ValueError as error:
        raise InputError(str(error), "depth") from None
    answer = moments(results, given["variable"], results.axes, select)
    if answer.dims not in ([], ["time"]):
        raise InputError(f"{given['variable']} also varies with {answer.dims[-1]}", "depth")
    values = np.atleast_1d(answer.values["mean"])
    if not answer.dims:
        return {"values": values.tolist()}
    labels = answer.coords["time"]
    is_dated = labels.dtype.kind == "M"
    days = (labels - labels[0]) / np.timedelta64(1, "D") if is_dated else labels
    found = {"times": labels.astype(str) if is_dated else labels, "values": values}
    if results.array("time").attrs["long_name"].startswith("start"):
        lengths = np.diff(days) if len(days) > 1 else np.ones(1)
        found["over"] = np.append(lengths, lengths[-1])
    elif given["variable"].endswith("_rate"):
        raise InputError("has its rates at `outputs.times`; run it with records or `every` for its intervals", "store")
    if wanted := given.pop("days", None):
        known = np.round(days + ("over" in found), 9).tolist()
        if not isinstance(wanted, list) or any(day not in known for day in wanted):
            raise InputError("must list days that the store has a value for", "days")
        found = {key: array[[known.index(day) for day in wanted]] for key, array in found.items()}
    return {key: array.tolist() for key, array in found.items()}


def forward_scenario(results: Results, select: Mapping[str, Any]) -> dict[str, Any]:
    """The fit's scenario, with each fitted name drawn from the best start's estimate, error and correlations."""
    if "objective" not in results.variables:
        raise InputError("these are not the results of a fit")
    document = json.loads(results.attributes["scenario"])
    if set(select) != set(results.axes):
        raise InputError(f"must name one case of each sweep axis; {choices('', results.axes)}", "select")
    case = tuple(index_of(select[axis], results.coordinate(axis), axis) for axis in results.axes)
    axes = [Axis.of(name, axis) for name, axis in Validated(Scenario, document).value.sweep.items()]
    values = {name: value for axis, i in zip(axes, case, strict=True) for name, value in axis.cases[i].set.items()}
    document = copy.deepcopy(substitute({key: value for key, value in document.items() if key != "sweep"}, values))
    objective = results.array("objective")[(*case, slice(None))]
    if np.isnan(objective).all():
        raise InputError("no start of this fit is solved")
    best = (*case, int(np.nanargmin(objective)))

    random: dict[str, Any] = {}
    for name, given in document.pop("fit")["parameters"].items():
        value, error = (float(results.array(key)[best]) for key in (name, f"{name}_standard_error"))
        bounds = {key: Quantity(results.units(name)).number(given[key]) for key in ("min", "max")}
        # An error beyond the range says no more than that the parameter lies within it.
        if given.get("log"):
            spread = min(error / value, float(np.log(bounds["max"] / bounds["min"])), 10)
            random[name] = {"distribution": "lognormal", "ln_mean": float(np.log(value)), "ln_sd": spread} | bounds
        else:
            random[name] = {
                "distribution": "normal",
                "mean": value,
                "sd": min(error, bounds["max"] - bounds["min"]),
            } | bounds
    known = list(results.coordinate("parameter"))
    matrix, names = np.nan_to_num(results.array("correlation")[best]), list(random)
    correlations = [
        {"between": [first, second], "coefficient": float(matrix[known.index(first), known.index(second)]) * (1 - 1e-9)}
        for i, first in enumerate(names)
        for second in names[i + 1 :]
    ]
    head = {
        "version": 1,
        "name": f"{document['name']}-forward"[:200],
        "model": document["model"],
        "members": _FORWARD_MEMBERS,
    }
    return (
        head
        | {"random": random, "correlations": correlations}
        | {key: value for key, value in document.items() if key not in (*head, "description")}
    )
