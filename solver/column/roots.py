"""Root water uptake: Feddes et al. (1978) stress, with the compensation of Jarvis (1989).

A node gives up  potential transpiration × its share of the roots × stress × boost.
"""

import numpy as np

from vadose.solver.column.soil import Soil, soil_at
from vadose.solver.column.state import Record
from vadose.solver.compiling import compiled, inlined
from vadose.solver.vectors import Vector, gather, load, maximum, minimum, splat, where


@inlined
def feddes_stress(soil: Soil, h1: Vector, wet_slope: Vector, h4: Vector, dry_slope: Vector) -> tuple[Vector, Vector]:
    """The share of potential uptake and its slope: 0 above h1 and below h4, 1 from h2 to h3, linear between."""
    wet_side, dry_side = (h1 - soil.head) * wet_slope, (soil.head - h4) * dry_slope
    stress = minimum(wet_side, dry_side)
    slope = where(wet_side < dry_side, -wet_slope, dry_slope) * soil.head_slope
    return minimum(maximum(stress, 0.0), 1.0), where((stress > 0.0) & (stress < 1.0), slope, 0.0)


@inlined
def uptake_boost(nodes: np.ndarray, lanes: np.ndarray, tables: np.ndarray, settings: Record) -> Vector:
    """1 / max(ω, critical ω), where ω is the stress averaged over the roots."""
    h1, wet_slope = gather(lanes, "h1"), gather(lanes, "wet_slope")
    h4, dry_slope = gather(lanes, "h4"), gather(lanes, "dry_slope")
    index = splat(0.0)
    for i in range(settings.root_nodes):
        stress, _ = feddes_stress(soil_at(nodes[i], tables, settings.pieces), h1, wet_slope, h4, dry_slope)
        index += load(nodes[i].root_share) * stress
    return 1.0 / maximum(index, gather(lanes, "critical_stress"))


@inlined
def stress_onset(member: Record, demand: float) -> float:
    """Feddes' h3, which lies nearer saturation the higher the demand."""
    share = min(max((demand - member.demand_low) / (member.demand_high - member.demand_low), 0.0), 1.0)
    return member.h3_low + share * (member.h3_high - member.h3_low)


@compiled
def spread_roots(nodes: np.ndarray, lane: int, root_nodes: int, root_depth: float, profile: np.ndarray) -> None:
    """Give each node the share of the roots that lies within its part of the column."""
    base, above, last = 0.0, 0.0, len(profile) - 1
    for i in range(root_nodes):
        base += nodes[i].thickness[lane]
        share = 1.0
        if base < root_depth * (1 - 1e-12):
            position = base / root_depth * last
            left = int(position)
            share = profile[left] + (position - left) * (profile[left + 1] - profile[left])
        nodes[i].root_share[lane] = share - above
        above = share
