"""A run's id. Stores depend on this recipe staying as it is."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import ID_LENGTH
from flowfront.run.objective import StudyObjective
from flowfront_solvers.budget import Budget


def run_ids(
    instance: StudyInstance,
    objectives: Sequence[StudyObjective],
    method: tuple[str, str, dict[str, Any]],
    budget: Budget,
    seeds: Iterable[int],
) -> list[str]:
    """An id for each seed. `method` is its name, its version and its parameters."""
    measured = [objective.identity for objective in objectives]
    decisive = [instance.digest, measured, *method, budget.seconds, budget.evaluations]
    decisive += [instance.packed.digest] if instance.packed else []
    start = json.dumps(decisive, sort_keys=True).encode()
    return [hashlib.sha256(b"%b%d" % (start, seed)).hexdigest()[:ID_LENGTH] for seed in seeds]
