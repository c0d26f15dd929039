"""Figures of a run's results, with a panel for each sweep case."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colors, dates
from matplotlib.axes import Axes

from vadose.service import statistics
from vadose.service.analysis.sensitivity import sensitivity
from vadose.service.faults import InputError, choices, shown
from vadose.service.limits import Limits
from vadose.service.plots.canvas import BLUE, DRAWING, GREY, ORANGE, Plot, axis_label, literal, panels
from vadose.service.results import Counts, Results
from vadose.service.selection import Answer, Selection, index_of, label_text
from vadose.solver.status import Status

_MOST_PANELS, _MOST_ROWS, _MOST_PIXELS = 24, 200, 1000
_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class _Request:
    results: Results
    variable: str
    pool: Sequence[str]
    select: Mapping[str, Any]
    member: int | None
    limits: Limits | None

    def left(self, dims: Sequence[str]) -> list[str]:
        return [dim for dim in dims if dim not in self.pool and dim not in self.select]

    @property
    def own_dims(self) -> list[str]:
        return self.left(self.results.own_dims(self.variable))

    @property
    def courses(self) -> list[str]:
        """Its own dimensions along which a line can be drawn."""
        coords = {dim: self.results.coordinate(dim) for dim in self.own_dims}
        return [dim for dim, values in coords.items() if values.dtype != object and len(values) > 1]

    def label(self, name: str | None = None) -> str:
        name = name or self.variable
        units = self.results.units(name)
        return "date" if " since " in units or (name == "time" and units == "1") else axis_label(name, units)

    def moments(self, quantiles: Sequence[float] = ()) -> Answer:
        return statistics.moments(self.results, self.variable, self.pool, self.select, quantiles, self.limits)

    def cells(self, dims: Sequence[str], most: int = _MOST_PANELS) -> list[tuple[str, tuple[int, ...]]]:
        """The title and the index of each combination of these dimensions' labels."""
        labels = [self.results.coordinate(dim) for dim in dims]
        if (count := math.prod(map(len, labels))) > most:
            raise InputError(
                f"the plot would show {count:,} cases, and {most} fit; select or pool some of: {', '.join(dims)}",
                "select",
            )

        def title(dim: str, label: Any) -> str:
            return str(label) if isinstance(label, str) else f"{dim} = {label_text(label)}"

        return [
            (", ".join(title(dim, own[i]) for dim, own, i in zip(dims, labels, index, strict=True)), index)
            for index in np.ndindex(*map(len, labels))
        ]

    def each_case(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Like `cells`, with indices into the store."""
        if self.pool:
            raise InputError("would be ignored: this plot shows single members", "pool")
        axes = self.results.axes
        for title, index in self.cells(self.left(axes)):
            rest = iter(index)
            yield (
                title,
                tuple(
                    index_of(self.select[axis], self.results.coordinate(axis), axis)
                    if axis in self.select
                    else next(rest)
                    for axis in axes
                ),
            )


def _grid(
    request: _Request, cells: Sequence[tuple[str, Any]], x: str, y: str, **options: Any
) -> tuple[Plot, list[Axes]]:
    figure, grid = panels(len(cells), **{"sharex": True, "sharey": True} | options)
    for axes, (title, _) in zip(grid, cells, strict=True):
        axes.set_title(literal(title, 46), fontsize=9.5)
    if len(grid) == 1:
        grid[0].set(xlabel=x, ylabel=y)
    else:
        figure.supxlabel(x, fontsize=10)
        figure.supylabel(y, fontsize=10)
    return figure, grid


def _tidy_time(axes: Axes, values: np.ndarray) -> None:
    if values.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))


def _histogram(request: _Request) -> Plot:
    spread = request.moments((0.5,)).values
    low, high, middle = (
        np.nanmin(np.append(spread["min"], np.inf)),
        np.nanmax(np.append(spread["max"], -np.inf)),
        spread["quantiles"],
    )
    is_log = bool(low > 0 and high > 100 * low and np.nanmax(middle) < high / 10)
    bins = int(np.clip(np.sqrt(spread["count"].max()) * 1.5, 8, 50))
    answer = statistics.histogram(
        request.results, request.variable, bins, request.pool, request.select, log=is_log, limits=request.limits
    )
    cells = request.cells(answer.dims)
    figure, grid = _grid(request, cells, request.label(), "members", sharey=False)
    for axes, (_, index) in zip(grid, cells, strict=True):
        axes.stairs(
            np.nan_to_num(answer.values["counts"][index]), answer.shared["edges"], fill=True, color=BLUE, alpha=0.85
        )
        axes.axvline(
            spread["mean"][index], color=ORANGE, label=f"mean {spread['mean'][index]:.4g}, sd {spread['sd'][index]:.3g}"
        )
        axes.set_xscale("log" if is_log else "linear")
        axes.legend(fontsize=8, frameon=False)
    return figure


def _cases(request: _Request) -> Plot:
    answer = request.moments(_LEVELS)
    cells = request.cells(answer.dims, _MOST_ROWS)
    figure, (axes,) = panels(1)
    figure.set_figheight(1.8 + 0.24 * len(cells))
    levels, rows = np.array([answer.values["quantiles"][index] for _, index in cells]).T, np.arange(len(cells))
    axes.hlines(rows, levels[0], levels[4], BLUE, lw=1.2, label="5–95 %")
    axes.hlines(rows, levels[1], levels[3], BLUE, lw=5, label="25–75 %")
    axes.plot(levels[2], rows, "o", color=ORANGE, ms=5, label="median")
    axes.set_yticks(rows, [literal(title, 200) for title, _ in cells])
    axes.set(xlabel=request.label(), ylim=(len(cells) - 0.5, -0.5))
    axes.grid(axis="x", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    return figure


def _fan(request: _Request) -> Plot:
    if not request.courses:
        raise InputError(
            f"{request.variable} varies with neither time nor depth; ask for a series in `outputs`", "kind"
        )
    along, answer = request.courses[0], request.moments(_LEVELS)
    cells = request.cells([dim for dim in answer.dims if dim != along])
    places, is_upright = answer.coords[along], along in ("depth", "height")
    levels = np.moveaxis(answer.values["quantiles"], answer.dims.index(along), -1)
    figure, grid = _grid(request, cells, *(request.label(along), request.label())[:: -1 if is_upright else 1])
    for axes, (_, index) in zip(grid, cells, strict=True):
        band = axes.fill_betweenx if is_upright else axes.fill_between
        for low, high, alpha, label in ((0, 4, 0.2, "5–95 %"), (1, 3, 0.4, "25–75 %")):
            band(places, levels[index][low], levels[index][high], color=BLUE, alpha=alpha, lw=0, label=label)
        axes.plot(
            *(places, levels[index][2])[:: -1 if is_upright else 1],
            color=BLUE,
            lw=1.3,
            marker="." if len(places) < 15 else "",
            label="median",
        )
        axes.yaxis.set_inverted(along == "depth" or request.variable.endswith("water_table_depth"))
        _tidy_time(axes, places)
    grid[0].legend(fontsize=8, frameon=False)
    return figure


def _section(request: _Request) -> Plot:
    if request.courses != ["time", "depth"]:
        raise InputError(
            f"needs a variable at several times and depths, such as theta, and {request.variable} is not", "kind"
        )
    answer = request.moments()
    cells, mean = request.cells(answer.dims[:-2]), answer.values["mean"]
    figure, grid = _grid(request, cells, request.label("time"), request.label("depth"))
    low, high = np.nanmin(mean), np.nanmax(mean)
    norm = colors.SymLogNorm(10, vmin=low, vmax=high) if low < -1000 else colors.Normalize(low, high)
    times, depths = answer.coords["time"], answer.coords["depth"]
    for axes, (_, index) in zip(grid, cells, strict=True):
        mesh = axes.pcolormesh(
            times,
            depths,
            mean[index].T,
            cmap="YlGnBu",
            norm=norm,
            shading="gouraud",
            rasterized=True,
        )
        axes.yaxis.set_inverted(True)
        _tidy_time(axes, times)
    figure.colorbar(mesh, ax=grid, label=f"mean {request.label()}")
    return figure


def _map(request: _Request) -> Plot:
    results = request.results
    if request.own_dims != ["y", "x"]:
        raise InputError(f"needs a variable by y and x alone, such as flux, and {request.variable} is not", "kind")
    x, y = (results.coordinate(dim) / 100 for dim in "xy")
    thinned = slice(None, None, -(-max(len(x), len(y)) // _MOST_PIXELS))
    own = [
        index_of(request.select[dim], results.coordinate(dim), dim) for dim in results.own_dims(request.variable)[2:]
    ]
    cells = []
    for title, case in request.each_case():
        solved = np.flatnonzero(results.status(case) == Status.SOLVED)
        member = request.member if request.member is not None else int(solved[0]) if len(solved) else 0
        if member not in solved:
            raise InputError(f"member {member} is not among the {len(solved)} that are solved", "member")
        cells.append(
            (
                ", ".join(filter(None, (title, f"member {member}"))),
                results.array(request.variable)[(*case, member, thinned, thinned, *own)],
            )
        )
    figure, grid = _grid(request, cells, "x (m)", "y (m)", height=3.2)
    for axes, (_, values) in zip(grid, cells, strict=True):
        sizes = np.abs(values[np.isfinite(values)])
        is_negative = bool(np.nanmax(values) <= 0 < sizes.max())
        is_log = bool((is_negative or np.nanmin(values) > 0) and sizes.min() > 0 and sizes.max() > 30 * sizes.min())
        extent = (0, x[0] + x[-1], 0, y[0] + y[-1])
        image = axes.imshow(
            -values if is_negative else values,
            "YlOrBr" if is_negative else "YlGnBu",
            "log" if is_log else None,
            origin="lower",
            extent=extent,
        )
        words = "upward " if request.variable == "flux" else "−"
        figure.colorbar(image, ax=axes, label=words * is_negative + request.label(), shrink=0.85)
    return figure


def _sensitivity(request: _Request) -> Plot:
    if request.pool:
        raise InputError("would be ignored: Sobol indices are for each case", "pool")
    answer = sensitivity(request.results, request.variable, request.select, request.limits)
    cells, rows = request.cells(answer.dims), np.arange(len(answer.coords["input"]))
    figure, grid = _grid(
        request, cells, literal(f"share of the variance of {request.variable} (–), with 95 % intervals", 100), ""
    )
    for axes, (_, index) in zip(grid, cells, strict=True):
        for order, shift, colour in (("first_order", -0.19, BLUE), ("total_order", 0.19, ORANGE)):
            value, low, high = (answer.values[order + end][index] for end in ("", "_low", "_high"))
            axes.barh(rows + shift, value, 0.36, color=colour, label=order.replace("_", " "))
            axes.hlines(rows + shift, low, high, "black", lw=1)
        axes.set_yticks(rows, answer.coords["input"])
        axes.yaxis.set_inverted(True)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside right center", fontsize=9, frameon=False)
    return figure


def _fit(request: _Request) -> Plot:
    results, name = request.results, request.variable
    cells = list(request.each_case())
    figure, grid = _grid(
        request, cells, "time since the start (d)", axis_label(name, results.units(f"{name}_observed"))
    )
    for axes, (_, case) in zip(grid, cells, strict=True):
        objective = np.nan_to_num(results.array("objective")[case], nan=np.inf)
        best = int(objective.argmin()) if request.member is None else request.member
        if not 0 <= best < len(objective):
            raise InputError(f"there are {len(objective)} starts, counted from 0", "member")
        observed, times, simulated = (
            results.array(f"{name}_{part}")[case] for part in ("observed", "observed_time", "simulated")
        )
        times = np.nan_to_num(times[best])
        depths = (
            results.array(f"{name}_observed_depth")[(*case, best)]
            if f"{name}_observed_depth" in results.variables
            else 0 * times
        )
        for i, depth in enumerate(np.unique(depths[np.isfinite(depths)])):
            own = np.flatnonzero(depths == depth)
            own = own[np.argsort(times[own])]
            axes.plot(times[own], simulated[:50, own].T, color=GREY, lw=0.6, alpha=0.5)
            axes.plot(
                times[own],
                simulated[best, own],
                ".-",
                color=BLUE,
                label="_" * bool(i) + f"fitted from start {best}; others in grey",
            )
            axes.plot(times[own], observed[best, own], "o", mfc="none", color=ORANGE, label="_" * bool(i) + "observed")
            if np.ptp(depths[np.isfinite(depths)]):
                axes.annotate(f" {depth:g} cm", (times[own[-1]], observed[best, own[-1]]), fontsize=8)
        if axes.lines:
            axes.legend(fontsize=8, frameon=False)
    return figure


KINDS: dict[str, Callable[[_Request], Plot]] = {
    "histogram": _histogram,
    "cases": _cases,
    "fan": _fan,
    "section": _section,
    "map": _map,
    "sensitivity": _sensitivity,
    "fit": _fit,
}


def _observed(results: Results) -> list[str]:
    return [
        name.removesuffix("_observed")
        for name in results.variables
        if name.endswith("_observed") and "objective" in results.variables
    ]


def _usual_variable(results: Results, kind: str | None, select: Mapping[str, Any]) -> str:
    """The first headline, or else output, that suits the kind."""
    if _observed(results) and kind in (None, "fit"):
        return _observed(results)[0]
    inputs = results.listed("input_variables")
    names = [
        name
        for name in dict.fromkeys((*results.listed("headline_variables"), *results.variables))
        if "member" in results.dims(name) and name not in (*inputs, "status")
    ]
    cases = math.prod(len(results.coordinate(axis)) for axis in results.axes if axis not in select)
    wanted: Any = {
        "section": [("time", "depth")],
        "map": [("y", "x")],
        None: [("y", "x")] if cases <= _MOST_PANELS else [],
        "fan": [("time",), ("time", "depth"), ("height",)],
    }.get(kind, [()])
    return next((name for dims in wanted for name in names if results.own_dims(name) == dims), names[0])


def _usual_kind(request: _Request) -> str:
    results, dims = request.results, request.own_dims
    if dims == ["y", "x"]:
        return "map"
    if request.courses:
        return "section" if request.courses == ["time", "depth"] else "fan"
    if results.attributes.get("sampling") == "sensitivity" and not request.pool:
        return "sensitivity"
    cases = math.prod(len(results.coordinate(dim)) for dim in (*request.left(results.axes), *dims))
    return "histogram" if results.array("status").shape[-1] >= 10 and cases <= _MOST_PANELS else "cases"


def draw(
    results: Results,
    variable: str | None = None,
    kind: str | None = None,
    pool: Sequence[str] = (),
    select: Mapping[str, Any] | None = None,
    member: int | None = None,
    limits: Limits | None = None,
) -> Plot:
    if kind is not None and kind not in KINDS:
        raise InputError(f"{shown(kind)} is no kind of plot; {choices(kind, KINDS)}", "kind")
    request = _Request(
        results, variable or _usual_variable(results, kind, select or {}), pool, select or {}, member, limits
    )
    kind = kind or ("fit" if request.variable in _observed(results) else None)
    if kind == "fit" and request.variable not in _observed(results):
        raise InputError(
            f"nothing was fitted to {request.variable}; {choices(request.variable, _observed(results))}", "variable"
        )
    counts = Counts.of(
        Selection(results, "objective" if kind == "fit" else request.variable, pool, select, limits).status
    )
    kind = kind or _usual_kind(request)
    if not counts.solved:
        raise InputError(f"there is nothing to plot: {counts}")
    if member is not None and kind not in ("map", "fit"):
        raise InputError(f"would be ignored: a {kind} plot shows all members", "member")
    with DRAWING, np.errstate(all="ignore"):
        figure = KINDS[kind](request)
        about = [f"{dim} = {label}" for dim, label in request.select.items()] + [f"pooled over {dim}" for dim in pool]
        about += [str(counts)] if counts.solved < counts.total else []
        figure.suptitle(
            literal("; ".join([results.attributes.get("title", ""), *about]), 80), fontsize=11, fontweight="bold"
        )
    return figure
