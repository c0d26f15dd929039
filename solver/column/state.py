"""The kernel's working memory.

Eight members are solved side by side, one in each lane. A NODE holds one depth of all eight, so that each of its
fields is a vector. A LANE holds the clock, the boundaries and the sums of one member.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vadose.solver.column.problem import record
from vadose.solver.vectors import LANES

Record: TypeAlias = Any  # one element of a structured array; numba reads its fields as attributes

_NODE_FIELDS = (
    # The soil: its table's first row, and what turns the table's values into cm and cm/d.
    "table head_scale k_scale dry_water pore_water "
    # To the node below; 0 across a layer boundary.
    "inverse_spacing "
    # The unknown, now and at the start of the step.
    "wetness start_wetness "
    # Water held, the mean flux to the node below and the mean share of potential uptake: over the last step, and as
    # the latest iteration has them for this one.
    "water flux stress trial_water trial_flux trial_stress "
    # The linearised equations, in this node's change of wetness.
    "flux_now flux_slope stress_now stress_slope below_shift below_gain push_below pull_above "
    "root_share depth thickness ponding_wetness"
)
NODE = np.dtype([(name, "f8", LANES) for name in _NODE_FIELDS.split()])

LANE = record(
    # The step: its length, the time left in the interval, and the weight of the fluxes at its end.
    "step wished_step time_left implicitness flux_age growth tolerance moved "
    # Flags for the vector code: this lane has just finished a step, or starts one.
    "commit restart "
    # This interval's forcing.
    "rain potential_evaporation potential_transpiration root_depth surface bottom "
    "h1 h4 wet_slope dry_slope uptake_boost critical_stress "
    # The surface.
    "pond trial_pond driest_wetness set_wetness evaporation_share drying_demand "
    "inflow_now inflow_slope surface_change surface_excess surface_floor surface_ceiling infiltration_rate "
    "runoff_rate evaporation_rate was_running_off "
    # The bottom: its flux depends on the wetness of node `anchor`.
    "outflow_now outflow_slope anchor anchor_offset "
    # What an iteration found.
    "largest_change nonlinearity flux_change largest_flux drainage_rate uptake_share damping saturated most_saturated "
    # Sums.
    "infiltration runoff evaporation transpiration drainage",
    "member interval report iterations stalled failures steps sweeps status",
)

SOIL = record("table head_scale k_scale theta_r theta_s")

SETTINGS = record(
    "gravity tolerance max_step least_implicitness newton_change newton_share damping",
    "surface bottom evaporation initial_is_theta compensated pieces root_nodes max_iterations max_steps "
    "lagged_discharge",
)


class Inputs(NamedTuple):
    members: np.ndarray
    soils: np.ndarray  # SOIL by members, layers
    grids: np.ndarray
    grid_of_member: np.ndarray
    times: np.ndarray
    forcing: np.ndarray
    initial_depths: np.ndarray
    initial_values: np.ndarray
    root_profile: np.ndarray
    reports: np.ndarray
    report_depths: np.ndarray


class Outputs(NamedTuple):
    effort: np.ndarray
    start: np.ndarray
    end: np.ndarray
    reports: np.ndarray
    theta: np.ndarray
    head: np.ndarray


def aligned_nodes(count: int) -> np.ndarray:
    """Nodes whose vectors each fill one cache line."""
    memory = np.zeros(count * NODE.itemsize + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + count * NODE.itemsize].view(NODE)
