"""Empirical limits on soil evaporation, updated once a day. The Darcy flux to the surface may limit it further."""

import math

from vadose.solver.column.problem import Evaporation
from vadose.solver.column.state import Record
from vadose.solver.compiling import compiled, inlined


@inlined
def black_limit(lane: Record, member: Record, rain: float) -> float:
    """Black et al. (1969): evaporation since the last wetting is β √days."""
    days = 1.0 if rain > member.wetting_rain else lane.drying_demand + 1
    lane.drying_demand = days
    return member.evaporation_beta * (math.sqrt(days) - math.sqrt(days - 1))


@inlined
def boesten_limit(lane: Record, member: Record, rain: float, demand: float) -> float:
    """Boesten & Stroosnijder (1986): the sum of evaporation is the lesser of the sum of demand and β times its root."""
    beta = member.evaporation_beta
    evaporated = min(lane.drying_demand, beta * math.sqrt(lane.drying_demand))
    if rain < demand:
        lane.drying_demand += demand - rain
        return rain + min(lane.drying_demand, beta * math.sqrt(lane.drying_demand)) - evaporated
    evaporated = max(evaporated - (rain - demand), 0.0)
    lane.drying_demand = max(evaporated, (evaporated / beta) ** 2)
    return demand


@compiled
def share_of_demand(lane: Record, member: Record, law: int, rain: float, demand: float, ponded: bool) -> float:
    """The share of today's demand that may evaporate."""
    if ponded:
        lane.drying_demand = 0.0
        return 1.0
    is_black = law == Evaporation.BLACK
    limit = black_limit(lane, member, rain) if is_black else boesten_limit(lane, member, rain, demand)
    return limit / demand if limit < demand else 1.0
