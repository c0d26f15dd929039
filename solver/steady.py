"""Steady vertical flow between a water table and a surface held at one head.

With x the suction and k the conductivity, each over the soil's own scale, Darcy's law for an upward flux q gives

    height(x) = ∫₀ˣ k / (k + q) dx,

and the flux is the q at which the surface's suction is reached at the surface's height (Zhu & Mohanty 2002, eq. 5).

The nodes of the quadrature don't depend on q, so the soil law is evaluated once, and Newton's method only sums. The
rule is the trapezoidal one in t, where x runs over its range as a logistic function of sinh t. Nodes then crowd toward
saturation, where k has an infinite slope, and toward the surface, where the integrand of infiltration is nearly
singular. A tube whose sum has not converged is done again with twice the nodes.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vadose.solver.compiling import entry_point, inlined
from vadose.solver.laws import Array, Law, Values
from vadose.solver.vectors import LANES, Vector, load, maximum, splat, store, total

_NODES = 48
_MOST_NODES = 6144
_PROFILE_NODES = 256
_NODES_AT_ONCE = 12_288  # so that NumPy's temporaries stay in the cache
_REACH = 17.0  # of the logistic's argument: e⁻¹⁷ of the range is left out at each end
_LEAST_K = 1e-280
# What the summand may hold at 3/8 of the sampling frequency, as a relative error of the flux. The error itself is
# what it holds at the full frequency: about the 8/3 power of this for a smooth law, and 1/7 of it for one with kinks.
_ROUGHNESS = {True: 2e-4, False: 1e-5}
_WAVES = np.array([wave(0.75 * np.pi * np.arange(LANES)) for wave in (np.cos, np.sin)])


@dataclass(frozen=True)
class _Tubes:
    """Dimensionless, with one value for each tube. Parts of the shape that all tubes share stay numbers."""

    law: Law
    shape: tuple[Values, ...]
    entry: Array
    suction: Array  # at the surface
    height: Array  # of the surface

    @classmethod
    def of(cls, law: Law, scale: Values, depth: Values, surface_head: Values) -> tuple["_Tubes", tuple[int, ...]]:
        length = law.length / scale
        parts = (law.air_entry_x(*law.shape), -surface_head / length, depth / length)
        grid = np.broadcast_shapes(*map(np.shape, (*parts, *law.shape)))
        shape = tuple(np.broadcast_to(part, grid).ravel() if np.ndim(part) else part for part in law.shape)
        return cls(law, shape, *(np.broadcast_to(part, grid).astype(float).ravel() for part in parts)), grid

    def parts(self, which: np.ndarray, nodes: int) -> Iterator[tuple[np.ndarray, "_Tubes"]]:
        size = max(_NODES_AT_ONCE // nodes, 1)
        for part in (which[start : start + size] for start in range(0, len(which), size)):
            shape = tuple(value[part, None] if np.ndim(value) else value for value in self.shape)
            yield part, _Tubes(self.law, shape, self.entry[part], self.suction[part], self.height[part])

    def k(self, x: Array) -> Array:
        return np.maximum(self.law.curves(x, *self.shape)[1], _LEAST_K)

    def rule(self, nodes: int) -> tuple[Array, Array, Array, Array]:
        """The nodes, their weights, k at them, and k at the surface."""
        span, evaporates = self.suction - self.entry, self.suction > self.height
        # In evaporation the integrand falls where k passes q: near the hydrostatic suction, or else at k's knee.
        bend = np.minimum(np.maximum(self.height - self.entry, np.maximum(1 - self.entry, 0.2)), span)
        probes = self.k(np.column_stack((self.entry + bend, self.entry + 1.05 * bend, self.suction)))
        steepness = np.maximum(np.log(probes[:, 0] / probes[:, 1]) / math.log(1.05), 1.5)
        share = np.minimum(bend / span, (steepness + 1) / (steepness + 2))
        centre = np.where(evaporates, np.log(share / (1 - share)), np.log(steepness))
        width = np.where(evaporates, np.minimum(3 / (steepness * (1 - share)), 3.0), 3.0)

        odds, weights = np.empty((2, len(span), nodes))
        _stretch(centre, width, odds, weights)
        np.exp(odds, out=odds)
        _squeeze(self.entry, span, odds, weights)
        return odds, weights, self.k(odds), probes[:, 2].copy()


@np.errstate(all="ignore")
def steady_flux(law: Law, depth: Values, surface_head: Values, scale: Values = 1.0) -> Array:
    """The flux in cm/d, positive downward, over a water table at `depth`. All arguments broadcast."""
    tubes, grid = _Tubes.of(law, scale, depth, surface_head)
    return np.asarray(0.0 - _upward_flux(tubes).reshape(grid) * law.k_s * np.square(scale))


def _upward_flux(tubes: _Tubes) -> Array:
    flux = tubes.suction / tubes.height - 1  # where the whole tube is saturated, and in equilibrium
    unsolved, nodes = np.flatnonzero((tubes.suction > tubes.entry) & (flux != 0)), _NODES
    while len(unsolved) and nodes <= _MOST_NODES:
        rough = []
        for which, part in tubes.parts(unsolved, nodes):
            found = np.empty((2, len(which)))
            _solve(*part.rule(nodes)[1:], part.entry, part.suction, part.height, _WAVES, found)
            flux[which] = found[0]
            rough.append(which[~(found[1] < _ROUGHNESS[tubes.law.is_smooth])])
        unsolved, nodes = np.concatenate(rough), 2 * nodes
    return flux


@np.errstate(all="ignore")
def steady_heads(law: Law, depth: Values, surface_head: Values, heights: Array, scale: Values = 1.0) -> Array:
    """The head in cm at rising heights above the water table, as a last axis."""
    tubes, grid = _Tubes.of(law, scale, depth, surface_head)
    flux, length = _upward_flux(tubes), np.broadcast_to(law.length / scale, grid).reshape(-1, 1)
    suctions = heights / length * (1 + flux[:, None])
    for which, part in tubes.parts(np.flatnonzero((tubes.suction > tubes.entry) & (flux != 0)), _PROFILE_NODES):
        found = heights / length[which]
        _invert(*part.rule(_PROFILE_NODES)[:3], part.suction, part.height, flux[which], found)
        suctions[which] = found
    return np.asarray(0.0 - suctions * length).reshape(*grid, len(heights))


@entry_point
def _stretch(centre: Array, width: Array, logits: Array, weights: Array) -> None:
    """logit = centre + width × sinh t at evenly spaced t, and the step that each node stands for."""
    nodes = logits.shape[1]
    for tube in range(len(centre)):
        first = -math.asinh((_REACH + max(centre[tube], 0.0)) / width[tube])
        step = (math.asinh((_REACH + max(-centre[tube], 0.0)) / width[tube]) - first) / (nodes - 1)
        rising, falling = width[tube] / 2 * math.exp(first), width[tube] / 2 * math.exp(-first)
        up, down = math.exp(step), math.exp(-step)
        for i in range(nodes):
            logits[tube, i], weights[tube, i] = centre[tube] + rising - falling, step * (rising + falling)
            rising, falling = rising * up, falling * down


@entry_point
def _squeeze(entry: Array, span: Array, odds: Array, weights: Array) -> None:
    """Turn odds into suctions, and weights with them."""
    for tube in range(len(entry)):
        for i in range(0, odds.shape[1], LANES):
            rest = 1.0 / (1.0 + load(odds[tube, i:]))
            passed = span[tube] * load(odds[tube, i:]) * rest
            store(odds[tube, i:], entry[tube] + passed)
            store(weights[tube, i:], load(weights[tube, i:]) * passed * rest)


@inlined
def _evaporation_sums(weights: Array, k: Array, q: float) -> tuple[Vector, Vector, Vector]:
    """∫ k/(k + q), which is the height; ∫ q/(k + q), the suction beyond hydrostatic; and its slope in ln q."""
    height = beyond = slope = splat(0.0)
    for i in range(0, len(k), LANES):
        inverse = 1.0 / (load(k[i:]) + q)
        rise = load(weights[i:]) * (load(k[i:]) * inverse)
        height += rise
        beyond += load(weights[i:]) * (q * inverse)
        slope += rise * (q * inverse)
    return height, beyond, slope


@inlined
def _roughness(sums: Vector, waves: Array) -> float:
    return math.hypot(total(sums * load(waves[0])), total(sums * load(waves[1])))


@inlined
def _evaporation(weights: Array, k: Array, entry: float, suction: float, height: float, waves: Array) -> Any:
    """Newton's method in ln q, on whichever of the two integrals is the smaller and so keeps its digits."""
    by_height = height < suction / 2
    low, high = math.log(_LEAST_K) - 40, math.log(suction / height)
    log_q = min(math.log(k[len(k) // 2]), high)
    for _ in range(100):
        q = math.exp(log_q)
        rise, beyond, slopes = _evaporation_sums(weights, k, q)
        sums = rise if by_height else beyond
        value = total(sums) + entry * (1.0 if by_height else q) / (1 + q)
        slope = total(slopes) + entry * q / (1 + q) ** 2
        miss = math.log(value / height) if by_height else math.log((suction - height) / value)
        low, high = (log_q, high) if miss > 0 else (low, log_q)
        change = miss * value / slope
        if abs(change) < 1e-4:
            break
        log_q = log_q + change if low < log_q + change < high else (low + high) / 2
    return (math.exp(log_q + change) if abs(change) < 1e-4 else q), _roughness(sums, waves) / slope


@inlined
def _infiltration(weights: Array, k: Array, surface_k: float, entry: float, lacking: float, waves: Array) -> Any:
    """Solve ∫ r/(k − r) = height − suction for the rate r.

    The unknown is s = r / (surface k − r), in which the singularity lies at infinity. ln ∫ is concave in ln s, so
    Newton's method rises to the root from below.
    """
    s = 0.0
    for _ in range(100):
        sums = slopes = splat(0.0)
        for i in range(0, len(k), LANES):
            ratio = maximum(load(k[i:]) / surface_k, 1.0)
            inverse = 1.0 / (ratio + s * (ratio - 1.0))
            sums += load(weights[i:]) * inverse
            slopes += load(weights[i:]) * inverse * (ratio * inverse)
        saturated = surface_k / (1 + s * (1 - surface_k))
        value, slope = total(sums) + entry * saturated, total(slopes) + entry * saturated * saturated / surface_k
        change = math.log(lacking / (s * value)) * value / slope if s else math.inf
        s = min(s * math.exp(change) if s else lacking / value, 1e12)
        if s > 1e9 or abs(change) < 1e-4:
            break
    return -surface_k * s / (1 + s), _roughness(sums, waves) / slope / (1 + s)


@entry_point
def _solve(
    weights: Array, k: Array, surface_k: Array, entry: Array, suction: Array, height: Array, waves: Array, found: Array
) -> None:
    """Each tube's upward flux, and the roughness of its sum."""
    for i in range(len(k)):
        if suction[i] > height[i]:
            found[0, i], found[1, i] = _evaporation(weights[i], k[i], entry[i], suction[i], height[i], waves)
        else:
            lacking = height[i] - suction[i]
            found[0, i], found[1, i] = _infiltration(weights[i], k[i], surface_k[i], entry[i], lacking, waves)


@inlined
def _hermite(share: float, change: float, first_slope: float, last_slope: float) -> float:
    rest = 1 - share
    return share * (change * share * (1 + 2 * rest) + rest * (first_slope * rest - last_slope * share))


@entry_point
def _invert(x: Array, weights: Array, k: Array, suction: Array, height: Array, flux: Array, found: Array) -> None:
    """Replace each height in `found` by the suction there. Integration and interpolation are of fourth order."""
    last = x.shape[1] - 1
    for tube in range(len(x)):
        rise, q = k[tube], flux[tube]
        for i in range(last + 1):
            rise[i] = weights[tube, i] * rise[i] / max(rise[i] + q, 1e-12 * rise[i])
        saturated = x[tube, 0] / (1 + q)
        node, reached, gain = -1, saturated, 0.0
        for j in range(found.shape[1]):
            wanted = found[tube, j]
            while reached + gain < wanted and node < last:
                node, reached = node + 1, reached + gain
                inner = rise[node] + rise[min(node + 1, last)]
                gain = (13 * inner - rise[max(node - 1, 0)] - rise[min(node + 2, last)]) / 24
            if node == last or wanted >= height[tube]:
                found[tube, j] = suction[tube]
            elif node < 0:
                found[tube, j] = wanted * (1 + q)
            else:
                share = step = 0.5
                for _ in range(30):
                    step /= 2
                    share += step if reached + _hermite(share, gain, rise[node], rise[node + 1]) < wanted else -step
                change = x[tube, node + 1] - x[tube, node]
                found[tube, j] = x[tube, node] + _hermite(share, change, weights[tube, node], weights[tube, node + 1])
