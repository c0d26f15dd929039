"""Soil laws: water content and conductivity against head.

A law is a dataclass. Its fields are its parameters, each with its unit and range, and may be numbers or arrays with
one value for each member. The scenario schema, the checks and the kernel's tables all follow from the class.
"""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = Any  # a number, or an array of them
Fault: TypeAlias = tuple[str, Values, str]  # a parameter, where it is wrong, and why

LAWS: dict[str, type["Law"]] = {}


def parameter(unit: str, description: str, default: Any = MISSING, *, many: bool = False, **limits: float) -> Any:
    """Declare a parameter. Its limits are `above`, `at_least`, `below` and `at_most`; `many` makes it a list."""
    return field(default=default, metadata={"unit": unit, "description": description, "limits": limits, "many": many})


@dataclass(frozen=True, kw_only=True)
class Law:
    """What all laws share.

    The curves are functions of x = suction / `length` and of the dimensionless `shape`. Members of the same shape
    share one table in the kernel, whatever their length, conductivity and water contents.
    """

    name: ClassVar[str]
    is_smooth: ClassVar[bool] = True  # beyond the air entry

    theta_r: Values = parameter("1", "Residual water content", at_least=0, below=1)
    theta_s: Values = parameter("1", "Saturated water content", above=0, at_most=1)
    k_s: Values = parameter("cm/d", "Saturated conductivity", above=0)

    def __init_subclass__(cls, name: str) -> None:
        cls.name = name
        LAWS[name] = cls

    @property
    def length(self) -> Values:
        raise NotImplementedError

    @property
    def shape(self) -> tuple[Values, ...]:
        return ()

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        """Effective saturation Se and relative conductivity, for x beyond the air entry."""
        raise NotImplementedError

    def air_entry_x(self, *shape: Any) -> Values:
        return 0.0

    def faults(self) -> Iterator[Fault]:
        """The conditions that tie parameters together."""
        yield "theta_r", self.theta_r >= self.theta_s, "must be below theta_s"

    def theta(self, head: Values) -> Array:
        return self.theta_r + (self.theta_s - self.theta_r) * self._curves_at(head)[0]

    def conductivity(self, head: Values) -> Array:
        return self.k_s * self._curves_at(head)[1]

    def _curves_at(self, head: Values) -> tuple[Array, Array]:
        x = -np.asarray(head, dtype=float) / self.length
        drained = x > self.air_entry_x(*self.shape)
        with np.errstate(all="ignore"):
            saturation, conductivity = self.curves(x, *self.shape)
        return np.where(drained, saturation, 1.0), np.where(drained, conductivity, 1.0)


def _power(base: Array, exponent: Values) -> Array:
    # NumPy's own power takes shortcuts that depend on the arrays' shapes, and so on a member's neighbours.
    return np.exp(exponent * np.log(np.maximum(base, 1e-300)))


def _mualem(x: Array, n: Values) -> tuple[Array, Array]:
    """Van Genuchten's Se and the bracket 1 − (1 − Se^(1/m))^m, written so that neither cancels in dry soil."""
    m, log_power = 1 - 1 / n, n * np.log(np.maximum(x, 1e-300))
    tail = np.log1p(np.exp(-np.abs(log_power)))
    return np.exp(-m * (np.maximum(log_power, 0) + tail)), -np.expm1(-m * (np.maximum(-log_power, 0) + tail))


def _connectivity_fault(l: Values, n: Values) -> Fault:
    return "l", l <= -2 * n / (n - 1), "must be above −2n / (n − 1), or conductivity would rise as the soil dries"


@dataclass(frozen=True, kw_only=True)
class VanGenuchten(Law, name="van_genuchten"):
    """Van Genuchten (1980) with Mualem's conductivity, and the air entry of Ippisch et al. (2006).

    Se = (1 + |αh|^n)^−m with m = 1 − 1/n, and K = k_s Se^l (1 − (1 − Se^(1/m))^m)². With an air entry, Se and the
    bracket are each divided by their value there.
    """

    alpha: Values = parameter("1/cm", "Inverse of the characteristic suction", above=0)
    n: Values = parameter("1", "Pore-size index", above=1)
    l: Values = parameter("1", "Pore connectivity", 0.5)
    air_entry: Values = parameter("cm", "Head above which the soil is saturated", 0.0, at_most=0)

    @property
    def length(self) -> Values:
        return 1 / self.alpha

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.n, self.l, np.abs(self.alpha * self.air_entry)

    def air_entry_x(self, *shape: Any) -> Values:
        return shape[-1]

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        n, l, entry = shape
        saturation, bracket = _mualem(x, n)
        entry_saturation, entry_bracket = _mualem(entry, n)
        saturation = saturation / entry_saturation
        return saturation, _power(saturation, l) * np.square(bracket / entry_bracket)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield _connectivity_fault(self.l, self.n)


@dataclass(frozen=True, kw_only=True)
class BrooksCorey(Law, name="brooks_corey"):
    """Brooks & Corey (1964): Se = (h_b / |h|)^λ beyond h_b, and K = k_s Se^k_exponent."""

    h_b: Values = parameter("cm", "Air-entry suction, positive", above=0)
    lambda_: Values = parameter("1", "Pore-size index", above=0)
    k_exponent: Values = parameter("1", "Exponent of Se in the conductivity; 3 + 2/lambda if left out", None, above=0)

    @property
    def length(self) -> Values:
        return self.h_b

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.lambda_, 3 + 2 / self.lambda_ if self.k_exponent is None else self.k_exponent

    def air_entry_x(self, *shape: Any) -> Values:
        return 1.0

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        index, k_exponent = shape
        return _power(x, -index), _power(x, -index * k_exponent)


@dataclass(frozen=True, kw_only=True)
class Gardner(Law, name="gardner"):
    """Gardner (1958): Se = K / k_s = exp(αh), which makes the Richards equation linear."""

    alpha: Values = parameter("1/cm", "Inverse of the capillary length", above=0)

    @property
    def length(self) -> Values:
        return 1 / self.alpha

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        return np.exp(-x), np.exp(-x)


@dataclass(frozen=True, kw_only=True)
class Kosugi(Law, name="kosugi"):
    """Kosugi (1996): Se = Q(z) and K = k_s Se^l Q(z + σ)², where z = ln(|h| / h_m) / σ and Q is the normal tail."""

    h_m: Values = parameter("cm", "Median suction, positive", above=0)
    sigma: Values = parameter("1", "Standard deviation of ln pore radius", above=0)
    l: Values = parameter("1", "Pore connectivity", 0.5, at_least=-2)

    @property
    def length(self) -> Values:
        return self.h_m

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.sigma, self.l

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        from scipy.special import log_ndtr

        sigma, l = shape
        z = np.log(x) / sigma
        log_saturation = log_ndtr(-z)
        return np.exp(log_saturation), np.exp(l * log_saturation + 2 * log_ndtr(-z - sigma))


@dataclass(frozen=True, kw_only=True)
class Durner(Law, name="durner"):
    """Durner (1994): two van Genuchten pore systems, Se = (1 − w) Se₁ + w Se₂.

    K = k_s Se^l (Σ wᵢ αᵢ Bᵢ / Σ wᵢ αᵢ)², where Bᵢ is each system's Mualem bracket.
    """

    alpha: Values = parameter("1/cm", "alpha of the first pore system", above=0)
    n: Values = parameter("1", "n of the first pore system", above=1)
    weight_2: Values = parameter("1", "Share of the second pore system", at_least=0, at_most=1)
    alpha_2: Values = parameter("1/cm", "alpha of the second pore system", above=0)
    n_2: Values = parameter("1", "n of the second pore system", above=1)
    l: Values = parameter("1", "Pore connectivity", 0.5)

    @property
    def length(self) -> Values:
        return 1 / self.alpha

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.n, self.weight_2, self.alpha_2 / self.alpha, self.n_2, self.l

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        n, weight, ratio, n_2, l = shape
        (first, first_bracket), (second, second_bracket) = _mualem(x, n), _mualem(ratio * x, n_2)
        saturation = (1 - weight) * first + weight * second
        bracket = ((1 - weight) * first_bracket + weight * ratio * second_bracket) / (1 - weight + weight * ratio)
        return saturation, _power(saturation, l) * np.square(bracket)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield _connectivity_fault(self.l, np.minimum(self.n, self.n_2))


@dataclass(frozen=True, kw_only=True)
class Haverkamp(Law, name="haverkamp"):
    """Haverkamp et al. (1977): Se = a / (a + |h|^β) and K = k_s k_a / (k_a + |h|^γ), with h in cm."""

    a: Values = parameter("1", "Retention constant, for heads in cm", above=0)
    beta: Values = parameter("1", "Retention exponent", above=0)
    k_a: Values = parameter("1", "Conductivity constant, for heads in cm", above=0)
    gamma: Values = parameter("1", "Conductivity exponent", above=0)

    @property
    def length(self) -> Values:
        return _power(self.a, 1 / self.beta)

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.beta, self.gamma, self.length / _power(self.k_a, 1 / self.gamma)

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        beta, gamma, ratio = shape
        return 1 / (1 + _power(x, beta)), 1 / (1 + _power(ratio * x, gamma))


@dataclass(frozen=True, kw_only=True)
class Measured(Law, name="table"):
    """Measured points, from wet to dry, below saturation.

    ln Se and ln K are linear in ln |h| between the points and keep their last slope beyond the driest. From the
    wettest point to theta_s and k_s at h = 0 they are linear in h.
    """

    is_smooth = False

    theta_r: Values = parameter("1", "Water content that the dry end tends to", 0.0, at_least=0, below=1)
    heads: Values = parameter("cm", "Heads, from wet to dry", many=True, below=0)
    thetas: Values = parameter("1", "Water content at each head", many=True, above=0, at_most=1)
    conductivities: Values = parameter("cm/d", "Conductivity at each head", many=True, above=0)

    @property
    def length(self) -> Values:
        """The suction at which the soil has lost half of the conductivity that it loses in the table."""
        lost = self.conductivities[0] - np.asarray(self.conductivities)
        return -float(np.interp(lost[-1] / 2, lost, self.heads))

    @property
    def shape(self) -> tuple[Values, ...]:
        return self.theta_r, self.theta_s, self.k_s

    def curves(self, x: Array, *shape: Any) -> tuple[Array, Array]:
        theta_r, theta_s, k_s = shape
        points = -np.asarray(self.heads) / self.length
        left = np.clip(np.searchsorted(points, x) - 1, 0, len(points) - 2)
        place = np.log(x / points[left]) / np.log(points[left + 1] / points[left])

        def curve(values: Array, offset: Values, saturated: Values) -> Array:
            wetter, drier, wettest = (np.log((values[i] - offset) / (saturated - offset)) for i in (left, left + 1, 0))
            return np.exp(np.where(x < points[0], wettest * x / points[0], wetter + place * (drier - wetter)))

        return curve(np.asarray(self.thetas), theta_r, theta_s), curve(np.asarray(self.conductivities), 0.0, k_s)

    def faults(self) -> Iterator[Fault]:
        yield "heads", len(self.heads) < 2, "needs at least two points"
        yield "heads", np.any(np.diff(self.heads) >= 0), "must fall from each point to the next (wet to dry)"
        for name in ("thetas", "conductivities"):
            values = getattr(self, name)
            yield name, len(values) != len(self.heads), f"needs one value for each of the {len(self.heads)} heads"
            yield name, np.any(np.diff(values) > 0), "must not rise as the soil dries"
        yield "theta_r", self.theta_r >= min(self.thetas), "must be below the driest of the thetas"
        yield "theta_s", self.theta_s < max(self.thetas), "must be at least the wettest of the thetas"
        yield "k_s", self.k_s < max(self.conductivities), "must be at least the greatest of the conductivities"
