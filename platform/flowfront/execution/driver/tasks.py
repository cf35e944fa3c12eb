"""Turns runs into tasks, each preceded by the cargo that has not been sent yet."""

import pickle
from collections.abc import Iterator

from flowfront.execution.driver.placement import Placement
from flowfront.execution.messages import Cargo, Task
from flowfront.run.limits import Limits
from flowfront.run.objective import maximised_among, names_of, with_code
from flowfront.study.run import Run


class Packer:
    def __init__(self, placement: Placement) -> None:
        self._placement = placement
        self._sent: set[str] = set()

    def messages(self, run: Run, unsent: int) -> Iterator[Cargo | Task]:
        method, placement = run.entry.portable, self._placement
        instance = method.instance_for(run.instance)
        method_key, instance_key = f"{method.name} {method.version}", instance.cargo_key
        objectives = {each.identity: each for each in with_code(run.objectives)}
        for key, content in {method_key: method, instance_key: instance, **objectives}.items():
            if key not in self._sent:
                self._sent.add(key)
                yield Cargo(key, pickle.dumps(instance.cargo() if content is instance else content))
        own = method.limits(run.budget, instance)
        if limit := run.time_limit:  # the method keeps to it, so this only catches a lost worker
            own = Limits(max(own.wall_seconds, limit.with_grace().wall_seconds + 60))
        alike = instance.profile or instance_key
        yield Task(
            run_id=run.id,
            method=method_key,
            instance=instance_key,
            params=run.entry.params,
            objectives=names_of(run.objectives),
            budget=run.budget,
            seed=run.seed,
            limits=Limits(
                placement.timeout or own.wall_seconds, own.sure_seconds, placement.memory
            ),
            group=hash((method_key, repr(run.entry.params), alike, run.budget)),
            unsent=unsent,
            time_limit=limit,
            is_training=run.training,
            is_capped=run.limit is not None,
            retries=placement.retries,
            maximised=maximised_among(run.objectives),
            cpus=run.cpus,
            logs=placement.logs,
            own_objectives=tuple(objectives),
        )
