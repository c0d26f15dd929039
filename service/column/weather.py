"""A column's weather and period: their schema, and the rates that they give."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from vadose.service.faults import InputError, under
from vadose.service.files import Files
from vadose.service.model import Batch, InputSeries, Variable
from vadose.service.quantities import Quantity, Ref, Value
from vadose.service.reading.dates import date_text
from vadose.service.reading.table import TableFile
from vadose.service.reading.weather import DAY, WeatherFile, open_weather
from vadose.service.schema import Resolve, Section, either
from vadose.service.times import Clock, DateField, Duration
from vadose.solver.laws import Array

QUANTITIES = ("precipitation", "potential_et")
_FILE_OPTIONS = tuple(name for name in TableFile.model_fields if name != "file")


class Period(Section):
    """Both ends are included. What is left out comes from the weather."""

    start: DateField | None = None
    end: DateField | None = None
    duration: Duration | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.end is not None and self.duration is not None:
            raise ValueError("takes an end or a duration, not both")
        if self.start and self.end and self.end.moment + self.end.whole_day * DAY <= self.start.moment:
            raise ValueError(f"ends ({self.end}) before it starts ({self.start})")
        return self


def _form(value: Any) -> str:
    return "list" if isinstance(value, list) else "file" if isinstance(value, dict) else "number"


_RATES = {
    "number": Annotated[Value, Quantity("mm/d", at_least=0, at_most=1e7)],
    "list": Annotated[
        list[Annotated[float, Quantity("mm/d", at_least=0, at_most=1e7, varies=False)]], Field(min_length=1)
    ],
    "file": TableFile,
}
Precipitation: Any = either(_form, **_RATES)
PotentialEt: Any = either(_form, **_RATES)
Steps: Any = either(lambda value: "list" if isinstance(value, list) else "number", number=Duration, list=list[Duration])
Factor = Annotated[Value, Quantity("1", at_least=0, at_most=1e6)]


class Weather(TableFile):
    """A file, or constants or lists in mm/d. Beside a file, `precipitation` or `potential_et` replaces its column."""

    file: Annotated[str, Field(min_length=1, max_length=1000)] | None = None  # type: ignore[assignment]
    precipitation: Precipitation | None = None
    potential_et: PotentialEt | None = None
    start: DateField | None = None
    """When the lists start."""
    step: Steps = 1
    """The length of the lists' records, or of each record."""
    precipitation_factor: Factor = 1
    potential_et_factor: Factor = 1

    @model_validator(mode="after")
    def _uses_all_its_keys(self) -> Self:
        given = [getattr(self, name) for name in QUANTITIES]
        lengths = {len(item) for item in (*given, self.step) if isinstance(item, list)}
        if self.file is None:
            self.refuse(_FILE_OPTIONS, "there is no file")
            if given == [None, None]:
                raise ValueError("needs a file, or precipitation and potential_et")
        elif None not in given:
            self.refuse(("file",), "both precipitation and potential_et are given")
        if not any(isinstance(item, list) for item in given):
            self.refuse(("step",), "it applies to lists")
        if len(lengths) > 1:
            raise ValueError(
                f"its lists differ in length ({' and '.join(map(str, sorted(lengths)))}), "
                f"which leaves a gap in the weather"
            )
        return self

    @property
    def has_precipitation(self) -> bool:
        return self.file is not None if self.precipitation is None else self.precipitation != 0


@dataclass(frozen=True)
class _Rates:
    edges: Array | None  # of the records, in days from the start of the run; None for a constant
    values: Any  # mm/d

    def over(self, middles: Array, batch: Batch) -> Array:
        if self.edges is None:
            return np.reshape(batch.value(self.values), (-1, 1)) * np.ones(len(middles))
        return np.asarray(self.values[None, np.searchsorted(self.edges, middles) - 1])


class Meteorology:
    """The run's clock, and its weather. Paths in faults start below `column`."""

    def __init__(self, weather: Weather | None, period: Period | None, files: Files) -> None:
        self._weather = weather or Weather.model_construct()
        self._files: dict[str, tuple[str, WeatherFile]] = {}
        for name in QUANTITIES:
            given = getattr(self._weather, name)
            if isinstance(given, TableFile) or (given is None and self._weather.file):
                path = f"weather.{name}" if given else "weather"
                with under(path):
                    self._files[name] = path, open_weather(given or self._weather, files)
        self.clock = self._clock(period or Period.model_construct())
        files.limits.check("max_intervals", self.clock.duration, "days", "period")
        self._rates = {name: self._read(name) for name in QUANTITIES}

    @property
    def _list_edges(self) -> Array | None:
        count = max(
            (len(item) for name in QUANTITIES if isinstance(item := getattr(self._weather, name), list)), default=0
        )
        step = self._weather.step
        return None if not count else np.cumsum([0, *step]) if isinstance(step, list) else step * np.arange(count + 1.0)

    def _clock(self, period: Period) -> Clock:
        weather, edges = self._weather, self._list_edges
        starts = [file.span[0] for _, file in self._files.values()] + ([weather.start.moment] if weather.start else [])
        start = period.start.moment if period.start else max(starts, default=None)
        if period.duration is not None:
            return Clock(start, period.duration)
        self_dated = Clock(start, 1.0)
        lists_from = self_dated.days(weather.start) if weather.start else 0.0
        if period.end is not None:
            if start is None:
                raise InputError("is required with an `end`, unless the weather has dates", "period.start")
            duration = self_dated.days(period.end) + period.end.whole_day
            if not period.end.whole_day:  # the record that holds this moment is included
                steps = [file.step / DAY for _, file in self._files.values()]
                duration += (
                    min(steps)
                    if steps
                    else weather.step
                    if edges is not None and not isinstance(weather.step, list)
                    else 0
                )
        else:
            ends = [float(self_dated.since_start(np.array(file.span[1]))) for _, file in self._files.values()]
            ends += [] if edges is None else [lists_from + edges[-1]]
            if not ends:
                raise InputError(
                    "needs an `end` or a `duration`, since no weather record sets the length of the run", "period"
                )
            duration = min(ends)
        if duration <= 0:
            assert start is not None
            raise InputError(
                f"leaves no time: it starts at {date_text(start)}, after its own or the weather's end", "period"
            )
        return Clock(start, float(duration))

    def _read(self, name: str) -> _Rates:
        given, clock = getattr(self._weather, name), self.clock
        if name in self._files:
            assert clock.start is not None
            path, file = self._files[name]
            with under(path):
                rows, edges = file.records(
                    clock.start, clock.start + np.timedelta64(max(round(clock.duration * 86400), 1), "s")
                )
                return _Rates(clock.since_start(edges), file.rates(name, rows, edges))
        if not isinstance(given, list):
            return _Rates(None, given or 0.0)
        edges = np.asarray(self._list_edges) + (clock.days(self._weather.start) if self._weather.start else 0.0)
        slack = 1e-9 * clock.duration
        if edges[0] > slack or edges[-1] < clock.duration - slack:
            covered = f"days {edges[0]:g} to {edges[-1]:g} of a run of {clock.duration:g}"
            raise InputError(
                f"covers {covered}, which leaves a gap in the weather; lengthen it, or change `period`",
                f"weather.{name}",
            )
        edges[0], edges[-1] = min(edges[0], 0), max(edges[-1], clock.duration)
        return _Rates(edges, np.array(given))

    @property
    def record_ends(self) -> Array | None:
        """None if the weather is constant."""
        edges = [rates.edges for rates in self._rates.values() if rates.edges is not None]
        return self.clock.merged(*edges) if edges else None

    @property
    def has_demand(self) -> bool:
        values = self._rates["potential_et"].values
        return isinstance(values, Ref) or bool(np.any(values))

    def rain(self, typical: Resolve) -> float:
        """A middling member's total, in mm."""
        rates = self._rates["precipitation"]
        mean = typical(rates.values) if rates.edges is None else rates.values.mean()
        return float(np.nan_to_num(mean * typical(self._weather.precipitation_factor))) * self.clock.duration

    def rates(self, middles: Array, batch: Batch) -> tuple[Array, Array]:
        """Precipitation and potential ET in mm/d, with a row for each member or one for all."""
        rain, demand = (
            self._rates[name].over(middles, batch)
            * np.reshape(batch.value(getattr(self._weather, f"{name}_factor")), (-1, 1))
            for name in QUANTITIES
        )
        return rain, demand

    def series(self) -> InputSeries | None:
        if (ends := self.record_ends) is None:
            return None
        starts = np.append(0.0, ends[:-1])
        values = {
            name: (
                Variable("mm/d", f"{name.replace('_et', ' ET')} as read, before its factor"),
                rates.values[np.searchsorted(rates.edges, (starts + ends) / 2) - 1],
            )
            for name, rates in self._rates.items()
            if rates.edges is not None
        }
        return InputSeries(self.clock.coordinate(starts, "start of the record"), values)
