"""Made-up spaces of algorithm designs, whose best configuration is known.

A design is ten choices of parts. The parts interact, and thirty numbers belong to single parts.
The better a part can be, the worse it tends to be while its own numbers are set badly.
"""

import math
import zlib
from itertools import combinations

import numpy as np

from flowfront_tuning.space.declarations import declared_space

CHOICES, NUMBERS, NOISE = 10, 30, 0.25
KINDS = ("bowls", "wells")


class DesignTarget:
    """The mean loss is 1 at the optimum and 2 at the defaults, and noise is 25% of it.

    In `bowls`, parts interact in pairs and each number has a quadratic cost. In `wells` they also
    interact in threes, a part is good only where all its numbers are near their best values, and
    those values move with another choice.
    """

    setup = None
    is_timed = False

    def __init__(self, kind, seed):
        random = np.random.default_rng([seed, KINDS.index(kind)])
        self._wells = kind == "wells"
        sizes = random.integers(3, 6, CHOICES).tolist()
        self._tables = [((slot,), random.random(size)) for slot, size in enumerate(sizes)]
        for order, count in ((2, 15), (3, 4 * self._wells)):
            groups = list(combinations(range(CHOICES), order))
            for slots in (groups[row] for row in random.permutation(len(groups))[:count]):
                self._tables.append((slots, random.normal(0, 0.15, [sizes[s] for s in slots])))
        entries = {
            f"part{slot}": {"choices": list(range(size)), "default": 0}
            for slot, size in enumerate(sizes)
        }
        # The parts with numbers are the best of each choice, and five more.
        owners = [(slot, int(self._tables[slot][1].argmin())) for slot in range(CHOICES)]
        others = [(s, part) for s in range(CHOICES) for part in range(sizes[s])]
        others = [each for each in others if each not in owners]
        owners += [others[row] for row in random.permutation(len(others))[:5]]
        self._parts = []
        for (slot, part), count in zip(owners, random.permutation([1, 2, 3] * 5), strict=True):
            names = [f"part{slot}_{part}_{'abc'[index]}" for index in range(count)]
            when = {f"part{slot}": [part]}
            entries |= {
                name: {"low": 0.0, "high": 1.0, "when": when, "default": 0.5} for name in names
            }
            other = (slot + 1) % CHOICES
            best = random.uniform(0.15, 0.85, count)
            best = best + self._wells * random.uniform(-0.1, 0.1, (sizes[other], count))
            self._parts.append((slot, part, names, other, best, random.uniform(0.5, 1.5)))
        assert len(entries) == CHOICES + NUMBERS
        self.space, defaults = declared_space(entries)
        self.defaults = self.space.active(defaults)
        grid = np.ix_(*map(range, sizes))
        self._least = sum(
            table[tuple(grid[s] for s in slots)] for slots, table in self._tables
        ).min()
        self._gap = self._mean_cost(self.defaults) - self._least

    def valid(self, params):
        return True

    def progress(self, params):
        """How far a configuration is on the way from the defaults to the optimum."""
        return 1 - (self._mean_cost(params) - self._least) / self._gap

    def cost(self, params, instance, seed):
        random = np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])
        return math.sin(instance) + (2 - self.progress(params)) * (1 + NOISE * random.normal())

    def _mean_cost(self, params):
        parts = [params[f"part{slot}"] for slot in range(CHOICES)]
        cost = sum(table[tuple(parts[s] for s in slots)] for slots, table in self._tables)
        for slot, part, names, other, best, depth in self._parts:
            if parts[slot] == part:
                square = (([params[name] for name in names] - best[parts[other]]) ** 2).sum()
                cost += depth * (1 - math.exp(-square / 0.12) if self._wells else 4 * square)
        return float(cost)
