"""A study with the winners of its tunings, as its test sweep runs it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from flowfront.study.checks import check_entry
from flowfront.study.model import Entry, Study

if TYPE_CHECKING:  # Optuna takes long to import
    from flowfront.study.tuning.setup import TuningSetup


class Winner(NamedTuple):
    setup: "TuningSetup"
    tuned: dict[str, Any]
    default: dict[str, Any]

    @property
    def trained_on(self) -> frozenset[str]:
        return frozenset(instance.short_id for instance in self.setup.tune.instances)


def with_winners(study: Study, winners: Sequence[Winner]) -> Study:
    """An entry that starts from a tuning without a winner is left out."""
    by_name = {winner.setup.tune.name: winner for winner in winners}
    entries = [entry for winner in winners for entry in _added_entries(winner)]
    for entry in study.entries:
        if entry.variation is None:
            entries.append(entry)
        elif entry.variation.tuning in by_name:
            entries.append(_varied(entry, by_name[entry.variation.tuning]))
    tried = (entry for winner in winners for entry in winner.setup.entries_with_files())
    return replace(study, entries=tuple(entries), tried=tuple(tried))


def _added_entries(winner: Winner) -> Iterator[Entry]:
    setup = winner.setup
    tuned = setup.entry(setup.tune.added_labels[0], winner.tuned)
    if setup.tune.label:
        yield replace(tuned, trained_on=winner.trained_on)
    else:  # its comparison with the defaults tells of any overlap
        yield from (tuned, setup.entry("default", winner.default))


def _varied(entry: Entry, winner: Winner) -> Entry:
    assert entry.variation
    setup, (_, params, place) = winner.setup, entry.variation
    with place.blame():
        varied = setup.entry(entry.label, winner.tuned | params)
    study = setup.study
    check_entry(varied, place, study.instances, study.objectives, study.budgets[0].unit)
    return replace(varied, grid=entry.grid, trained_on=winner.trained_on)
