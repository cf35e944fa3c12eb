"""A share of a sweep's runs, which the study alone decides, whatever a store holds."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from flowfront_solvers.errors import InputError

_UNEVEN = 1.1


@dataclass(frozen=True)
class Shard:
    number: int  # from 1
    count: int

    @classmethod
    def named(cls, text: str) -> Self:
        parts = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", str(text))
        if not parts or not 1 <= int(parts[1]) <= int(parts[2]):
            raise InputError(f"A shard is I/N with I from 1 to N, such as 2/8, not '{text}'.")
        return cls(int(parts[1]), int(parts[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    def takes(self, costs: NDArray[np.float64], size: int) -> NDArray[np.bool_]:
        """[block, run] for blocks of `size` rivals, each with its cost.

        Rivals stay on one machine, unless that would give one shard far more work.
        """
        each = costs.repeat(size)
        together, singly = self._owners(costs, size), self._owners(each, 1)
        longest = [np.bincount(owners.ravel(), each).max() for owners in (together, singly)]
        owners = together if longest[0] <= _UNEVEN * longest[1] else singly
        return owners.reshape(-1, size) == self.number - 1

    def _owners(self, costs: NDArray[np.float64], size: int) -> NDArray[np.int64]:
        """Blocks are dealt by cost, back and forth, and the few that are left over run by run."""
        rank = np.argsort(np.argsort(-costs, kind="stable"))[:, None]
        rounds, seat = np.divmod(rank, self.count)
        owner = np.where(rounds % 2, self.count - 1 - seat, seat)
        singly = (seat * size + np.arange(size)) % self.count
        return np.where(rounds < len(costs) // self.count, owner, singly)
