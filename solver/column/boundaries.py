"""The surface and the bottom of one lane's column."""

import math

import numpy as np

from vadose.solver.column.flux import FILM
from vadose.solver.column.problem import Bottom, Surface
from vadose.solver.column.soil import conductivity_at, head_at
from vadose.solver.column.state import Record
from vadose.solver.compiling import inlined

# After this many iterations the water table is tied to one node: it jumps where a perched zone joins it.
_WATER_TABLE_UPDATES = 3


@inlined
def solve_surface(lane: Record, index: int, top: Record, member: Record, kind: int) -> None:
    """Find the surface node's change of wetness, and what becomes of the rain.

    Elimination has reduced the column to a line: it takes in `inflow_now + inflow_slope × change`. Ponding, runoff
    and limited evaporation are solved exactly on that line, so no switch is left for Newton's method to cycle on.
    """
    inflow, slope, wetness = lane.inflow_now, lane.inflow_slope, top.wetness[index]
    slope = max(slope, 1e-12 * top.pore_water[index] / lane.step)  # a saturated column has no slope
    lane.surface_floor, lane.surface_ceiling = -math.inf, math.inf
    if kind == Surface.HEAD:
        lane.surface_floor = lane.surface_ceiling = lane.set_wetness
        lane.surface_excess = 0.0
        lane.surface_change = lane.set_wetness - wetness
        lane.infiltration_rate = inflow + slope * lane.surface_change
        lane.evaporation_rate = max(-lane.infiltration_rate, 0.0)
        return
    if kind == Surface.FLUX:
        lane.surface_excess = lane.surface - inflow
        lane.surface_change = lane.surface_excess / slope
        lane.infiltration_rate, lane.evaporation_rate = lane.surface, max(-lane.surface, 0.0)
        return

    available = lane.rain + lane.pond / lane.step
    supply = available - lane.potential_evaporation
    to_ponding = top.ponding_wetness[index] - wetness
    excess = supply - (inflow + slope * to_ponding)
    lane.evaporation_rate, lane.runoff_rate, lane.trial_pond = lane.potential_evaporation, 0.0, 0.0
    lane.surface_excess = supply - inflow
    lane.surface_floor, lane.surface_ceiling = min(lane.driest_wetness, wetness), top.ponding_wetness[index]
    if excess > 0:
        slope_by_head = slope / top.head_scale[index]
        pond = excess / (slope_by_head + 1 / lane.step)
        lane.trial_pond = min(pond, member.max_ponding)
        lane.runoff_rate = (pond - lane.trial_pond) * (slope_by_head + 1 / lane.step)
        lane.surface_change = to_ponding + lane.trial_pond / top.head_scale[index]
        lane.surface_ceiling = wetness + lane.surface_change
        lane.infiltration_rate = supply - lane.runoff_rate - lane.trial_pond / lane.step
        return

    at_min_head = inflow + slope * (lane.driest_wetness - wetness)
    if supply < at_min_head:
        supply = min(at_min_head, available)
        lane.evaporation_rate = available - supply
        if supply == available:  # drier than min_head, through no fault of evaporation
            lane.surface_excess, lane.surface_floor = supply - inflow, -math.inf
        else:
            lane.surface_floor = lane.driest_wetness
    lane.surface_change = (supply - inflow) / slope
    lane.infiltration_rate = supply


@inlined
def has_doubtful_runoff(lane: Record, index: int, top: Record, gravity: float) -> bool:
    """A saturated surface takes in less than k_s only against a saturated zone below.

    Near saturation in a clay, the tangent of h can show such a zone where there is none. Runoff can't be taken back,
    so it is believed only once the updates have all but ceased.
    """
    return lane.runoff_rate > 0 and lane.infiltration_rate < gravity * top.k_scale[index] and lane.largest_change > 0.02


@inlined
def water_table(nodes: np.ndarray, index: int, tables: np.ndarray, pieces: int) -> tuple[float, int]:
    """The depth at which h = 0 above the saturated bottom, and the saturated node nearest to it.

    Beyond either end of the column the head is continued hydrostatically.
    """
    last = len(nodes) - 1
    above = last
    while above >= 0 and nodes[above].wetness[index] >= nodes[above].ponding_wetness[index]:
        above -= 1
    anchor = min(above + 1, last)
    depth, head = nodes[anchor].depth[index], head_at(nodes[anchor], index, tables, pieces)[0]
    if above < 0 or above == last:
        return depth - head, anchor
    rise = head - head_at(nodes[above], index, tables, pieces)[0]
    return depth - (depth - nodes[above].depth[index]) * min(max(head, 0.0) / max(rise, 1e-300), 1.0), anchor


@inlined
def linearise_bottom(
    lane: Record, index: int, nodes: np.ndarray, member: Record, tables: np.ndarray, settings: Record
) -> None:
    """The flux out of the bottom, and its slope in the wetness of the anchor node."""
    kind, bottom, pieces = settings.bottom, nodes[len(nodes) - 1], settings.pieces
    flux, slope = lane.bottom, 0.0
    if kind == Bottom.DISCHARGE:
        if settings.lagged_discharge and lane.iterations:
            return
        # The saturated zone stores nothing, so the flux can be tied to a node at the water table, where it is
        # decided, and the matrix stays tridiagonal.
        update, depth = lane.iterations < _WATER_TABLE_UPDATES, 0.0
        if update:
            depth, anchor = water_table(nodes, index, tables, pieces)
            lane.anchor = anchor
        head, head_slope = head_at(nodes[int(lane.anchor)], index, tables, pieces)
        if update:
            lane.anchor_offset = depth + head
        depth = lane.anchor_offset - head
        flux = member.discharge * math.exp(-member.decay * max(depth, -member.max_ponding))
        slope = (
            member.decay * flux * head_slope if depth > -member.max_ponding and not settings.lagged_discharge else 0.0
        )
    elif kind == Bottom.FREE_DRAINAGE:
        flux, slope = conductivity_at(bottom, index, tables, pieces)
    elif kind != Bottom.FLUX:
        head, head_slope = head_at(bottom, index, tables, pieces)
        conductance = bottom.k_scale[index] / FILM
        flux, slope = conductance * (head - lane.bottom), conductance * head_slope
        if kind == Bottom.SEEPAGE_FACE and flux < 0:
            flux, slope = 0.0, 0.0
    lane.outflow_now, lane.outflow_slope = flux, slope
