"""A run's id. Stores depend on this recipe staying as it is."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any

from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import ID_LENGTH
from flowfront.run.objective import StudyObjective
from flowfront_solvers.budget import Budget


class IdRecipe:
    """An id is the hash of one JSON list and the seed.

    The list's text is put together from parts, since a plan may have a million pairs of an
    instance and a method.
    """

    def __init__(
        self, instance: StudyInstance, objectives: Sequence[StudyObjective], budget: Budget
    ) -> None:
        before = [instance.digest, [objective.identity for objective in objectives]]
        after = [budget.seconds, budget.evaluations, *instance.further_identity]
        self._around = _items(before), _items(after)

    def ids(self, method: bytes, seeds: Iterable[int]) -> list[str]:
        """One for each seed. `method` is from `method_identity`."""
        start = b"[%b, %b, %b]" % (self._around[0], method, self._around[1])
        return [hashlib.sha256(b"%b%d" % (start, seed)).hexdigest()[:ID_LENGTH] for seed in seeds]


def method_identity(name: str, version: str, params: dict[str, Any]) -> bytes:
    return _items([name, version, params])


def _items(values: list[Any]) -> bytes:
    return json.dumps(values, sort_keys=True)[1:-1].encode()
