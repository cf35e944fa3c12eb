"""Turns runs into tasks, each preceded by the cargo that has not been sent yet."""

import pickle
from collections.abc import Iterator

from flowfront.execution.messages import Cargo, Task
from flowfront.outside.launch import UNBUDGETED_SECONDS, wall_limit
from flowfront.outside.plug_in import PlugIn
from flowfront.outside.program import Program
from flowfront.store.files.instances import instance_key, sizes_of
from flowfront.store.files.opaque import Opaque
from flowfront.study.run import Run

# These only have to catch a run that will never end, so they are far above what any takes.
_SLOWDOWN = 10
_PLUG_IN_GRACE = 30.0
_GRACE = 600.0
_SECONDS_PER_EVALUATION = 1e-3
_SECONDS_PER_OPERATION = 1e-7


class Packer:
    def __init__(self, timeout: float | None, memory: int | None = None) -> None:
        self._timeout, self._memory = timeout, memory
        self._sent: set[str] = set()

    def messages(self, run: Run, unsent: int) -> Iterator[Cargo | Task]:
        instance, method_key = run.instance.instance, f"{run.entry.solver} {run.entry.version}"
        shop_key, file_key = instance_key(instance), run.instance_file_key()
        for key, content in (
            (method_key, run.entry.portable),
            (shop_key, instance),
            (file_key, None),
        ):
            if key and key not in self._sent:
                self._sent.add(key)
                yield Cargo(key, pickle.dumps(content or run.instance_file()))
        size = shop_key if isinstance(instance, Opaque) else sizes_of(instance)
        yield Task(
            run_id=run.id,
            method=method_key,
            instance=shop_key,
            instance_file=file_key,
            params=run.entry.params,
            objectives=run.objectives,
            budget=run.budget,
            seed=run.seed,
            wall_limit=self._timeout or hang_limit(run),
            kind=hash((method_key, repr(run.entry.params), size, run.budget)),
            unsent=unsent,
            memory=self._memory,
            sure_seconds=(run.budget.seconds or 0.0) * isinstance(run.entry.portable, str),
        )


def hang_limit(run: Run) -> float:
    """The wall-clock seconds after which a run counts as hanging."""
    method, budget, instance = run.entry.portable, run.budget, run.instance.instance
    if isinstance(method, Program):  # it is ended at its own limit, well before this one
        return wall_limit(method, budget) + 60
    if not (budget.seconds or budget.evaluations):
        return UNBUDGETED_SECONDS
    if budget.evaluations:
        operations = 0 if isinstance(instance, Opaque) else instance.processing.size
        each = _SECONDS_PER_EVALUATION + _SECONDS_PER_OPERATION * operations
        return _GRACE + each * budget.evaluations
    grace = _PLUG_IN_GRACE if isinstance(method, PlugIn) else _GRACE
    return grace + _SLOWDOWN * (budget.seconds or 0)
