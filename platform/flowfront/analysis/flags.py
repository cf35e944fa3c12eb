"""What casts doubt on a run that ended well: it spent too much, or its values cannot be."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

FLAGS = ("over_budget", "impossible")
# A search looks at its clock only now and then, so it may end this share past its budget.
OVERSHOOT = 0.1
# CPU seconds on top. A program's time includes its start-up, and a solver's does not.
PROGRAM_ALLOWANCE, SOLVER_ALLOWANCE = 0.3, 0.1
REJECTED = "The study is strict, and this run is flagged"
_ROUNDING = 1e-5  # %g prints six digits

Marks = NDArray[np.uint8]  # for each run, a bit for each of FLAGS


@dataclass(frozen=True)
class Rules:
    """What a study makes of flags."""

    strict: bool = False
    allowance: float | None = None  # in place of the two usual ones

    def limit(self, budget_seconds: ArrayLike, with_start_up: ArrayLike) -> NDArray[np.float64]:
        """The most CPU seconds that pass without a flag."""
        usual = np.where(with_start_up, PROGRAM_ALLOWANCE, SOLVER_ALLOWANCE)
        extra = usual if self.allowance is None else self.allowance
        return np.asarray(budget_seconds, dtype=float) * (1 + OVERSHOOT) + extra


def marks_of(spent: ArrayLike, limit: ArrayLike, best: ArrayLike, bounds: ArrayLike) -> Marks:
    """`best` and `bounds` have a value per objective. What is unknown is NaN, and sets no flag."""
    over = np.asarray(spent, dtype=float) > np.asarray(limit)
    floor = np.asarray(bounds) - _ROUNDING * np.abs(bounds) - 1e-9
    impossible = (np.asarray(best) < floor).any(axis=-1)
    return (np.where(over, 1, 0) | np.where(impossible, 2, 0)).astype(np.uint8)


def flag_names(marks: int) -> list[str]:
    return [name for bit, name in enumerate(FLAGS) if marks >> bit & 1]


def in_words(flags: Iterable[str]) -> str:
    return ", ".join(name.replace("_", " ") for name in flags)


def counted(counts: Mapping[str, int], runs: int) -> str:
    """As in "3 of 6 runs over budget and 1 impossible"."""
    (name, count), *others = ((in_words([flag]), n) for flag, n in counts.items() if n)
    first = f"{count:,} of {runs:,} run{'' if runs == 1 else 's'} {name}"
    return " and ".join([first, *(f"{n:,} {flag}" for flag, n in others)])


def rejection(marks: int) -> str:
    """The error of a run that a strict study takes for failed."""
    return f"{REJECTED}: {in_words(flag_names(marks))}."
