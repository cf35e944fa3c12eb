"""The parameters by which a solver's job orders are decoded in a hybrid shop."""

from typing import Literal

from flowfront_solvers.parameters import Params, parameter

Dispatch = Literal[
    "fifo", "at-rpt", "slack", "permutation", "job-wise", "at-rpt-waiting", "slack-waiting"
]
Assignment = Literal["earliest-completion", "first-available"]


class RuleParams(Params):
    # Not tuned unless asked: a permutation shop ignores both, and `slack` needs due dates.
    dispatch: Dispatch = parameter("fifo", "Job order after the first step.", tune=False)
    assignment: Assignment = parameter(
        "earliest-completion", "Choice among parallel machines.", tune=False
    )
