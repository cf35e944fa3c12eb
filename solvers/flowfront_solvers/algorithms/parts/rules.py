"""The parameters by which a solver's job orders are decoded in a hybrid shop."""

from flowfront_solvers.parameters import Params, parameter
from flowfront_solvers.shop.solution import Assignment, Dispatch


class RuleParams(Params):
    """A run starts under these rules."""

    # Not tuned unless asked: a permutation shop ignores both, and `slack` needs due dates.
    dispatch: Dispatch = parameter("fifo", "Job order after the first step.", tune=False)
    assignment: Assignment = parameter(
        "earliest-completion", "Choice among parallel machines.", tune=False
    )
