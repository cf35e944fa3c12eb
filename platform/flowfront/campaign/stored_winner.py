"""Keeps the winners of its tunings in a study that is swept after it was tuned."""

import logging

from flowfront.output.amounts import first_few
from flowfront.output.escaping import printable
from flowfront.store.store import Store, existing_store
from flowfront.store.tuning import read_tuning, record_name
from flowfront.study.comparison import all_labels
from flowfront.study.model import Study, Tuning
from flowfront.study.tuning.winners import Winner, with_winners

_log = logging.getLogger("flowfront")


def with_stored_winners(study: Study) -> Study:
    """The study as `tune` sweeps it, as far as the store holds the ends of these very tunings."""
    if not study.tunings:
        return study
    store, own = existing_store(study.store), {entry.label for entry in study.entries}
    open_to = [tuning for tuning in study.tunings if own.isdisjoint(tuning.added_labels)]
    winners = [_stored_winner(study, tuning, store) for tuning in open_to] if store else []
    swept = with_winners(study, [winner for winner in winners if winner])
    # To sweep a study's other solvers before its only tuning is usual, and needs no word.
    quiet = {entry.label for entry in swept.entries} | {"tuned", "default"} - {study.baseline}
    if swept.entries and (lacking := [each for each in all_labels(study) if each not in quiet]):
        _log.warning(
            "Warning: %s must wait for `flowfront tune`, and this sweep goes without.",
            printable(first_few(lacking)),
        )
    return swept


def _stored_winner(study: Study, tuning: Tuning, store: Store) -> Winner | None:
    record = read_tuning(store, record_name(study.name, tuning.label))[1] or {}
    if not record.get("finished"):
        return None
    from flowfront.study.tuning.setup import read_setup  # Optuna takes long to import

    setup = read_setup(study, tuning)
    if record["courses"][-1]["fingerprint"] == setup.fingerprint:
        return Winner(setup, record["tuned"], record["default"])
    _log.warning(
        "Warning: the tuning's solver, space, instances, budget or settings have changed, so %s %s "
        "left out until `flowfront tune` has run again.",
        printable(" and ".join(f"`{label}`" for label in tuning.added_labels)),
        "is" if tuning.label else "are",
    )
    return None
