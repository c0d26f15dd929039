"""What a model is to the rest of the product. Sampling, storage, statistics and HTTP know nothing more of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from vadose.service.faults import InputError
from vadose.service.files import Files
from vadose.service.quantities import Ref, Value
from vadose.service.schema import Conflict, Resolve, Section
from vadose.solver.laws import Array
from vadose.solver.status import Status

if TYPE_CHECKING:
    from vadose.service.times import Clock

NUMERICAL_ERROR = "_numerical_error"  # a model may store this beside a variable, for a sample of the members


@dataclass(frozen=True)
class Alarm:
    """Values of a variable that the user must be told of."""

    text: str
    above: float | None = None
    below: float | None = None


@dataclass(frozen=True)
class Variable:
    units: str
    long_name: str
    dims: tuple[str, ...] = ()  # its own, after the sweep axes and `member`
    headline: bool = False  # shown in the table at the end of a run
    diagnostic: bool = False  # kept even for a member that failed
    of_case: bool = False  # made by `reduce`, so without a `member` dimension
    tiled: bool = False  # made by `solve_tile`
    comment: str = ""  # says what NaN means
    alarm: Alarm | None = None
    flags: tuple[str, ...] = ()  # what the values 0, 1, … stand for


@dataclass(frozen=True)
class Coordinate:
    values: np.ndarray
    units: str
    long_name: str
    relative: "Coordinate | None" = None  # takes its place where sweep cases have different dates
    pads: bool = False  # whether a sweep case may fill only the first part of it


@dataclass(frozen=True)
class FieldGrid:
    """Where a random variable with `field` takes its values."""

    dims: tuple[str, ...]
    spacing: tuple[float, ...]
    usable_at: tuple[str, ...]  # the paths, within the model's section, under which a field may stand


@dataclass(frozen=True)
class Setting:
    """What a model may know of the scenario around it."""

    files: Files
    fields: frozenset[str]  # the names that are drawn as fields
    drawn: frozenset[str]  # the names that differ between the members of a case
    typical: Resolve  # a middling value of any `$name`, for estimates of cost


@dataclass(frozen=True)
class Batch:
    """Members to solve together."""

    members: np.ndarray  # their indices
    values: Mapping[str, Any]  # each `$name`, by member
    uniforms: Callable[[str, np.ndarray, int], Array]  # (a stream's name, members, how many for each)
    turn_of: Callable[[np.ndarray], np.ndarray]  # members that share their random numbers share a turn
    retries: int = 0  # how often the user has asked for the failed members to be tried again
    tiles: Mapping[str, Array] | None = None  # what `solve_tile` made, if the member was solved in tiles

    def __len__(self) -> int:
        return len(self.members)

    @property
    def turns(self) -> np.ndarray:
        return self.turn_of(self.members)

    def value(self, value: Value) -> Any:
        return self.values[value.name] if isinstance(value, Ref) else value

    def each(self, value: Value) -> Array:
        return np.broadcast_to(np.asarray(self.value(value), dtype=float), len(self))

    def take(self, which: Any) -> "Batch":
        return replace(
            self, members=self.members[which], values={name: array[which] for name, array in self.values.items()}
        )

    def parts(self, size: int) -> Iterator["Batch"]:
        count = -(-len(self) // size)
        for part in range(count):
            yield self.take(slice(part * len(self) // count, (part + 1) * len(self) // count))


def joined(parts: list[dict[str, Any]]) -> dict[str, Any]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@dataclass(frozen=True)
class InputSeries:
    time: Coordinate
    values: dict[str, tuple[Variable, Array]]


@dataclass(frozen=True)
class Probe:
    """Where a variable is observed: over intervals in days since the start, and at depths."""

    variable: str
    ends: Array
    starts: Array | None = None
    depths: Array | None = None


Observer = Callable[[Batch], Array]  # gives a row for each member, NaN if it failed, with the probes end to end


class NoOutputs(Section):
    """This model's outputs are fixed."""


class Model:
    """One adapter between a scenario's section and a solver.

    The constructor gets the validated section and `outputs`. It reads any files, raises InputError with paths from
    the top of the scenario, and sets the attributes below.
    """

    name: ClassVar[str]
    section_type: ClassVar[Any]
    outputs_type: ClassVar[type[Section]] = NoOutputs

    variables: dict[str, Variable]
    coordinates: dict[str, Coordinate]
    seconds_per_member: float  # a rough figure that sizes the blocks; it must not depend on the machine
    field_grid: FieldGrid | None = None
    input_series: InputSeries | None = None
    draws_its_own: bool = False  # whether members differ even without `random`
    fills_lanes: bool = False  # whether eight members take hardly longer than one
    tile_rows: int | None = None  # if set, a member is solved in tiles along the first dimension of the field grid
    tiles_read: tuple[str, ...] = ()  # the tiled variables that `solve` needs
    reduce_from: tuple[str, ...] = ()  # the variables that `reduce` reads
    balance_terms: tuple[str, ...] = ()  # what a fit is verified on; each has an observable `…_rate`

    def __init__(self, section: Any, outputs: Any, setting: Setting) -> None:
        raise NotImplementedError

    def conflicts(self, value: Resolve) -> Iterator[Conflict]:
        """Like a section's, for conditions that need the files or the outputs. Paths start at the top."""
        return iter(())

    def solve(self, batch: Batch) -> dict[str, Any]:
        """`status` and each variable, by member. A member's result must not depend on the rest of its batch."""
        raise NotImplementedError

    def solve_tile(self, batch: Batch, rows: slice) -> dict[str, Array]:
        """The tiled variables on these rows, of which the first and the last only serve as neighbours."""
        raise NotImplementedError

    def reduce(self, batch: Batch, solved: dict[str, Array]) -> dict[str, Array]:
        """The variables of one sweep case as a whole, from its solved members. The batch holds no fields."""
        raise NotImplementedError

    # The rest is what a fit asks of a model. These defaults observe it at the times and depths that it reports.

    @property
    def clock(self) -> "Clock":
        from vadose.service.times import Clock

        return Clock(None, float(self.coordinates["time"].values[-1]) if "time" in self.coordinates else 0.0)

    @property
    def observable(self) -> dict[str, Variable]:
        usable = ((), ("time",), ("time", "depth"))
        return {name: item for name, item in self.variables.items() if item.dims in usable and not item.of_case}

    def intervals(self, variable: str, times: Array, lengths: Array | None) -> tuple[Array, Array]:
        """The starts and ends of the intervals that observations at these times stand for."""
        return times, times if lengths is None else times + lengths

    def probe_conflicts(self, probe: Probe, value: Resolve) -> Iterator[tuple[Any, str]]:
        return iter(())

    def observer(self, probes: list[Probe]) -> Observer:
        def places(dim: str, wanted: Any) -> np.ndarray:
            known = self.coordinates[dim].values
            nearest = np.abs(known - wanted[:, None]).argmin(axis=1)
            for i in np.flatnonzero(~np.isclose(known[nearest], wanted, rtol=1e-5, atol=0))[:1]:
                raise InputError(f"the model has no {dim} of {wanted[i]:g}; add it to `{self.name}.{dim}s`")
            return np.asarray(nearest)

        indices = [
            [places(dim, probe.ends if dim == "time" else probe.depths) for dim in self.variables[probe.variable].dims]
            for probe in probes
        ]
        return lambda batch: picked(self.solve(batch), probes, indices)


def picked(solved: dict[str, Any], probes: list[Probe], indices: list[list[np.ndarray]]) -> Array:
    """An observer's rows, from each probe's places along its variable's own dimensions."""
    columns = [
        solved[probe.variable][:, *index] if index else solved[probe.variable][:, None] + 0 * probe.ends
        for probe, index in zip(probes, indices, strict=True)
    ]
    return np.where((solved["status"] == Status.SOLVED)[:, None], np.hstack(columns), np.nan)
