"""The trials, their runs, and the one order in which results are taken in.

Runs may finish in any order, but their results are read strictly in the order of submission, and
only when the tuner asks. So no decision depends on the workers, and the same results replay the
same tuning.
"""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from flowfront_tuning.errors import AllCrashedError
from flowfront_tuning.space.domains import Floats
from flowfront_tuning.space.space import Params, Space

State = Literal["running", "dropped", "outranked", "failed", "finalist", "winner", "ablation"]

# So many crashes with no survivor point to a broken target, not to a bad region of the space.
_MOST_CRASHES = 24
LEAST_SECONDS = 0.01  # that a run counts for, since starting and judging it takes time too


@dataclass(frozen=True)
class Request:
    """One run. `ticket` counts the runs submitted before it; `instance` is a position."""

    ticket: int
    trial: int
    params: Params
    instance: int
    seed: int


@dataclass(frozen=True)
class Crash:
    cause: str


class Target(Protocol):
    """What is tuned."""

    def submit(self, request: Request) -> None:
        """Start the run, or queue it, without waiting."""

    def result(self, request: Request) -> float | Crash:
        """Wait for the run's loss. Called once for each request, in the order of submission."""


@dataclass(eq=False)
class Trial:
    """A configuration, with its loss on each instance-seed pair that it has run."""

    number: int
    params: Params
    codes: Floats
    inside: bool  # the defaults may lie outside the space
    first_run: int
    state: State = "running"
    error: str | None = None
    pairs: set[int] = field(default_factory=set)  # submitted
    pending: int = 0
    losses: dict[int, float] = field(default_factory=dict)
    seconds: float = 0.0


class Ledger:
    """`valid` is the target's own veto. `meter` gives the CPU seconds of the run just read."""

    def __init__(
        self,
        space: Space,
        target: Target,
        instances: int,
        seed: int,
        valid: Callable[[Params], bool],
        meter: Callable[[Request], float] | None,
    ) -> None:
        self.space, self.instances = space, instances
        self.trials: list[Trial] = []
        self.pairs: list[tuple[int, int]] = []  # instance and seed
        self.spent = 0
        self.seconds: list[float] = []  # of each run read, if there is a meter
        self.all_seconds = 0.0
        self.first_crash: str | None = None
        # Pairs on which a configuration crashed that ran well elsewhere, one for each instance.
        self.crash_pairs: dict[int, int] = {}
        self._target, self._valid, self._meter = target, valid, meter
        self._random = np.random.default_rng([seed, 0])
        self._instance_order = self._random.permutation(instances).tolist()
        self._seeds: set[int] = set()
        self._by_params: dict[str, Trial] = {}
        self._flight: deque[tuple[Request, int]] = deque()
        self._crashes: Counter[int] = Counter()
        self._solved: set[int] = set()

    def allows(self, params: Params) -> bool:
        return not self.space.forbids(params) and self._valid(params)

    def find(self, params: Params) -> Trial | None:
        return self._by_params.get(self._key(params))

    def enter(self, params: Params) -> Trial:
        """The trial of this configuration, new unless it has one."""
        if known := self.find(params):
            return known
        codes, inside = self.space.encode(params), self.space.contains(params)
        trial = Trial(len(self.trials), params, codes, inside, self.spent)
        self.trials.append(trial)
        self._by_params[self._key(params)] = trial
        return trial

    def fresh_pair(self, instance: int | None = None) -> int:
        """A pair that nothing has run yet, by default on the least used instance."""
        if instance is None:
            uses = Counter(used for used, _ in self.pairs)
            instance = min(self._instance_order, key=uses.__getitem__)
        # Seeds fit a C int, and lie above the small ones that test runs take.
        while (seed := int(self._random.integers(2**20, 2**31))) in self._seeds:
            pass
        self._seeds.add(seed)
        self.pairs.append((instance, seed))
        return len(self.pairs) - 1

    def submit(self, trial: Trial, pair: int) -> None:
        request = Request(self.spent, trial.number, trial.params, *self.pairs[pair])
        trial.pairs.add(pair)
        trial.pending += 1
        self.spent += 1
        self._flight.append((request, pair))
        self._target.submit(request)

    @property
    def in_flight(self) -> int:
        return len(self._flight)

    def settle(self, keep: int = 0) -> None:
        """Take in the oldest results until only `keep` runs are outstanding."""
        while len(self._flight) > keep:
            request, pair = self._flight.popleft()
            result, trial = self._target.result(request), self.trials[request.trial]
            trial.pending -= 1
            if self._meter:
                self.seconds.append(max(self._meter(request), LEAST_SECONDS))
                self.all_seconds += self.seconds[-1]
                trial.seconds += self.seconds[-1]
            if not isinstance(result, Crash) and not np.isfinite(result):
                result = Crash(f"the loss is {result}")
            if isinstance(result, Crash):
                self._record_crash(trial, pair, result.cause)
            else:
                trial.losses[pair] = float(result)
                self._solved.add(request.instance)

    def unseen_instances(self, trial: Trial) -> list[int]:
        """The instances that the trial has not run on, those where another crashed first."""
        seen = {self.pairs[pair][0] for pair in trial.pairs}
        unseen = [instance for instance in self._instance_order if instance not in seen]
        return sorted(unseen, key=lambda instance: instance not in self.crash_pairs)

    def all_crashed(self) -> AllCrashedError:
        count = sum(trial.error is not None for trial in self.trials)
        return AllCrashedError(
            f"Tuning stopped: {count} configurations crashed and none ran on every instance. "
            f"The first cause: {self.first_crash}"
        )

    def _record_crash(self, trial: Trial, pair: int, cause: str) -> None:
        instance = self.pairs[pair][0]
        self.first_crash = self.first_crash or cause
        if trial.error is not None:
            return
        trial.state, trial.error = "failed", cause
        if trial.losses:
            self.crash_pairs.setdefault(instance, pair)
        self._crashes[instance] += 1
        crashes = self._crashes[instance] if self._solved else self._crashes.total()
        if crashes >= _MOST_CRASHES and instance not in self._solved:
            raise self.all_crashed()

    def _key(self, params: Params) -> str:
        """Equal for 2 and 2.0, and for the order of names."""
        plain = {name: float(v) if type(v) is int else v for name, v in params.items()}
        return repr(sorted(plain.items()))
