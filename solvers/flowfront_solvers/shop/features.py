"""What can set a shop apart from a plain permutation flow shop.

A shop lists the features that it has. Whatever works on shops lists those that it supports, and
refuses the others. Due dates and weights are no features: they change no rule of a schedule.
"""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError

FEATURES: dict[str, Callable[[Any], Any]] = {}  # each name, and whether an `Instance` has it


def _declare(name: str, is_in: Callable[[Any], Any]) -> str:
    FEATURES[name] = is_in
    return name


PARALLEL_MACHINES = _declare("parallel machines", lambda shop: max(shop.machines) > 1)
RE_ENTRY = _declare("re-entry", lambda shop: len(set(shop.route)) < shop.step_count)
OVERTAKING = _declare("overtaking", lambda shop: not shop.permutation)
SKIPS = _declare("skipped steps", lambda shop: np.isnan(shop.processing).any())
LEARNING = _declare("learning", lambda shop: shop.learning != 0)
SPEEDS = _declare("speeds", lambda shop: shop.speed is not None)
ELIGIBILITY = _declare("eligibility", lambda shop: shop.has_eligibility)
RESOURCES = _declare("resources", lambda shop: shop.resources is not None)
RELEASE_DATES = _declare("release dates", lambda shop: shop.release is not None)
BLOCKING = _declare("blocking", lambda shop: shop.buffers == "blocking")
NO_WAIT = _declare("no-wait", lambda shop: shop.buffers == "no-wait")
FACTORIES = _declare("factories", lambda shop: shop.factories > 1)
SETUPS = _declare("setups", lambda shop: shop.has_setups)
ANTICIPATORY_SETUPS = _declare(
    "anticipatory setups", lambda shop: shop.has_setups and shop.anticipatory_setups
)
NON_ANTICIPATORY_SETUPS = _declare(
    "non-anticipatory setups", lambda shop: shop.has_setups and not shop.anticipatory_setups
)

# These groups are closed. A new feature joins none, and is named by each part that supports it.
ANY_SETUPS = frozenset({SETUPS, ANTICIPATORY_SETUPS, NON_ANTICIPATORY_SETUPS})
LIMITED_BUFFERS = frozenset({BLOCKING, NO_WAIT})
LINE = ANY_SETUPS | LIMITED_BUFFERS | {RELEASE_DATES}
HYBRID = ANY_SETUPS | {RELEASE_DATES, PARALLEL_MACHINES, RE_ENTRY, OVERTAKING, SKIPS}
HYBRID |= {LEARNING, SPEEDS, ELIGIBILITY, RESOURCES}
STANDARD = LINE | HYBRID
DISTRIBUTED = ANY_SETUPS | {RELEASE_DATES, FACTORIES}
WITH_FACTORIES = STANDARD | DISTRIBUTED


def unsupported(shop: Any, supported: Collection[str]) -> list[str]:
    """The shop's features that are not among these."""
    return [name for name in shop.features if name not in supported]


def require_support(shop: Any, supported: Collection[str], by: str) -> None:
    if others := unsupported(shop, supported):
        raise InputError(f"{shop.name} has {' and '.join(others)}, which {by} does not support.")


def is_tight(shop: Any) -> bool:
    """Whether what a job costs depends much on the jobs beside it."""
    return bool({SETUPS, *LIMITED_BUFFERS}.intersection(shop.features))
