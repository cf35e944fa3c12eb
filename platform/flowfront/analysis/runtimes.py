"""Time to solution: the cutoff of a study, and what its runs count for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowfront.analysis.fronts import Floats

TIMED = ("par", "solved")  # the indicators that need a cutoff


@dataclass(frozen=True)
class Cutoff:
    """A run that reaches `seconds` has timed out, and counts as `penalty` times as many."""

    seconds: float
    penalty: float = 10.0
    clock: str = "cpu"  # or wall

    @property
    def timeout(self) -> float:
        return self.penalty * self.seconds

    @property
    def title(self) -> str:
        return f"PAR{self.penalty:g}"

    def solved(self, seconds: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray(seconds) < self.seconds

    def par(self, seconds: ArrayLike) -> Floats:
        """The penalised running times, whose mean is the PAR score. NaN counts as a timeout."""
        return np.where(self.solved(seconds), seconds, self.timeout)
