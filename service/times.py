"""Moments in a scenario: dates, or times since the start."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from vadose.service.faults import InputError, shown
from vadose.service.model import Coordinate
from vadose.service.quantities import Quantity, referenced_name
from vadose.service.reading.dates import date_text
from vadose.service.reading.weather import DAY
from vadose.solver.laws import Array

_DATE = re.compile(r"(\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.0+)?)?")
_ELAPSED = Quantity("d", at_least=0, varies=False)


@dataclass(frozen=True)
class Date:
    moment: np.datetime64
    whole_day: bool  # whether it was written without a time of day

    def __str__(self) -> str:
        return date_text(self.moment) if self.whole_day else str(self.moment)


def _date(value: Any) -> Date:
    match = _DATE.fullmatch(value.strip()) if isinstance(value, str) else None
    try:
        if not match:
            raise ValueError
        moment = np.datetime64(f"{match[1]}-{int(match[2]):02}-{int(match[3]):02}T{match[4] or '00:00'}", "s")
    except ValueError:
        swept = "; a date can differ between sweep cases, not between members" if referenced_name(value) else ""
        raise ValueError(f"must be a date such as 1982-04-01 or 1982-04-01 06:00, not {shown(value)}{swept}") from None
    if not 1700 <= int(match[1]) <= 2200:
        raise ValueError(f"must lie between the years 1700 and 2200, not {shown(value)}")
    return Date(moment, match[4] is None)


def _moment(value: Any) -> Date | float:
    if isinstance(value, str) and re.match(r"\s*\d+-\d+-", value):
        return _date(value)
    days = _ELAPSED.number(value)
    if days < 0:
        raise ValueError(f"must be at least 0, not {days:g}")
    return days


_AS_TEXT = PlainSerializer(lambda value: str(value) if isinstance(value, Date) else value)
DateField = Annotated[
    Date, PlainValidator(_date), _AS_TEXT, WithJsonSchema({"type": "string", "examples": ["1982-04-01"]})
]
Moment = Annotated[Date | float, PlainValidator(_moment), _AS_TEXT, WithJsonSchema({"type": ["number", "string"]})]
Duration = Annotated[float, Quantity("d", at_least=1e-9, at_most=1e6, varies=False)]


def _rising(values: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError("must rise")
    return values


Times = Annotated[list[Duration], Field(min_length=1, max_length=20_000), AfterValidator(_rising)]
Depths = Annotated[
    list[Annotated[float, Quantity("cm", at_least=0, varies=False)]], Field(max_length=20_000), AfterValidator(_rising)
]


@dataclass(frozen=True)
class Clock:
    """The run's time: days from its start, which may have a date."""

    start: np.datetime64 | None
    duration: float

    def days(self, moment: Date | float, path: str = "") -> float:
        if not isinstance(moment, Date):
            return moment
        return float(self.since_start(np.array(moment.moment), path))

    def since_start(self, moments: np.ndarray, path: str = "") -> Array:
        if self.start is None:
            raise InputError("has dates, but the run has none; give `period.start`, or count days from the start", path)
        return np.asarray((moments - self.start) / DAY)

    @property
    def length(self) -> np.timedelta64:
        return np.timedelta64(max(round(self.duration * 86400), 1), "s")

    def text(self, days: float) -> str:
        if self.start is None or abs(days) > 1e6:
            return f"{days:g} d"
        return date_text(self.start + np.timedelta64(round(days * 86400), "s"))

    @property
    def slack(self) -> float:
        """Two times this close are one."""
        return 1e-11 * self.duration

    def in_every_year(self, times: Array) -> Array:
        """A row of these times for each year, from before the run until after it."""
        years = np.arange(np.floor(-times[-1] / 365) - 1, np.ceil((self.duration - times[0]) / 365) + 2)[:, None]
        if self.start is None:
            return np.asarray(times + 365 * years)
        moments = self.start + np.round(86400 * times).astype("m8[s]")
        months = moments.astype("M8[M]")
        return self.since_start((months + (12 * years).astype("m8[M]")).astype("M8[s]") + (moments - months))

    def regular(self, step: float) -> Array:
        """The ends of intervals of this length; the last may be shorter."""
        return np.append(step * np.arange(1, np.ceil(self.duration / step - 1e-9)), self.duration)

    def merged(self, *times: Any) -> Array:
        """The ends of the intervals that these times cut the run into."""
        inner = np.unique(np.concatenate([np.zeros(0), *map(np.atleast_1d, times)]))
        inner = inner[(inner > self.slack) & (inner < self.duration - self.slack)]
        return np.append(inner[np.diff(inner, prepend=0.0) > self.slack], self.duration)

    def coordinate(self, days: Array, long_name: str) -> Coordinate:
        relative = Coordinate(np.round(days, 12), "d", f"{long_name}, since the start")
        seconds = np.round(days * 86400)
        if (
            self.start is None
            or np.abs(seconds - days * 86400).max() > 1e-3
            or self.start + self.duration * DAY > np.datetime64("2262")
        ):
            return relative
        return Coordinate(self.start + seconds.astype("m8[s]"), "", long_name, relative)
