"""What all kernels agree on: sizes of batches, types of arrays, codes of objectives and rules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.kernels.compiler.lanes import WIDTH

BATCH = WIDTH  # this many candidates cost about as much as one
CHUNK = 2 * BATCH  # candidates between two looks at the budget

Jobs = NDArray[np.int32]  # an order, or a row per order
Values = NDArray[np.float64]  # the values of the objectives, or a row per candidate
Lanes = Any  # WIDTH numbers that move as one

# What an objective is made of. A WEIGHTED_SUM adds up weight × max(0, completion − due).
MAKESPAN, FLOWTIME, WEIGHTED_SUM, SETUP_TIME, RESOURCE_COST, MAX_TARDINESS, TARDY_JOBS = range(7)
OWN = 7  # the user's function gives it

# In the order of `DISPATCH_RULES` and `ASSIGNMENT_RULES`.
FIFO, AT_RPT, SLACK, PERMUTATION, JOB_WISE, AT_RPT_WAITING, SLACK_WAITING = range(7)
EARLIEST_COMPLETION, FIRST_AVAILABLE = range(2)

# Places in the `rules` array. BACKWARD is 1 to decode in the mirrored shop.
DISPATCH, ASSIGNMENT, BACKWARD = range(3)
