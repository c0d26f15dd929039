"""What the column solver takes and gives. Lengths and water are in cm, times in days."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from vadose.solver.laws import Array, Law, Values


def record(names: str, integers: str = "") -> np.dtype:
    return np.dtype([(name, "f8") for name in names.split()] + [(name, "i8") for name in integers.split()])


class Surface(IntEnum):
    ATMOSPHERE = 0
    HEAD = 1
    FLUX = 2


class Bottom(IntEnum):
    FREE_DRAINAGE = 0
    FLUX = 1
    HEAD = 2
    SEEPAGE_FACE = 3
    DISCHARGE = 4


class Evaporation(IntEnum):
    DARCY = 0
    BLACK = 1
    BOESTEN = 2


# What holds for a member through the whole run. Feddes' h3 is h3_high at demand_high and above, h3_low at demand_low
# and below. Roots make up for stress in full while the stress index is above `compensation`.
MEMBER = record(
    "max_ponding min_head evaporation_beta wetting_rain "
    "h1 h2 h3_high h3_low h4 demand_high demand_low compensation "
    "discharge decay"
)

# What is constant over one interval of time. `surface` and `bottom` are the set head or flux there, if any.
# An interval that starts a day carries that day's totals, for the daily evaporation laws; others have NaN.
FORCING = record("rain evaporation transpiration root_depth surface bottom day_rain day_evaporation")

# Sums since the start, and the state at that time. `infiltration` is net of evaporation.
BALANCE = record(
    "infiltration runoff evaporation transpiration drainage storage ponding water_table_depth root_zone_theta"
)

# `time` is how far the member got.
EFFORT = record("time", "status steps sweeps nodes attempts")


@dataclass(frozen=True)
class Layer:
    top: Values
    soil: Law
    scale: Values = 1.0  # Miller's factor: heads are divided by it, conductivities multiplied by its square
    refined: bool = True  # whether cells shrink toward its top


@dataclass(frozen=True)
class Numerics:
    surface_cell: float
    interface_cell: float  # at layer boundaries and at the base of the roots
    bottom_cell: float
    root_cell: float  # the largest in the root zone
    largest_cell: float
    growth: float  # cm of cell size for each cm away from a small cell
    tolerance: float  # cm of water by which a step may change the flow past any depth
    table_pieces: int  # a power of two
    full_size_depth: float = 0.0  # in a column shorter than this, all cells shrink in proportion
    max_step: float = np.inf
    max_steps: int | None = None  # by default, a budget that suits the problem
    patience: int = 1  # multiplies the budget


@dataclass(frozen=True)
class Problem:
    """Columns that share their kinds of boundary and their intervals of time.

    Arrays with a leading `rows` axis have one row for each member, or one row for all.
    """

    members: np.ndarray  # MEMBER
    depth: Values
    layers: list[Layer]
    times: Array  # the end of each interval
    forcing: np.ndarray  # FORCING by rows, intervals
    surface: Surface
    bottom: Bottom
    initial_depths: Array  # rows, points; values are linear between them
    initial_values: Array
    initial_is_theta: bool
    root_profile: Array  # rows, points: the share of the roots above evenly spaced fractions of the root depth
    reports: np.ndarray  # for each interval, whether to report at its end
    report_depths: Array
    evaporation: Evaporation = Evaporation.DARCY
    gravity: float = 1.0


@dataclass(frozen=True)
class Solution:
    effort: np.ndarray  # EFFORT by members
    start: np.ndarray  # BALANCE by members
    end: np.ndarray
    reports: np.ndarray  # BALANCE by members, reports
    theta: Array  # members, reports, depths
    head: Array
