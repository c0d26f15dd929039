"""The flux between two nodes, positive downward.

Each function gives the flux, how fast it rises with the upper node's wetness, and how fast it falls with the lower's.
Both slopes are positive, so the scheme is monotone: it can't oscillate, and Newton's matrix can't be singular.
"""

from vadose.solver.column.soil import Soil
from vadose.solver.compiling import inlined
from vadose.solver.vectors import Vector, maximum, minimum, where

# The share of the capillary flux that is kept where gravity dominates.
_CAPILLARY_SHARE = 0.2
# Two soils in contact, or a soil and a set head, are joined by a saturated film of this thickness.
FILM = 1e-4


@inlined
def darcy_flux(upper: Soil, lower: Soil, inverse_spacing: Vector, gravity: float) -> tuple[Vector, Vector, Vector]:
    """q = K̄ (1 − ∂h/∂z), where K̄ is the mean of K over the heads between the nodes.

    That mean is exact for capillary flow however steep the profile, which is what lets the cells be large.
    """
    rise = lower.head - upper.head
    gradient = rise * inverse_spacing
    apart = abs(rise) > 1e-4 + 1e-6 * abs(upper.head)
    inverse_rise = 1.0 / where(apart, rise, 1.0)
    k = where(apart, (lower.potential - upper.potential) * inverse_rise, 0.5 * (upper.k + lower.k))
    flux = k * (gravity - gradient)

    k_by_upper = where(apart, (k - upper.k) * inverse_rise * upper.head_slope, 0.5 * upper.k_slope)
    k_by_lower = where(apart, (lower.k - k) * inverse_rise * lower.head_slope, 0.5 * lower.k_slope)
    upper_pull, lower_pull = upper.head_slope * inverse_spacing, lower.head_slope * inverse_spacing
    by_upper = upper.k * upper_pull + gravity * k_by_upper
    by_lower = lower.k * lower_pull - gravity * k_by_lower

    # In steady flow the flux exceeds the upper node's K if the soil below is drier, and falls short of it if wetter.
    # In a cell much longer than the capillary length the mean breaks that rule, and this bound takes its place.
    bound = gravity * upper.k - _CAPILLARY_SHARE * minimum(k, upper.k) * gradient
    bound_by_upper = (
        upper.k_slope * (gravity - _CAPILLARY_SHARE * minimum(maximum(gradient, 0.0), gravity))
        + _CAPILLARY_SHARE * upper.k * upper_pull
    )
    bound_by_lower = _CAPILLARY_SHARE * minimum(upper.k, lower.k) * lower_pull
    bounded = (flux - bound) * gradient > 0.0
    weak = bounded | (by_lower < bound_by_lower)
    return (
        where(bounded, bound, flux),
        where(bounded | (weak & (abs(gradient) < 1e-3)), bound_by_upper, by_upper),
        where(weak, bound_by_lower, by_lower),
    )


@inlined
def contact_flux(upper: Soil, lower: Soil, k_s: Vector, gravity: float) -> tuple[Vector, Vector, Vector]:
    """The flux across a layer boundary: whatever keeps the heads on its two sides equal."""
    conductance = k_s * (1 / FILM)
    return (
        gravity * upper.k + conductance * (upper.head - lower.head),
        gravity * upper.k_slope + conductance * upper.head_slope,
        conductance * lower.head_slope,
    )
