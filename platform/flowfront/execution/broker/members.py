"""A pool's workers: what each holds, how many are worth having, and who goes first."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from flowfront.execution.broker.backlog import Backlog
from flowfront.execution.messages import Task, Workers

_MOST_CARGO_BYTES = 256 * 2**20
IDLE_SECONDS = 10.0
# A CPU that the cluster lacks is asked for only if there is this much work for it.
WORK_PER_NEW_CPU = 5.0


@dataclass(eq=False)
class Member:
    actor: Any
    since: float
    state: str = "starting"  # then idle, preparing or running
    greeting: dict[str, Any] = field(default_factory=dict)
    tasks: list[Task] = field(default_factory=list)
    limit: float = math.inf  # the seconds that it may stay in this state
    cargo: set[str] = field(default_factory=set)
    cargo_bytes: int = 0
    prepared: set[tuple[Any, ...]] = field(default_factory=set)

    def load(self, cargo: Mapping[str, tuple[Any, int]]) -> tuple[list[Task], dict[str, Any], bool]:
        """The tasks to prepare for, the cargo that it lacks, and whether to forget the old."""
        if forget := self.cargo_bytes > _MOST_CARGO_BYTES:
            self.cargo, self.cargo_bytes, self.prepared = set(), 0, set()
        needs = {(*task.cargo, task.objectives): task for task in self.tasks}
        new = [task for need, task in needs.items() if need not in self.prepared]
        keys = {key for task in new for key in task.cargo} - self.cargo
        self.prepared |= needs.keys()
        self.cargo |= keys
        self.cargo_bytes += sum(cargo[key][1] for key in keys)
        return new, {key: cargo[key][0] for key in keys}, forget


def count_workers(members: Collection[Member], now: float) -> Workers:
    hosts = Counter(each.greeting["host"] for each in members if each.state != "starting")
    compiling = sum(each.state == "preparing" and now - each.since > 1 for each in members)
    return Workers(dict(hosts), compiling > hosts.total() / 4)


def workers_to_request(room: int, backlog: Backlog, members: Collection[Member], now: float) -> int:
    """As many as the cluster has room for, or more if the backlog would keep them busy."""
    ages = [now - each.since for each in members if each.state == "running"]
    work = backlog.seconds(at_least_each=min(ages, default=0.0))
    return max(room, 1, math.ceil(work / WORK_PER_NEW_CPU))


def scale_down_order(starting: list[Member], idle: list[Member], now: float) -> list[Member]:
    """Who goes first from too large a pool. A worker keeps its node alive, even idle."""
    long_idle = [member for member in idle if now - member.since > IDLE_SECONDS]
    return sorted(starting, key=lambda member: -member.since) + long_idle
