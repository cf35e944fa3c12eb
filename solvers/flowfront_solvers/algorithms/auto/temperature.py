"""What the annealings share. Their temperatures are multiples of a step's usual loss."""

import math

from flowfront_solvers.kernels.compiler.compiling import inline
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.state.clock import used

_MEMORY = 200  # steps over which the usual loss, a geometric mean, is taken


@inline
def with_loss(log_loss: float, losses: int, loss: float) -> tuple[float, int]:
    """The logarithm of the usual loss, and the number of losses, after one more."""
    share, latest = 1 / min(losses + 1, _MEMORY), math.log(loss)
    return log_loss + share * (latest - log_loss) if losses else latest, losses + 1


@inline
def cooled(state: Struct, began: float, done: float, hot: float, cold: float) -> float:
    """The heat, by the share of the steps that are `done` or of the phase, whichever is greater."""
    progress = max(done, (used(state) - began) / (state.phase_end - began))
    heat: float = hot * (cold / hot) ** min(progress, 1.0)
    return heat
