"""The tasks that wait for a worker, and those that come back for another attempt."""

from collections import Counter, deque
from collections.abc import Sequence

from flowfront.execution.messages import SURE_BATCH_SECONDS, Task

MOST_LOSSES = 3
MOST_HANGS = 2

# A call to an actor costs milliseconds, so quick runs go in batches. A batch holds its results back
# until it ends, and so may be longer only if its length is sure.
_BATCH_SECONDS = 0.05
_MOST_IN_BATCH = 200
_MOST_GROUPS = 100_000


class Backlog:
    def __init__(self) -> None:
        self._tasks: deque[Task] = deque()
        self._unsent = 0
        self._seconds_by_group: dict[int, float] = {}
        self._usual_seconds = 0.0
        self._timed = 0
        self._suspects: dict[str, Counter[str]] = {}

    def __len__(self) -> int:
        return len(self._tasks)

    def add(self, task: Task) -> None:
        self._tasks.append(task)
        self._unsent = task.unsent

    def seconds(self, at_least_each: float) -> float:
        """A guess at the work that waits here and in the driver."""
        if not self._tasks:
            return 0.0
        each = self._usual_seconds if self._timed else self._tasks[0].budget.seconds or 0.0
        return max(each, at_least_each) * (len(self._tasks) + self._unsent)

    def take(self, workers: int) -> list[Task]:
        """The next task, and those behind it while all are known to be quick."""
        most = min(_MOST_IN_BATCH, max(1, len(self._tasks) // (workers + 1)))
        batch = [self._tasks.popleft()]
        filled = self._share(batch[0])
        while len(batch) < most:
            if (filled := filled + self._share(self._tasks[0])) > 1:
                break
            batch.append(self._tasks.popleft())
        return batch

    def _share(self, task: Task) -> float:
        """How much of a batch it fills."""
        if task.run_id in self._suspects:  # alone, so that a second loss has one cause
            return float("inf")
        guessed = self._seconds_by_group.get(task.group, float("inf")) / _BATCH_SECONDS
        return min(guessed, task.limits.sure_seconds / SURE_BATCH_SECONDS or float("inf"))

    def finish(self, task: Task, seconds: float) -> None:
        self._suspects.pop(task.run_id, None)
        if len(self._seconds_by_group) > _MOST_GROUPS:
            self._seconds_by_group.clear()
        self._seconds_by_group[task.group] = seconds
        self._timed += 1
        self._usual_seconds += (seconds - self._usual_seconds) / min(self._timed, 200)

    def put_back(self, tasks: Sequence[Task]) -> None:
        self._tasks.extendleft(reversed(tasks))

    def retry(self, tasks: Sequence[Task], hung: bool) -> int | None:
        """Put back what a lost worker held. If its one task has no attempts left, their number."""
        for task in tasks:
            self._suspects.setdefault(task.run_id, Counter())
        if len(tasks) == 1:
            record = self._suspects[tasks[0].run_id]
            record["hangs" if hung else "losses"] += 1
            if record["hangs"] >= MOST_HANGS or record["losses"] >= MOST_LOSSES:
                return self._suspects.pop(tasks[0].run_id).total()
        self.put_back(tasks)
        return None
