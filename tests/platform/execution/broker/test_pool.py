"""The pool's decisions, with a clock and actors that the test controls."""

import socket
import time
from concurrent.futures import Future
from queue import SimpleQueue
from types import SimpleNamespace

import pytest
from ray.exceptions import ActorDiedError, NodeDiedError, OutOfMemoryError

from flowfront.execution.broker.actors import Actors
from flowfront.execution.broker.members import IDLE_SECONDS
from flowfront.execution.broker.pool import AwakeClock, Pool
from flowfront.execution.messages import Cargo, Finished, Notice, PoolError, PoolSettings, Task
from flowfront.execution.worker.machine import code_digest
from flowfront.run.limits import Limits
from flowfront.run.outcome import Outcome, Status
from flowfront_solvers.budget import Budget
from waiting import wait_until


class Cluster:
    """Stands in for `Actors`. A call stays open until the test answers it."""

    cause = Actors.cause

    def __init__(self, cpus, workers=None, address="head:6379"):
        self.cpus, self.actors, self.sent, self.now = {"node": cpus}, [], [], 0.0
        self.events = SimpleQueue()
        setup = PoolSettings(address, workers, None)
        self.pool = Pool(self, setup, self.events, self.sent.append, lambda: self.now)
        for key in ("solver", "shop"):
            self.events.put(Cargo(key, b""))

    def start(self, avoided, pause):
        actor = SimpleNamespace(call="greet", reply=Future(), avoided=set(avoided), tasks=[])
        actor.pause = pause
        self.actors.append(actor)
        return actor, actor.reply

    def _call(self, actor, call, tasks):
        actor.call, actor.tasks, actor.reply = call, tasks, Future()
        return actor.reply

    def prepare(self, actor, tasks, cargo, forget):
        return self._call(actor, "prepare", tasks)

    def run(self, actor, tasks):
        return self._call(actor, "run", tasks)

    def stop(self, actor):
        self.actors.remove(actor)

    def share(self, content):
        return content

    def cpus_by_node(self):
        return self.cpus

    def submit(self, count, seconds=1.0, unsent=0, sure=0.0):
        for seed in range(count):
            names = str(seed), "solver", "shop"
            asked = {}, ("makespan",), Budget(seconds), seed
            self.events.put(Task(*names, *asked, Limits(60.0, sure), 0, unsent))
        self.wait(1)

    def wait(self, seconds):
        self.now += seconds
        self.pool.step(wait=0)

    def open(self, call):
        return [each for each in self.actors if each.call == call and not each.reply.done()]

    def greet(self, count=None, **changes):
        greeting = {"node": "node", "host": "host", "cpu_model": "cpu", "code": code_digest()}
        for actor in self.open("greet")[:count]:
            actor.reply.set_result(greeting | changes)
        self.wait(0)

    def ready(self, count=None):
        """Bring waiting actors as far as their first run."""
        self.wait(1)
        self.greet(count)
        for actor in self.open("prepare"):
            actor.reply.set_result(None)
        self.wait(0)

    def answer(self, actor, seconds=1.0, count=None):
        ended = actor.tasks[:count]
        actor.reply.set_result([Outcome(task.run_id, wall_seconds=seconds) for task in ended])
        self.wait(0)

    def errors(self):
        batches = [each.outcomes for each in self.sent if isinstance(each, Finished)]
        done = [(outcome.run_id, outcome.error) for batch in batches for outcome in batch]
        assert len(dict(done)) == len(done)
        return dict(done)


@pytest.mark.parametrize(
    ("runs", "seconds", "unsent", "workers", "asked"),
    [
        (3, 600, 0, None, 3),  # no more than there are runs
        (100, 0.01, 0, None, 4),  # a moment's work is not worth a new node
        (100, 1, 0, None, 20),
        (100, 1, 900, None, 100),
        (100, 600, 0, 7, 7),
    ],
)
def test_the_demand_follows_the_backlog(runs, seconds, unsent, workers, asked):
    cluster = Cluster(cpus=4, workers=workers)
    cluster.submit(runs, seconds, unsent)
    assert len(cluster.actors) == asked


def test_demand_is_withdrawn_and_idle_workers_go_after_a_while():
    cluster = Cluster(cpus=2)
    cluster.submit(3, seconds=600)
    cluster.ready(2)
    first, second = cluster.open("run")
    cluster.answer(first)
    cluster.answer(first)
    cluster.wait(1)
    assert len(cluster.actors) == 3
    cluster.wait(IDLE_SECONDS)
    assert cluster.actors == [second]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (OutOfMemoryError("killed"), "ran out of memory"),
        (NodeDiedError("gone"), "node was lost"),
        (ActorDiedError(), "worker died"),
    ],
)
def test_each_kind_of_loss_gets_three_attempts(fault, cause):
    cluster = Cluster(cpus=1)
    cluster.submit(1)
    for _ in range(3):
        assert not cluster.errors()
        cluster.ready()
        cluster.open("run")[0].reply.set_exception(fault)
    cluster.wait(1)
    assert cause in cluster.errors()["0"] and not cluster.actors


def test_an_interrupted_run_is_tried_again_and_those_before_it_are_kept():
    cluster = Cluster(cpus=1, workers=1)
    cluster.submit(8, sure=0.01)
    cluster.ready()
    (actor,) = cluster.open("run")
    first, second = (task.run_id for task in actor.tasks[:2])
    actor.reply.set_result([Outcome(first), Outcome(second, Status.INTERRUPTED, "it was ended")])
    cluster.wait(0)
    assert cluster.errors() == {first: None}
    while len(cluster.errors()) < 8:
        cluster.ready()
        cluster.answer(*cluster.open("run"))
    assert not any(cluster.errors().values())


def test_while_another_process_fills_the_memory_the_pool_waits_and_no_run_fails():
    cluster = Cluster(cpus=1)
    cluster.submit(1)
    cluster.ready()
    cluster.open("run")[0].reply.set_exception(OutOfMemoryError("killed"))
    for _ in range(30):
        cluster.wait(2)
        (starting,) = cluster.open("greet")
        assert starting.pause > 1
        starting.reply.set_exception(OutOfMemoryError("killed"))
    cluster.ready()
    cluster.answer(*cluster.open("run"))
    assert cluster.errors() == {"0": None}


def test_a_private_ray_that_has_lost_its_node_stops_with_the_cause():
    cluster = Cluster(cpus=1, workers=1, address=None)
    cluster.submit(1)
    cluster.cpus = {}
    with pytest.raises(PoolError, match="node on this machine has ended"):
        cluster.wait(31)


def test_the_pools_clock_stands_still_while_it_is_suspended(monkeypatch):
    clock, later = AwakeClock(), time.monotonic() + 3600
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert clock() < 5


def test_compiling_does_not_count_towards_a_hang_and_nor_does_a_result_in_hand():
    cluster = Cluster(cpus=1)
    cluster.submit(1)
    cluster.greet()
    cluster.wait(600)
    cluster.ready()
    cluster.open("run")[0].reply.set_result([Outcome("0")])
    cluster.wait(600)
    assert cluster.errors() == {"0": None}
    assert not any("tried again" in each.text for each in cluster.sent if isinstance(each, Notice))


def test_quick_runs_go_in_batches_and_only_the_one_that_crashes_fails():
    cluster = Cluster(cpus=1, workers=1)
    cluster.submit(100)
    sizes = []
    while len(cluster.errors()) < 100:
        cluster.ready()
        for actor in cluster.open("run"):
            sizes.append(len(actor.tasks))
            if any(task.run_id == "42" for task in actor.tasks):
                actor.reply.set_exception(ActorDiedError())
            else:
                cluster.answer(actor, seconds=0.003, count=10)  # cut short, as a slow batch is
    assert sizes[0] == 1 and max(sizes) == 16
    assert [run_id for run_id, error in cluster.errors().items() if error] == ["42"]


def test_a_refused_node_is_avoided_and_ends_the_sweep_if_it_is_the_last():
    cluster = Cluster(cpus=1)
    cluster.cpus["bare"] = 1
    cluster.submit(2, seconds=600)
    cluster.greet(1, node="bare", fault="ModuleNotFoundError: flowfront")
    cluster.wait(1)
    assert cluster.actors[-1].avoided == {"bare"}
    del cluster.cpus["node"]
    with pytest.raises(PoolError, match="cannot load Flowfront"):
        cluster.wait(1)


def test_workers_that_never_start_end_the_sweep():
    cluster = Cluster(cpus=1)
    cluster.submit(1)
    with pytest.raises(PoolError, match="cannot start a worker"):
        for _ in range(20):
            cluster.open("greet")[0].reply.set_exception(ActorDiedError())
            cluster.wait(1)


def test_runs_of_a_sure_length_go_in_longer_batches_that_shrink_towards_the_end():
    cluster, sizes = Cluster(cpus=1, workers=1), []
    cluster.submit(30, seconds=0.25, sure=0.25)
    cluster.ready()
    while running := cluster.open("run"):
        sizes.append(len(running[0].tasks))
        cluster.answer(running[0], seconds=0.25)
    assert sizes == [8, 8, 7, 3, 2, 1, 1]


def test_the_run_of_a_node_that_falls_silent_goes_to_an_idle_worker():
    cluster = Cluster(cpus=2)
    cluster.submit(2, seconds=600)
    with socket.create_server(("127.0.0.1", 0)) as raylet:
        cluster.greet(1, raylet=raylet.getsockname())
        cluster.ready()
        silent, healthy = cluster.open("run")
        held = silent.tasks
        cluster.answer(healthy)
        raylet.accept()[0].close()
        assert healthy.reply.done()
    wait_until(lambda: cluster.wait(0.3) or silent not in cluster.actors or cluster.now > 50)
    assert healthy.tasks == held and cluster.now < 50
