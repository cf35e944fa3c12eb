"""Targets for the tuner that need no solver."""

import heapq
import zlib

import numpy as np

from flowfront_tuning.search.ledger import Crash, Observation
from flowfront_tuning.space.declarations import declared_space
from flowfront_tuning.tuner import Tuner


def noise(request):
    """Standard normal, and the same whenever this run is asked for."""
    params = zlib.crc32(repr(sorted(request.params.items())).encode())
    return np.random.default_rng([request.seed, params]).normal()


class Function:
    """Calls `loss(request)`, and records the requests. An exception is a crash."""

    def __init__(self, loss, seconds=lambda request: 0.0):
        self.loss, self.seconds, self.requests = loss, seconds, []

    def submit(self, request):
        self.requests.append(request)

    def result(self, request):
        try:
            return Observation(float(self.loss(request)), self.seconds(request))
        except RuntimeError as error:
            return Crash(str(error), self.seconds(request))

    @property
    def runs(self):
        return [(tuple(sorted(r.params.items())), r.instance, r.seed) for r in self.requests]


class Cluster(Function):
    """Workers on a simulated clock. Runs start in order; time passes while the tuner waits."""

    def __init__(self, loss, workers, duration):
        super().__init__(loss)
        self.now = self.busy = 0.0
        self._free, self._duration, self._ends = [0.0] * workers, duration, {}

    def submit(self, request):
        super().submit(request)
        seconds = self._duration(request)
        self._ends[request.ticket] = max(self.now, self._free[0]) + seconds
        heapq.heapreplace(self._free, self._ends[request.ticket])
        self.busy += seconds

    def result(self, request):
        self.now = max(self.now, self._ends[request.ticket])
        return super().result(request)

    @property
    def utilisation(self):
        return self.busy / (len(self._free) * max(self._free))


def tuner_for(entries, loss, instances=5, seed=1, forbidden=(), **options):
    """A tuner, and its target."""
    target = loss if isinstance(loss, Function) else Function(loss)
    space, defaults = declared_space(entries, forbidden)
    return Tuner(space, defaults, target, instances, seed, **options), target
