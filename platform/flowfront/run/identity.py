"""A run's id. Stores depend on this recipe staying as it is."""

import json
from collections.abc import Iterable, Sequence
from hashlib import sha256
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
        self,
        instance: StudyInstance,
        objectives: Sequence[StudyObjective],
        budget: Budget,
        cpus: int,
    ) -> None:
        before = [instance.digest, [objective.identity for objective in objectives]]
        after: list[Any] = [budget.seconds, budget.evaluations, *instance.further_identity]
        after += [{"cpus": cpus}] if cpus > 1 else []
        self._around = _items(before), _items(after)

    def ids(self, methods: Iterable[bytes], seeds: Sequence[int]) -> list[str]:
        """For each method, as `method_identity` gives it, one for each seed."""
        before, after = self._around
        return [
            sha256(b"[%b, %b, %b]%d" % (before, method, after, seed)).hexdigest()[:ID_LENGTH]
            for method in methods
            for seed in seeds
        ]


def method_identity(name: str, version: str, params: dict[str, Any]) -> bytes:
    return _items([name, version, params])


def _items(values: list[Any]) -> bytes:
    return json.dumps(values, sort_keys=True)[1:-1].encode()
