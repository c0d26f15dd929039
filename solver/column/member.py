"""One member's way through a lane: its start, each new interval of forcing, and its reports."""

import math

import numpy as np

from vadose.solver.column.boundaries import water_table
from vadose.solver.column.evaporation import share_of_demand
from vadose.solver.column.problem import Bottom, Evaporation, Surface
from vadose.solver.column.roots import spread_roots, stress_onset
from vadose.solver.column.soil import head_at, water_at, wetness_for
from vadose.solver.column.state import Inputs, Outputs, Record
from vadose.solver.column.stepping import update_tolerance
from vadose.solver.compiling import compiled, inlined


@inlined
def _row(array: np.ndarray, member: int) -> int:
    return member if len(array) > 1 else 0


@inlined
def _interpolate(depth: float, depths: np.ndarray, values: np.ndarray, from_above: bool) -> float:
    """Linear between the points and constant beyond. A depth given twice is a jump."""
    left, right = -1, len(depths)
    while right - left > 1:
        middle = (left + right) // 2
        if depths[middle] < depth or (depths[middle] == depth and not from_above):
            left = middle
        else:
            right = middle
    if left < 0 or right == len(depths):
        return values[max(left, 0)]
    return values[left] + (values[right] - values[left]) * (depth - depths[left]) / (depths[right] - depths[left])


@compiled
def load_member(
    lane: Record, index: int, member: int, nodes: np.ndarray, inputs: Inputs, tables: np.ndarray, settings: Record
) -> None:
    """Put a member's grid, soils and initial state into a lane."""
    points, last, pieces = inputs.grids[inputs.grid_of_member[member]], len(nodes) - 1, settings.pieces
    depths = inputs.initial_depths[_row(inputs.initial_depths, member)]
    values = inputs.initial_values[_row(inputs.initial_values, member)]
    for i in range(len(nodes)):
        node, depth, soil = nodes[i], points[i].depth, inputs.soils[member, points[i].layer]
        spacing = points[min(i + 1, last)].depth - depth
        thickness = (spacing + depth - points[max(i - 1, 0)].depth) / 2
        ends_layer = i == last or points[i + 1].layer != points[i].layer
        node.depth[index], node.thickness[index] = depth, thickness
        node.inverse_spacing[index] = 0.0 if ends_layer else 1 / spacing
        node.table[index], node.head_scale[index], node.k_scale[index] = soil.table, soil.head_scale, soil.k_scale
        node.dry_water[index] = soil.theta_r * thickness
        node.pore_water[index] = (soil.theta_s - soil.theta_r) * thickness
        node.ponding_wetness[index] = -tables[int(soil.table) + 1].head
        value = _interpolate(depth, depths, values, ends_layer)
        if settings.initial_is_theta:
            value = (value - soil.theta_r) / (soil.theta_s - soil.theta_r)
        node.wetness[index] = wetness_for(value, settings.initial_is_theta != 0, node, index, tables, pieces)
        node.start_wetness[index] = node.wetness[index]
        node.water[index] = water_at(node, index, tables, pieces)
        node.flux[index] = node.stress[index] = 0.0

    constants = inputs.members[member]
    lane.member = member
    lane.interval = lane.report = lane.failures = lane.steps = lane.sweeps = lane.status = 0
    lane.infiltration = lane.runoff = lane.evaporation = lane.transpiration = lane.drainage = 0.0
    lane.rain = lane.potential_evaporation = lane.potential_transpiration = lane.surface = lane.bottom = 0.0
    lane.runoff_rate = lane.evaporation_rate = lane.pond = lane.trial_pond = lane.was_running_off = 0.0
    lane.commit = lane.flux_age = lane.drying_demand = 0.0
    lane.evaporation_share = lane.uptake_boost = lane.growth = 1.0
    lane.root_depth, lane.anchor = -1.0, last
    lane.h1, lane.wet_slope, lane.h4 = constants.h1, 1 / (constants.h1 - constants.h2), constants.h4
    lane.critical_stress = constants.compensation
    if settings.surface == Surface.ATMOSPHERE:
        lane.driest_wetness = wetness_for(constants.min_head, False, nodes[0], index, tables, pieces)
        lane.pond = max(head_at(nodes[0], index, tables, pieces)[0], 0.0)
    lane.moved = 0.1 * nodes[0].thickness[index]
    lane.wished_step = min(0.1 * inputs.times[0], settings.max_step)
    update_tolerance(lane, settings)


@inlined
def enter_interval(
    lane: Record, index: int, nodes: np.ndarray, inputs: Inputs, tables: np.ndarray, settings: Record
) -> None:
    """Take on the forcing of the lane's interval, and shorten the step in keeping with how much it changes."""
    interval, member = lane.interval, inputs.members[lane.member]
    forcing = inputs.forcing[_row(inputs.forcing, lane.member), interval]
    lane.time_left = inputs.times[interval] - (inputs.times[interval - 1] if interval else 0.0)

    if settings.evaporation != Evaporation.DARCY and not math.isnan(forcing.day_rain):
        ponded = nodes[0].wetness[index] >= nodes[0].ponding_wetness[index]
        lane.evaporation_share = share_of_demand(
            lane, member, settings.evaporation, forcing.day_rain, forcing.day_evaporation, ponded
        )
    evaporation = forcing.evaporation * lane.evaporation_share
    jump = abs(forcing.rain - lane.rain - evaporation + lane.potential_evaporation)
    jump += 0.5 * abs(forcing.transpiration - lane.potential_transpiration)
    lane.rain, lane.potential_evaporation = forcing.rain, evaporation

    lane.potential_transpiration = forcing.transpiration
    lane.dry_slope = 1 / (stress_onset(member, forcing.transpiration) - member.h4)
    if forcing.root_depth != lane.root_depth:
        lane.root_depth = forcing.root_depth
        profile = inputs.root_profile[_row(inputs.root_profile, lane.member)]
        spread_roots(nodes, index, settings.root_nodes, lane.root_depth, profile)

    if settings.surface == Surface.FLUX:
        jump += abs(forcing.surface - lane.surface)
    elif settings.surface == Surface.HEAD:
        lane.set_wetness = wetness_for(forcing.surface, False, nodes[0], index, tables, settings.pieces)
    if settings.bottom == Bottom.FLUX:
        jump += abs(forcing.bottom - lane.bottom)
        # A set flux owes nothing to the last step's.
        nodes[len(nodes) - 1].flux[index] = nodes[len(nodes) - 1].trial_flux[index] = forcing.bottom
    lane.surface, lane.bottom = forcing.surface, forcing.bottom
    if jump * lane.wished_step > 2 * lane.tolerance:
        lane.wished_step = 2 * lane.tolerance / jump


@compiled
def write_balance(
    balance: Record, lane: Record, index: int, nodes: np.ndarray, tables: np.ndarray, settings: Record
) -> None:
    """The sums so far and the present state. Storage comes from the heads, not from the books, and so checks them."""
    balance.infiltration, balance.runoff, balance.evaporation = lane.infiltration, lane.runoff, lane.evaporation
    balance.transpiration, balance.drainage, balance.ponding = lane.transpiration, lane.drainage, lane.pond
    storage = in_root_zone = top = 0.0
    root_depth = max(lane.root_depth, 1e-9)
    for node in nodes:
        water, thickness = water_at(node, index, tables, settings.pieces), node.thickness[index]
        storage += water
        if top < root_depth:
            in_root_zone += water * min((root_depth - top) / thickness, 1.0)
        top += thickness
    balance.storage, balance.root_zone_theta = storage + lane.pond, in_root_zone / root_depth
    balance.water_table_depth = water_table(nodes, index, tables, settings.pieces)[0] if settings.gravity else math.nan


@compiled
def write_report(
    lane: Record,
    index: int,
    nodes: np.ndarray,
    depths: np.ndarray,
    outputs: Outputs,
    tables: np.ndarray,
    settings: Record,
) -> None:
    """The balance, and the profile at `depths`, which rise. On a layer boundary it is the lower layer's."""
    member, report, below = lane.member, lane.report, 1
    write_balance(outputs.reports[member, report], lane, index, nodes, tables, settings)
    for i in range(len(depths)):
        while below < len(nodes) - 1 and nodes[below].depth[index] <= depths[i]:
            below += 1
        upper, lower = nodes[below - 1], nodes[below]
        share = (depths[i] - upper.depth[index]) * upper.inverse_spacing[index]
        theta = head = 0.0
        for node, weight in ((upper, 1 - share), (lower, share)):
            theta += weight * water_at(node, index, tables, settings.pieces) / node.thickness[index]
            head += weight * head_at(node, index, tables, settings.pieces)[0]
        outputs.theta[member, report, i], outputs.head[member, report, i] = theta, head
    lane.report += 1
