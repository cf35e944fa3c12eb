"""Workers as Ray actors. This is all that the pool needs of Ray."""

import contextlib
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Future
from typing import Any

import ray
from ray.exceptions import OutOfMemoryError

from flowfront.execution.messages import OUT_OF_MEMORY, Task

_INLINE_BYTES = 100_000


def _actor_class() -> type:
    # A local class travels whole, so even a node without Flowfront can say what is wrong with it.
    class FlowfrontWorker:
        def greet(self, surroundings: Any, cpus: int, pause: float) -> dict[str, Any]:
            import json
            import os
            import socket
            import time

            time.sleep(pause)
            node: dict[str, Any] = {"node": ray.get_runtime_context().get_node_id()}
            node["host"] = socket.gethostname()
            try:
                from flowfront.execution import cores, messages
                from flowfront.execution.worker import machine, worker

                if given := surroundings or json.loads(os.environ.get(messages.SURROUNDINGS, "{}")):
                    worker.adopt(given)
                (own,) = (each for each in ray.nodes() if each["NodeID"] == node["node"])
                node["raylet"] = own["NodeManagerAddress"], own["NodeManagerPort"]
                self.cores = cores.pin_to_free_cores(int(own["Resources"].get("CPU", 0)), cpus)
                cores.size_thread_pools(cpus)
                with contextlib.suppress(AttributeError):  # a private part of Ray
                    session = ray._private.worker.global_worker.node.get_session_dir_path()
                    worker.fall_back_on(session)
                self.worker = worker.Worker()
                return node | {"code": machine.code_digest(), "cpu_model": machine.cpu_model()}
            except Exception as error:
                return node | {"fault": f"{type(error).__name__}: {error}"}

        def prepare(self, tasks: Any, forget: bool, keys: Any, *cargo: bytes) -> None:
            self.worker.prepare(tasks, dict(zip(keys, cargo, strict=True)), forget)

        def run(self, tasks: Any) -> Any:
            return self.worker.run(tasks)

    return FlowfrontWorker


class Actors:
    def __init__(self, surroundings: Mapping[str, Any] | None, cpus: int) -> None:
        self._surroundings, self._cpus = surroundings, cpus
        # The pool retries by itself: Ray would do it without counting, and without a clean start.
        options = {"num_cpus": cpus, "max_restarts": 0, "enable_task_events": False}
        self._class: Any = ray.remote(**options)(_actor_class())  # type: ignore[call-overload]

    def start(
        self, avoided_nodes: Collection[str], pause: float
    ) -> tuple[Any, Future[dict[str, Any]]]:
        """An actor, and its greeting after a pause. Until it has a CPU, it is demand for more."""
        selector = {"ray.io/node-id": f"!in({','.join(avoided_nodes)})"} if avoided_nodes else None
        actor = self._class.options(label_selector=selector).remote()
        return actor, actor.greet.remote(self._surroundings, self._cpus, pause).future()

    def share(self, content: bytes) -> Any:
        """Cargo in the form to pass to `prepare`. Large cargo crosses to each node only once."""
        return content if len(content) < _INLINE_BYTES else ray.put(content)

    def prepare(
        self, actor: Any, tasks: Sequence[Task], cargo: Mapping[str, Any], forget: bool
    ) -> Future[None]:
        return actor.prepare.remote(tasks, forget, list(cargo), *cargo.values()).future()

    def run(self, actor: Any, tasks: Sequence[Task]) -> Future[Any]:
        return actor.run.remote(tasks).future()

    def stop(self, actor: Any) -> None:
        ray.kill(actor)

    def cpus_by_node(self) -> dict[str, int]:
        alive = (node for node in ray.nodes() if node["Alive"])
        return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}

    def most_cpus_to_come(self) -> int:
        """Those of the largest kind of node that an autoscaler may add."""
        with contextlib.suppress(AttributeError):  # a private part of Ray, and none without one
            kinds = ray._private.state.state.get_cluster_config().node_group_configs
            return max((int(k.resources.get("CPU", 0)) for k in kinds if k.max_count), default=0)
        return 0

    def cause(self, error: BaseException) -> str:
        """Why an actor is lost, in a few words."""
        text = str(error)
        if isinstance(error, OutOfMemoryError) or "running low on memory" in text:
            return OUT_OF_MEMORY
        if "node" in type(error).__name__.lower() or "node has died" in text or "node was" in text:
            return "its node was lost"
        if isinstance(error, ray.exceptions.RayTaskError):
            return f"its worker failed with {error.cause!r}"
        return "its worker died: it crashed, was killed, ran out of memory or lost its node"
