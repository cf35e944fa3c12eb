"""How busy a tuning keeps 32 workers when run times are log-normal, on a simulated clock.

The tuner's course does not depend on the times, so one tuning is played under many draws of them.
Its own time is left out. The bound is that of the same runs with no result to wait for.
"""

import heapq

import numpy as np
from targets import TRAINING

from flowfront_tuning.search.ledger import Observation
from flowfront_tuning.space.declarations import declared_space
from flowfront_tuning.tuner import Tuner

WORKERS, DRAWS = 32, 20


class RecordedBowl:
    def __init__(self):
        self.events = []  # a run's ticket, and whether it is started or waited for

    def submit(self, request):
        self.events.append((request.ticket, True))

    def result(self, request):
        self.events.append((request.ticket, False))
        noise = np.random.default_rng(request.ticket).normal(0, 0.05)
        return Observation(sum((value - 0.3) ** 2 for value in request.params.values()) + noise)


def utilisation(events, seconds):
    free, now, ends = [0.0] * WORKERS, 0.0, {}
    for ticket, starts in events:
        if starts:
            ends[ticket] = max(now, free[0]) + seconds[ticket]
            heapq.heapreplace(free, ends[ticket])
        else:
            now = max(now, ends[ticket])
    return sum(seconds[ticket] for ticket in ends) / (WORKERS * max(free))


space, defaults = declared_space({name: {"low": 0.0, "high": 1.0, "default": 0.9} for name in "xy"})
for runs in (2500, 20_000):
    target = RecordedBowl()
    Tuner(space, defaults, target, TRAINING, seed=1).tune(runs)
    unhindered = [event for event in target.events if event[1]]
    for sigma in (0.5, 1.5):
        draws = np.random.default_rng(0).lognormal(0, sigma, (DRAWS, runs)).tolist()
        busy, bound = ([utilisation(e, d) for d in draws] for e in (target.events, unhindered))
        print(
            f"{runs} runs, sigma {sigma}: {np.median(busy):.0%} ({min(busy):.0%} to "
            f"{max(busy):.0%}), bound {np.median(bound):.0%}"
        )
