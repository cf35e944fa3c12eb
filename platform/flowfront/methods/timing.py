"""A run's time to solution as its result."""

import numpy as np

from flowfront.methods.method import Call
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Point, Result


def timed_result(call: Call, seconds: float, cpu_seconds: float) -> Result:
    """`seconds` were measured or reported. From the run's limit on, they count as that limit."""
    assert call.time_limit
    if seconds < 0:
        raise InputError(f"The reported time is {seconds:g}, and a time cannot be below 0.")
    seconds = min(seconds, call.time_limit.seconds)
    trace = np.array([[cpu_seconds, 0, seconds]])
    return Result(call.objectives, (Point((seconds,), {}),), cpu_seconds, 0, trace, {})
