"""Results as tables for a terminal."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vadose.service import statistics
from vadose.service.overview import failures, warnings_of
from vadose.service.plan import standard_error_reached, until_of
from vadose.service.results import Counts, Results
from vadose.service.selection import Answer, label_text
from vadose.terminal import printable

_MOST_ROWS = 40


def number_text(value: Any, scale: float | None = None, figures: int = 4) -> str:
    """With as many decimals as give a number the size of `scale` its significant figures."""
    if isinstance(value, str | bool | np.bool_):
        return str(value)
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not np.isfinite(value):
        return "–"
    scale = abs(value) if scale is None or not np.isfinite(scale) else scale
    if scale and not 1e-3 <= scale < 1e7:
        return f"{value:.{figures - 1}g}"
    text = f"{value:.{max(figures - 1 - math.floor(math.log10(scale)), 0) if scale else 0}f}"
    return text.removeprefix("-") if float(text) == 0 else text


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], labels: int, most: int | None = _MOST_ROWS
) -> None:
    """The first `labels` columns are text, and the rest numbers. A header may have two lines."""
    shown = [[printable(cell).replace("\n", " ") for cell in row] for row in rows[:most]]
    titles = [(title.split("\n") + [""])[:2] for title in header]  # noqa: RUF005
    lines = [[title[i] for title in titles] for i in range(2) if any(title[i] for title in titles)] + shown
    widths = [max(len(line[i]) for line in lines) for i in range(len(header))]
    lines.insert(len(lines) - len(shown), ["-" * width for width in widths])
    for line in lines:
        print(
            "  ".join(
                cell.ljust(width) if i < labels else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(line, widths, strict=True))
            ).rstrip()
        )
    if len(rows) > len(shown):
        print(f"… and {len(rows) - len(shown):,} more rows")


def cells_of(answer: Answer) -> Iterator[tuple[list[str], tuple[int, ...]]]:
    """Each cell's labels, and its index."""
    for index in np.ndindex(*(len(answer.coords[dim]) for dim in answer.dims)):
        yield [label_text(answer.coords[dim][i]) for dim, i in zip(answer.dims, index, strict=True)], index


def print_answer(answer: Answer) -> None:
    """A row for each cell; and for values with one more dimension, a second table with a row for each of its labels."""
    print(printable(f"{answer.variable} ({answer.units}): {answer.members}"))
    tables: dict[str | None, dict[str, Any]] = {}
    for name, values in answer.values.items():
        if name == "quantiles":
            tables[None] |= {f"{100 * level:g} %": values[..., i] for i, level in enumerate(answer.coords["quantile"])}
        else:
            tables.setdefault(answer.extra.get(name), {})[name] = values
    edges = [number_text(edge) for edge in answer.shared.get("edges", ())]
    labels = answer.coords | {"bin": np.array([f"{low} to {high}" for low, high in pairwise(edges)])}
    for extra, columns in tables.items():
        print()
        print_arrays({dim: labels[dim] for dim in (*answer.dims, *filter(None, [extra]))}, columns, most=400)


def print_arrays(coords: dict[str, np.ndarray], columns: dict[str, Any], most: int = _MOST_ROWS) -> None:
    """Arrays over the same dimensions, a row for each cell."""
    rows = [
        [*(label_text(labels[i]) for labels, i in zip(coords.values(), index, strict=True))]
        + [number_text(values[index]) for values in columns.values()]
        for index in np.ndindex(*map(len, coords.values()))
    ]
    print_table([*coords, *columns], rows, len(coords), most)


def _headline_cells(answers: list[Answer], key: str, spread: str | None) -> list[str]:
    """One variable's column: its cases, then the pooled ones."""
    means, spreads = (
        np.concatenate([answer.values[name].ravel() for answer in answers]) for name in (key, spread or key)
    )
    scale = np.fmax.reduce(np.abs(np.append(means, spreads)))
    if answers[0].units in ("mm", "cm") and scale < 0.005:
        means, spreads, scale = 0 * means, 0 * spreads, 0
    figures = 4 if scale >= 100 and key == "mean" else 3 if key == "mean" else 2
    scales = np.fmax(np.abs(means), spreads)
    if answers[0].units in ("mm", "cm") or not np.fmin.reduce(scales) < scale / 10:  # or each row keeps its figures
        scales[:] = scale
    firsts, seconds = (
        [number_text(value, own, figures) for value, own in zip(values, scales, strict=True)]
        for values in (means, spreads)
    )
    width = max(map(len, seconds))
    has_spread = spread is not None and bool(np.isfinite(answers[0].values[spread]).any() and (spreads > 0).any())
    return [
        f"{first} ± {second:>{width}}" if has_spread else first for first, second in zip(firsts, seconds, strict=True)
    ]


def _title(results: Results, name: str) -> str:
    return f"{name}\n{'' if results.units(name) == '1' else results.units(name)}"


def _print_headlines(results: Results, names: list[str]) -> None:
    weighted = [axis for axis in results.axes if results.is_weighted(axis)]
    pools = [[], weighted] if weighted else [[]]
    answers = {name: [statistics.moments(results, name, pool) for pool in pools] for name in names}
    first = answers[names[0]]
    dims = first[0].dims
    labels = [
        [dict(zip(answer.dims, cell, strict=True)).get(dim, "weighted") for dim in dims]
        for answer in first
        for cell, _ in cells_of(answer)
    ]
    header = [*dims, *(_title(results, name) for name in names)]

    def table(key: str, spread: str | None) -> None:
        columns = [
            _headline_cells(answers[name], key, spread) if key in answers[name][0].values else [""] * len(labels)
            for name in names
        ]
        print_table(header, [[*label, *cells] for label, *cells in zip(labels, *columns, strict=True)], len(dims))

    print("\nMean ± sd over the members" if results.array("status").shape[-1] > 1 else "")
    table("mean", "sd")
    if "numerical_error" in first[0].values:
        print("\nError of the mean: numerical (this run less a finer one) ± sampling (standard error)")
        table("numerical_error", "standard_error")


def print_summary(results: Results, timing: str = "") -> None:
    status = results.status()
    counts = Counts.of(status)
    rest = "".join(
        f", {count:,} {word}" for word, count in (("failed", counts.failed), ("pending", counts.pending)) if count
    )
    print(
        printable(f"{results.attributes['title']}: {counts.solved:,} of {counts.total:,} members solved{timing}{rest}")
    )
    for name, count in failures(status).items():
        print(f"  {count:,} {name}")
    if counts.failed:
        _print_first_failure(results, status)
    if (until := until_of(results)) and counts.solved:
        error = standard_error_reached(results, until)
        verdict = "reached" if error <= until.standard_error else "NOT reached"
        print(f"Standard error of {until.variable}: {error:.3g}; the target of {until.standard_error:g} is {verdict}")

    groups: dict[tuple[str, ...], list[str]] = {}
    for name in results.listed("headline_variables") if counts.solved else ():
        groups.setdefault(results.dims(name), []).append(name)
    for dims, names in groups.items():
        if "member" in dims and math.prod(results.array(names[0]).shape) // status.shape[-1] <= 100_000:
            _print_headlines(results, names)
        elif "member" not in dims and not counts.pending:
            print()
            columns = {_title(results, name): np.asarray(results.array(name)[...]) for name in names}
            print_arrays({dim: results.coordinate(dim) for dim in dims}, columns)
    for warning in warnings_of(results):
        print(printable(f"Warning: {warning}"))
    print()


def _print_first_failure(results: Results, status: np.ndarray) -> None:
    index = np.unravel_index(np.argmax(status > 1), status.shape)
    case = [f"{axis} = {label_text(results.coordinate(axis)[i])}" for axis, i in zip(results.axes, index, strict=False)]
    when = (
        f", at model time {float(results.array('failure_time')[index]):.6g} d"
        if "failure_time" in results.variables
        else ""
    )
    print(
        printable(
            f"  The first is {', '.join([*case, f'member {index[-1]}'])}{when}. "
            f"Statistics leave the failed members out."
        )
    )
