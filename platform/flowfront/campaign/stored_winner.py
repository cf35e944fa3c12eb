"""Keeps `tuned` and `default` in a study that is swept after it was tuned."""

import logging

from flowfront.store.store import existing_store
from flowfront.store.tuning import read_tuning
from flowfront.study.model import Study

_log = logging.getLogger("flowfront")


def with_stored_winner(study: Study) -> Study:
    """The study as `tune` sweeps it, if the store holds the end of this very tuning."""
    store = existing_store(study.store) if study.tune else None
    record = (read_tuning(store, study.name)[1] if store else None) or {}
    if not record.get("finished") or {"tuned", "default"} & {e.label for e in study.entries}:
        return study
    from flowfront.study.tuning.setup import read_setup  # Optuna takes long to import

    setup = read_setup(study)
    if record["courses"][-1]["fingerprint"] == setup.fingerprint:
        return setup.test_study(record["tuned"], record["default"])
    _log.warning(
        "Warning: the tuning's solver, space, instances or settings have changed, so `tuned` and "
        "`default` are left out until `flowfront tune` has run again."
    )
    return study
