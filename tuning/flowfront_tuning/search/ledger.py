"""The trials, their runs, and the one order in which results are taken in.

Runs may finish in any order, but their results are read strictly in the order of submission, and
only when the tuner asks. So no decision depends on the workers, and the same results replay the
same tuning.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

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
    limit: float | None = None  # the seconds after which it may be cut short, if below the cutoff


@dataclass(frozen=True)
class Observation:
    result: Any  # as the run gave it. The measure turns it into a loss
    seconds: float = 0.0
    cut_short: bool = False  # at the request's limit, so that the true loss is greater


@dataclass(frozen=True)
class Crash:
    cause: str
    seconds: float = 0.0


# From the instances and results of all runs so far to their losses. It may revise earlier ones.
Measure = Callable[[Sequence[int], Sequence[Any]], Floats]


def as_given(instances: Sequence[int], results: Sequence[Any]) -> Floats:
    return np.array(results, dtype=np.float64)


def _is_undefined(result: Any) -> bool:
    return isinstance(result, float) and not math.isfinite(result)


class Runs(NamedTuple):
    """An array of each, over the runs that gave a result. `trial` is a trial's number."""

    trial: NDArray[np.int64]
    pair: NDArray[np.int64]
    instance: NDArray[np.int64]
    cut_short: NDArray[np.bool_]
    is_earned: NDArray[np.bool_]  # its trial had results, and could still win, when it was started
    loss: Floats

    def where(self, kept: NDArray[np.bool_]) -> "Runs":
        return Runs._make(np.asarray(column)[kept] for column in self)


class Target(Protocol):
    """What is tuned."""

    def submit(self, request: Request) -> None:
        """Start the run, or queue it, without waiting."""

    def result(self, request: Request) -> Observation | Crash:
        """Wait for the run. Called once for each request, in the order of submission."""


@dataclass(eq=False)
class Trial:
    """A configuration, with the instance-seed pairs that it runs on."""

    number: int
    params: Params
    codes: Floats
    inside: bool  # the defaults may lie outside the space
    first_run: int
    state: State = "running"
    error: str | None = None
    pairs: set[int] = field(default_factory=set)  # submitted
    pending: int = 0
    rows: dict[int, int] = field(default_factory=dict)  # by pair, its results in `Ledger.runs()`
    seconds: float = 0.0


class Ledger:
    """`valid` is the target's own veto. A `deterministic` target has one pair an instance."""

    def __init__(
        self,
        space: Space,
        target: Target,
        instances: int,
        seed: int,
        valid: Callable[[Params], bool],
        measure: Measure,
        deterministic: bool,
    ) -> None:
        self.space, self.instances, self.deterministic = space, instances, deterministic
        self.trials: list[Trial] = []
        self.pairs: list[tuple[int, int]] = []  # instance and seed
        self.spent = 0
        self.seconds: list[float] = []  # of each run read
        self.all_seconds = 0.0
        self.first_crash: str | None = None
        # Pairs on which a configuration crashed that ran well elsewhere, one for each instance.
        self.crash_pairs: dict[int, int] = {}
        self._target, self._valid, self._measure = target, valid, measure
        self._records: list[tuple[int, int, int, bool, bool]] = []
        self._results: list[Any] = []
        self._seconds_by_instance: defaultdict[int, list[float]] = defaultdict(list)
        self._runs: Runs | None = None
        self._random = np.random.default_rng([seed, 0])
        self.instance_order = self._random.permutation(instances).tolist()
        self._seeds: set[int] = set()
        self._by_params: dict[str, Trial] = {}
        self._flight: deque[tuple[Request, int, bool]] = deque()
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
        """A pair that nothing has run yet, by default on the least used instance.

        Where seeds change nothing, it is that instance's one pair.
        """
        uses = Counter(used for used, _ in self.pairs)
        if instance is None:
            instance = min(self.instance_order, key=uses.__getitem__)
        if self.deterministic and uses[instance]:
            return [used for used, _ in self.pairs].index(instance)
        # Seeds fit a C int, and lie above the small ones that test runs take.
        while (seed := int(self._random.integers(2**20, 2**31))) in self._seeds:
            pass
        self._seeds.add(seed)
        self.pairs.append((instance, seed))
        return len(self.pairs) - 1

    def fresh_pairs(self, count: int) -> list[int]:
        """Fewer, if the target is deterministic and the instances run out."""
        if self.deterministic:
            return [self.fresh_pair(instance) for instance in self.instance_order[:count]]
        return [self.fresh_pair() for _ in range(count)]

    def submit(self, trial: Trial, pair: int, limit: float | None = None) -> None:
        request = Request(self.spent, trial.number, trial.params, *self.pairs[pair], limit)
        trial.pairs.add(pair)
        trial.pending += 1
        self.spent += 1
        self._flight.append((request, pair, bool(trial.rows) and trial.state == "running"))
        self._target.submit(request)

    @property
    def in_flight(self) -> int:
        return len(self._flight)

    def settle(self, keep: int = 0) -> None:
        """Take in the oldest results until only `keep` runs are outstanding."""
        while len(self._flight) > keep:
            request, pair, is_earned = self._flight.popleft()
            result, trial = self._target.result(request), self.trials[request.trial]
            trial.pending -= 1
            self.seconds.append(max(result.seconds, LEAST_SECONDS))
            self.all_seconds += self.seconds[-1]
            trial.seconds += self.seconds[-1]
            self._seconds_by_instance[request.instance].append(self.seconds[-1])
            if isinstance(result, Observation) and _is_undefined(result.result):
                result = Crash(f"the loss is {result.result}")
            if isinstance(result, Crash):
                self._record_crash(trial, pair, result.cause)
                continue
            trial.rows[pair], self._runs = len(self._results), None
            self._results.append(result.result)
            self._records.append(
                (trial.number, pair, request.instance, result.cut_short, is_earned)
            )
            self._solved.add(request.instance)

    def await_first_result(self) -> None:
        """So that a target that only crashes is not given a whole window of runs."""
        while self._flight and not self._solved:
            self.settle(len(self._flight) - 1)

    def runs(self) -> Runs:
        """All results so far, each with the loss that it has in the light of the others."""
        if self._runs is None:
            trial, pair, instance, *flags = np.array(self._records, np.int64).reshape(-1, 5).T
            cut_short, is_earned = np.array(flags, dtype=bool)
            losses = self._measure(instance.tolist(), self._results)
            self._runs = Runs(trial, pair, instance, cut_short, is_earned, losses)
        return self._runs

    def mean_seconds(self) -> dict[int, float]:
        """Of a run, by instance."""
        return {each: sum(own) / len(own) for each, own in self._seconds_by_instance.items()}

    def unseen_instances(self, trial: Trial) -> list[int]:
        """The instances that the trial has not run on, those where another crashed first."""
        seen = {self.pairs[pair][0] for pair in trial.pairs}
        unseen = [instance for instance in self.instance_order if instance not in seen]
        return sorted(unseen, key=lambda each: (each not in self.crash_pairs, -self._crashes[each]))

    def unsolved_pairs(self) -> list[int]:
        """A pair of each instance on which there have only been crashes."""
        unsolved = {each for each in self._crashes if self._crashes[each]} - self._solved
        last = {instance: pair for pair, (instance, _) in enumerate(self.pairs)}
        return [last[instance] for instance in sorted(unsolved)]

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
        if trial.rows:
            self.crash_pairs.setdefault(instance, pair)
        self._crashes[instance] += 1
        crashes = self._crashes[instance] if self._solved else self._crashes.total()
        if crashes >= _MOST_CRASHES and instance not in self._solved:
            raise self.all_crashed()

    def _key(self, params: Params) -> str:
        """Equal for 2 and 2.0, and for the order of names."""
        plain = {name: float(v) if type(v) is int else v for name, v in params.items()}
        return repr(sorted(plain.items()))
