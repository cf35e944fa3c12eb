"""What a run may spend."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from flowfront_solvers.errors import InputError

MOST_EVALUATIONS = 2**62


@dataclass(frozen=True)
class Budget:
    """CPU seconds of the search itself, or candidates priced. Exactly one is set."""

    seconds: float | None = None
    evaluations: int | None = None

    def __post_init__(self) -> None:
        seconds, count = self.seconds, self.evaluations
        if (seconds is None) == (count is None):
            raise InputError("A budget is either seconds or evaluations. Give exactly one.")
        if seconds is not None:
            if not (isinstance(seconds, Real) and 0 < float(seconds) < math.inf):
                raise InputError(f"seconds must be a finite number above 0, not {seconds!r}.")
            object.__setattr__(self, "seconds", float(seconds))
        elif isinstance(count, Integral) and 1 <= int(count) <= MOST_EVALUATIONS:
            object.__setattr__(self, "evaluations", int(count))
        else:
            raise InputError(f"evaluations must be a whole number from 1 to 2^62, not {count!r}.")


class NoBudget(Budget):
    """For a program or a function that stops by a rule of its own. No solver here takes it."""

    def __post_init__(self) -> None:
        pass
