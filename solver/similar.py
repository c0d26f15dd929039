"""Infiltration and gravity drainage in scaled variables, solved once for all similar media (Vachaud et al. 1986).

Depth is over the soil's length, flux over k_s, and time over (theta_s − theta_r) × length / k_s. What is left depends
only on the soil's shape and its initial saturation.

Infiltration is solved for the depth z of each saturation S. With Φ the integral of k over head, the flux past that
level is k − dΦ/dz, and it feeds the water that lies below it.
"""

import math
from dataclasses import dataclass

import numpy as np

from vadose.solver.compiling import entry_point, inlined
from vadose.solver.laws import Array, Law

_LEVELS = 256
_PILOT = np.geomspace(1e-12, 1e12, 30_001)
_LEAST_WIDTH = 1e-8  # of saturation: near it, a clay's levels differ in k alone
_SERIES_REACH = 0.3  # as a share of the root of the time at which the terms become equal
_STEP_RATIO, _STEPS = 1.07, 250


def _curves(law: Law, shape: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """Saturation, conductivity and the potential lost since the air entry, from there to the dry end."""
    beyond = np.append(0.0, _PILOT)
    with np.errstate(all="ignore"):
        saturation, k = (np.append(1.0, curve) for curve in law.curves(law.air_entry_x(*shape) + _PILOT, *shape))
    return saturation, k, np.append(0.0, np.cumsum(np.diff(beyond) * (k[1:] + k[:-1]) / 2))


@dataclass(frozen=True)
class _Levels:
    """Saturations from the surface's down to just above the initial one. A face lies between each and the next."""

    saturation: Array
    widths: Array  # the range of saturation that each level but the surface's stands for
    potential: Array  # lost across each face
    k: Array  # at each face, less the initial
    initial_k: float

    @classmethod
    def of(cls, law: Law, shape: tuple[float, ...], initial: float) -> "_Levels":
        saturation, k, potential = _curves(law, shape)
        places = np.arange(len(k), dtype=float)
        end = np.interp(-initial, -saturation, places)
        losses = [loss / max(np.interp(end, places, loss), 1e-300) for loss in (1 - saturation, 1 - k, potential)]
        # Even along the curves, but closer at both ends; levels and faces take turns.
        shares = (1 - np.cos(np.linspace(0, np.pi, 2 * _LEVELS + 2))) / 2
        chosen = np.minimum(np.interp(4 * shares, 2 * losses[0] + losses[1] + losses[2] + 1e-15 * places, places), end)
        saturation, k, potential = (np.interp(chosen, places, curve) for curve in (saturation, k, potential))
        widths = np.maximum(-np.diff(saturation[1::2]), _LEAST_WIDTH * (1 - initial))
        return cls(saturation[::2], widths, np.maximum(np.diff(potential[::2]), 1e-30), k[1:-1:2] - k[-1], k[-1])

    def below(self, depths: Array) -> Array:
        """The water gained below each face, from the depths of the levels."""
        return np.asarray(np.cumsum((depths * self.widths)[..., ::-1], axis=-1)[..., ::-1])

    def solve(self, diagonal: Array, right: Array) -> Array:
        """The u at the faces with (differences of u over the widths, differenced) + diagonal × u = right."""
        from scipy.linalg.lapack import dgtsv

        inverse = 1 / self.widths
        return np.asarray(
            dgtsv(-inverse[:-1], inverse + np.append(0.0, inverse[:-1]) + diagonal, -inverse[:-1], right)[3]
        )


def _series(levels: _Levels) -> tuple[Array, Array]:
    """Philip's (1957) four terms, in rising powers of √t: of the gaps between the levels, and of the flux less k."""
    flux = np.cumsum(levels.widths[::-1])[::-1]
    for _ in range(200):  # the iteration of Philip & Knight (1974)
        flux, last = np.sqrt(flux * levels.below(np.cumsum(levels.potential / flux)) / 2), flux
        if np.abs(flux / last - 1).max() < 1e-11:
            break
    gaps, fluxes = [levels.potential / flux], [flux]
    for term in (2, 3, 4):
        # The product of the two series is the potential at all times, so each higher power of it vanishes.
        known = sum(fluxes[i] * gaps[term - 1 - i] for i in range(1, term - 1))
        gravity = levels.k * (term == 2)
        water = levels.solve(term / 2 * gaps[0] / flux, (gravity * gaps[0] - known) / flux)
        fluxes.append(term / 2 * water - gravity)
        gaps.append(-(fluxes[-1] * gaps[0] + known) / flux)
    return np.array(gaps), np.array(fluxes)


def _march(levels: _Levels, gaps: Array, earlier: Array, times: Array) -> Array:
    """The gaps at each time, by the second-order backward formula. They tend to those of Philip's travelling wave."""
    ratio, history = _STEP_RATIO, [earlier, gaps]
    slopes = np.diff(np.append(0.0, np.diff(levels.k, append=0.0) / levels.widths))
    for step in np.diff(times) * (1 + ratio) / (1 + 2 * ratio):
        base = ((1 + ratio) ** 2 * history[-1] - ratio**2 * history[-2]) / (1 + 2 * ratio)
        excess = levels.potential / history[-1]  # of the flux over k
        for _ in range(60):
            speeds = -np.diff(excess, append=0.0) / levels.widths
            gaps = levels.potential / excess
            change = (
                levels.solve(gaps / excess / step, (gaps - base) / step - np.diff(speeds, prepend=0.0) + slopes)
                / excess
            )
            excess *= np.where(change > 0, 1 + change, 1 / (1 + np.abs(change)))
            if np.abs(change * gaps).sum() < 1e-7 * gaps.sum():
                break
        history.append(levels.potential / excess)
    return np.array(history[1:])


@dataclass(frozen=True)
class Infiltration:
    """From a surface held at the air entry into a deep, uniform soil."""

    coefficients: Array  # of Philip's series for the water that has entered
    times: Array  # from the last at which the series is used
    _wetting: Array  # each level's share of the way from the initial saturation to 1
    _terms: Array  # of each level's depth
    _depths: Array  # by time and level
    _water: Array  # by time

    @classmethod
    def of(cls, law: Law, shape: tuple[float, ...], initial: float) -> "Infiltration":
        levels = _Levels.of(law, shape, initial)
        gaps, fluxes = _series(levels)
        root = _SERIES_REACH / max(np.abs(fluxes[i] / fluxes[0]).max() ** (1 / i) for i in (1, 2, 3))
        times = root**2 * _STEP_RATIO ** np.arange(_STEPS)
        first, earlier = (start ** np.arange(1, 5) @ gaps for start in (root, root / math.sqrt(_STEP_RATIO)))
        terms, depths = np.cumsum(gaps, axis=1), np.cumsum(_march(levels, first, earlier, times), axis=1)
        coefficients = terms @ levels.widths + [0, levels.initial_k, 0, 0]
        wetting = np.maximum(levels.saturation - initial, 0) / (1 - initial)
        padded = (np.pad(array, ((0, 0), (1, 0))) for array in (terms, depths))
        return cls(coefficients, times, wetting, *padded, depths @ levels.widths + levels.initial_k * times)  # type: ignore[call-arg]

    def water(self, times: Array) -> Array:
        root, series = np.sqrt(times), self.coefficients
        early = root * (series[0] + root * (series[1] + root * (series[2] + root * series[3])))
        late = np.exp(np.interp(np.log(np.maximum(times, self.times[0])), np.log(self.times), np.log(self._water)))
        return np.where(times <= self.times[0], early, late + np.maximum(times - self.times[-1], 0))

    def wetting(self, times: Array, depths: Array) -> Array:
        """From 0, as at the start, to 1, by member, time and depth. Times and depths each have a row for a member."""
        found = np.empty((*times.shape, depths.shape[1]))
        _profiles(times, depths, self.times, self._terms, self._depths, self._wetting, found)
        return found


@inlined
def _depth_of(level: int, row: int, along: float, terms: Array, depths: Array) -> float:
    if row < 0:
        return along * (
            terms[0, level] + along * (terms[1, level] + along * (terms[2, level] + along * terms[3, level]))
        )
    return depths[row, level] + along * (depths[row + 1, level] - depths[row, level])


@entry_point
def _profiles(
    times: Array, wanted: Array, known: Array, terms: Array, depths: Array, wetting: Array, found: Array
) -> None:
    for member in range(len(times)):
        for i in range(times.shape[1]):
            time, row, along = times[member, i], -1, math.sqrt(times[member, i])
            if time > known[0]:
                row = min(int(math.log(time / known[0]) / math.log(_STEP_RATIO)), len(known) - 2)
                along = (time - known[row]) / (known[row + 1] - known[row])
            tip = _depth_of(_LEVELS, row, along, terms, depths)
            for j in range(wanted.shape[1]):
                depth, upper, lower, top, base = wanted[member, j], 0, _LEVELS, 0.0, tip
                while lower - upper > 1 and depth < tip:
                    middle = (upper + lower) // 2
                    there = _depth_of(middle, row, along, terms, depths)
                    upper, lower, top, base = (
                        (middle, lower, there, base) if there <= depth else (upper, middle, top, there)
                    )
                share = (depth - top) / (base - top)
                found[member, i, j] = (
                    wetting[upper] + share * (wetting[lower] - wetting[upper]) if depth < tip else depth == 0
                )


class Drainage:
    """Under a unit gradient, the mean saturation above a depth z follows z dS/dt = −k(S) (Libardi et al. 1980).

    For k = S^b that is eq. 28 of Vachaud et al. (1986).
    """

    def __init__(self, law: Law, shape: tuple[float, ...]) -> None:
        saturation, k, _ = _curves(law, shape)
        self._saturation, slowness = saturation[k > 1e-200], 1 / k[k > 1e-200]
        self._times = np.append(
            0.0, np.cumsum(-np.diff(self._saturation) * np.sqrt(slowness[1:]) * np.sqrt(slowness[:-1]))
        )

    def saturation(self, initial: Array, time_over_depth: Array) -> Array:
        start = np.interp(-initial, -self._saturation, self._times)
        return np.minimum(np.interp(start + time_over_depth, self._times, self._saturation), initial)
