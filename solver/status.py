"""How a member ended. The numbers are part of the store's format."""

from enum import IntEnum


class Status(IntEnum):
    PENDING = 0
    SOLVED = 1
    NOT_CONVERGED = 2
    STEP_BUDGET_SPENT = 3
    DRIED_OUT = 4  # a set flux asks for more water than the soil can deliver
    OVERFILLED = 5  # a set flux pushes water into a column that can neither hold it nor pass it on
    BALANCE_NOT_CLOSED = 6
    ILL_POSED = 7  # the member's own draws leave its equation without a solution
    NO_SOLVABLE_START = 8  # a fit found no point from which to search
