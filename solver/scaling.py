"""Functional normalisation: one reference curve for many samples, and a scale factor for each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vadose.solver.laws import Array, BrooksCorey, Law, VanGenuchten

LENGTH_BOUNDS = (0.1, 1e5)  # cm
_SHAPE_BOUNDS = (0.02, 14.0)  # of n − 1, or of lambda


@dataclass(frozen=True)
class Retention:
    suction: Array
    theta: Array
    theta_s: float = np.nan  # if it was measured


@dataclass(frozen=True)
class Curves:
    """Retention curves of one shape. The arrays have a value for each sample."""

    law: str
    theta_r: float
    shape: float  # n − 1, or lambda
    length: Array
    theta_s: Array
    rmse: Array

    def soil(self, length: float, theta_s: float, k_s: float = 1.0, k_exponent: float | None = None) -> Law:
        return _soil(self.law, self.theta_r, theta_s, length, self.shape, k_s, k_exponent)

    def saturation(self, sample: int, theta: Array) -> Array:
        return np.asarray((theta - self.theta_r) / (self.theta_s[sample] - self.theta_r))


def _soil(
    law: str,
    theta_r: float,
    theta_s: float | Array,
    length: float | Array,
    shape: float,
    k_s: float = 1.0,
    k_exponent: float | None = None,
) -> Law:
    if law == BrooksCorey.name:
        return BrooksCorey(theta_r=theta_r, theta_s=theta_s, k_s=k_s, h_b=length, lambda_=shape, k_exponent=k_exponent)
    return VanGenuchten(theta_r=theta_r, theta_s=theta_s, k_s=k_s, alpha=1 / length, n=1 + shape)


def normalised(coefficients: Array, power: float) -> tuple[float, Array]:
    """The reference and the factors, of mean 1, in coefficient = factor^power × reference (Vachaud et al. 1986, eqs.
    6–8)."""
    roots = coefficients ** (1 / power)
    mean = np.nanmean(roots) if np.isfinite(roots).any() else np.nan
    return float(mean**power), roots / mean


def fit_retention(samples: Sequence[Retention], law: str, starts: Sequence[Curves] = ()) -> Curves:
    """Least squares in water content. The samples share theta_r and the shape. `starts` are their own fits."""
    from scipy.optimize import least_squares

    count, sizes = len(samples), [len(sample.theta) for sample in samples]
    owner = np.repeat(np.arange(count), sizes)
    suction, theta = (np.concatenate([getattr(sample, name) for sample in samples]) for name in ("suction", "theta"))
    wettest, measured = np.array([[sample.theta.max(), sample.theta_s] for sample in samples]).T
    # Where the points stop short of saturation, theta_s would otherwise trade against the length without limit.
    least = np.where(np.isnan(measured), 0.95 * wettest, measured - 1e-9)
    most = np.where(np.isnan(measured), np.minimum(wettest + 0.15, 1), measured)
    low = np.concatenate(([0, np.log(_SHAPE_BOUNDS[0])], np.full(count, np.log(LENGTH_BOUNDS[0])), least))
    high = np.concatenate(
        (
            [max(min(theta.min(), 0.9 * least.min()), 1e-9), np.log(_SHAPE_BOUNDS[1])],
            np.full(count, np.log(LENGTH_BOUNDS[1])),
            most,
        )
    )

    def misses(x: Array) -> Array:
        return (
            _soil(law, x[0], x[2 + count :][owner], np.exp(x[2 : 2 + count])[owner], np.exp(x[1])).theta(-suction)
            - theta
        )

    halfway = np.array(
        [
            max(each.suction[np.argmin(np.abs(each.theta - (each.theta.min() + each.theta.max()) / 2))], 1)
            for each in samples
        ]
    )
    guesses = [(0.3, halfway / 10), (0.6, halfway / 3), (2.0, halfway)]
    if starts:
        guesses = [
            guesses[1],
            (float(np.median([own.shape for own in starts])), np.array([own.length[0] for own in starts])),
        ]
    ends = [
        least_squares(
            misses,
            np.clip(np.concatenate(([high[0] / 2, np.log(shape)], np.log(lengths), wettest)), low, high),
            bounds=(low, high),
            ftol=1e-10,
            gtol=1e-12,
            max_nfev=300,
        )
        for shape, lengths in guesses
    ]
    best = min(ends, key=lambda end: end.cost)
    x, rmse = best.x, np.sqrt(np.bincount(owner, best.fun**2) / sizes)
    return Curves(law, round(float(x[0]), 7), float(np.exp(x[1])), np.exp(x[2 : 2 + count]), x[2 + count :], rmse)


def common_slope(xs: Sequence[Array], ys: Sequence[Array]) -> float:
    """Of parallel lines, one through each set of points."""
    pairs = [(x - x.mean(), y) for x, y in zip(xs, ys, strict=True) if len(x)]
    spread = sum(x @ x for x, _ in pairs)
    return float(sum(x @ y for x, y in pairs) / spread) if spread > 1e-12 else np.nan


def relative_conductivity(curves: Curves, saturation: Array, k_exponent: float | None) -> Array:
    inside = np.clip(saturation, 1e-9, 1)
    if curves.law == BrooksCorey.name:
        suction = inside ** (-1 / curves.shape)
    else:
        n = 1 + curves.shape
        with np.errstate(over="ignore"):
            suction = np.minimum(inside ** (-n / (n - 1)) - 1, 1e100) ** (1 / n)
    return curves.soil(1.0, 1.0, 1.0, k_exponent).conductivity(-suction)


def fit_conductivity(
    curves: Curves, saturations: Sequence[Array], conductivities: Sequence[Array]
) -> tuple[Array, float | None]:
    """Each sample's k_s, NaN without points; and for Brooks–Corey, their common exponent.

    It is the median over the points, since those at the dry end can lie orders of magnitude off the curve.
    """
    logs, exponent = [np.log(values) for values in conductivities], None
    if curves.law == BrooksCorey.name:
        slope = common_slope([np.log(np.clip(values, 1e-9, 1)) for values in saturations], logs)
        exponent = slope if slope > 0 else None
    k_s = [
        np.exp(np.median(own - np.log(relative_conductivity(curves, saturation, exponent)))) if len(own) else np.nan
        for saturation, own in zip(saturations, logs, strict=True)
    ]
    return np.array(k_s), exponent


def fit_discharge(depths: Sequence[Array], discharges: Sequence[Array]) -> tuple[float, Array, Array]:
    """The mean decay of q = a exp(−decay × depth), each well's own, and its a (Hopmans & Stricker 1989, eqs. 7, 8,
    15)."""
    pairs = list(zip(depths, discharges, strict=True))
    own = np.array([-common_slope([depth[q > 0]], [np.log(q[q > 0])]) for depth, q in pairs])
    shapes = [np.exp(-own.mean() * depth) for depth in depths]
    return (
        float(own.mean()),
        own,
        np.array([q @ shape / (shape @ shape) for q, shape in zip(discharges, shapes, strict=True)]),
    )


def fit_infiltration(time: Array, water: Array) -> tuple[float, float]:
    """S and A of I = S √t + A t, neither negative."""
    from scipy.optimize import nnls

    sorptivity, steady = nnls(np.column_stack((np.sqrt(time), time)), water)[0]
    return float(sorptivity), float(steady)


def infiltration_factors(sorptivity: Array, steady: Array) -> tuple[Array, Array, Array]:
    """From S, from A, and their harmonic mean (Vachaud et al. 1986, eqs. 16 and 17). None is renormalised."""
    from_s, from_a = (sorptivity / sorptivity.mean()) ** 2, np.sqrt(steady / steady.mean())
    return from_s, from_a, 2 * from_s * from_a / (from_s + from_a)
