"""Root water uptake: Feddes et al. (1978) stress, with the compensation of Jarvis (1989).

A node gives up  potential transpiration × its share of the roots × stress × boost.
"""

import numpy as np

from vadose.solver.column.soil import Soil, soil_at
from vadose.solver.column.state import Record
from vadose.solver.compiling import compiled, inlined
from vadose.solver.vectors import Vector, gather, load, maximum, minimum, scatter, splat, store, where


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
    critical = gather(lanes, "critical_stress")
    return where(critical < 1.0, 1.0 / maximum(index, critical), 1.0)


@inlined
def settle_uptake(nodes: np.ndarray, lanes: np.ndarray, tables: np.ndarray, settings: Record) -> None:
    """The boost lags by an iteration. Book the uptake with the new one, and count the difference as unconverged."""
    lag = uptake_boost(nodes, lanes, tables, settings) / gather(lanes, "uptake_boost") - 1.0
    total, demand = gather(lanes, "uptake_share"), gather(lanes, "potential_transpiration") * gather(lanes, "step")
    extra = minimum(gather(lanes, "implicitness") * lag, 1.0 / maximum(total, 1e-300) - 1.0)
    extra = where(gather(lanes, "critical_stress") < 1.0, extra, 0.0)
    booked = total
    for i in range(settings.root_nodes):
        node, share = nodes[i], load(nodes[i].root_share)
        spare = 0.1 * maximum(load(node.trial_water) - load(node.dry_water), 0.0)  # a dry sand has next to none
        more = minimum(extra * load(node.trial_stress), spare / maximum(demand * share, 1e-300))
        store(node.trial_stress, load(node.trial_stress) + more)
        store(node.trial_water, load(node.trial_water) - demand * share * more)
        booked += share * more
    scatter(lanes, "uptake_share", booked)
    scatter(lanes, "nonlinearity", maximum(abs(extra) * total * demand, gather(lanes, "nonlinearity")))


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
        share = 1.0 if root_depth > 0 else 0.0
        if base < root_depth * (1 - 1e-12):
            position = base / root_depth * last
            left = int(position)
            share = profile[left] + (position - left) * (profile[left + 1] - profile[left])
        nodes[i].root_share[lane] = share - above
        above = share
        if i + 1 < len(nodes) and nodes[i].inverse_spacing[lane] == 0.0:
            # The node on a boundary has the head of the layer below, and its roots would drink from that layer. As
            # far as none reach into it, they move up a node, so that the water has to rise through their own soil.
            reach = min(max((root_depth - base) / nodes[i + 1].thickness[lane], 0.0), 1.0)
            nodes[i - 1].root_share[lane] += (1 - reach) * nodes[i].root_share[lane]
            nodes[i].root_share[lane] *= reach
