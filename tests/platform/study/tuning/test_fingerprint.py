from dataclasses import dataclass

from flowfront.study.tuning import fingerprint
from flowfront_tuning.space.domains import Interval


@dataclass(frozen=True)
class Range(Interval):
    step: int | None = None


def test_neither_a_new_name_nor_an_unused_field_changes_it(monkeypatch):
    monkeypatch.setitem(fingerprint._RELEASED, Range, fingerprint._RELEASED[Interval])
    before, after, stepped = (
        fingerprint.fingerprint(([domain],))
        for domain in (Interval(1, 9), Range(1, 9), Range(1, 9, step=2))
    )
    assert before == after != stepped
