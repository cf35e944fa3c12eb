"""How large a shop may be."""

from flowfront_solvers.errors import InputError

MOST_JOBS = 20_000
MOST_STEPS = 1_000
MOST_MACHINES = 1_000  # in one stage
MOST_FACTORIES = 100
MOST_UNITS = 1_000_000
MOST_TABLE_ENTRIES = 50_000_000  # in `setup`, and in `speed`
EXACT_RANGE = 2**53  # float64 holds every whole number below this


def require_size(jobs: int, steps: int, *, setups: bool = False) -> None:
    """Refuse a shop past the limits, before anything of its size is allocated."""
    if jobs > MOST_JOBS:
        raise InputError(f"{jobs:,} jobs are more than the limit of {MOST_JOBS:,}.")
    if steps > MOST_STEPS:
        raise InputError(f"{steps:,} steps are more than the limit of {MOST_STEPS:,}.")
    if setups:
        require_entries(steps * jobs * jobs, "setup times")


def require_entries(count: int, what: str) -> None:
    if count > MOST_TABLE_ENTRIES:
        raise InputError(f"{count:,} {what} are more than the limit of {MOST_TABLE_ENTRIES:,}.")
