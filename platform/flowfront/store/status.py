"""How far each study has come, judged from the store alone."""

from collections import Counter
from dataclasses import dataclass, field

from flowfront.store.files.pulses import live_pulses
from flowfront.store.store import Store, files_of

# A row per study: planned, ok, failed, missing, idle_seconds.
PROGRESS_SQL = """
WITH finished AS (
    SELECT study, count(*) FILTER (status = 'ok') AS ok,
           count(*) FILTER (status = 'failed') AS failed, max(epoch(finished_at)) AS latest
    FROM runs GROUP BY study
), plans AS (
    SELECT study, count(*) AS planned, count(*) FILTER (status = 'missing') AS missing
    FROM planned GROUP BY study
)
SELECT study, planned, coalesce(ok, 0) AS ok, coalesce(failed, 0) AS failed, missing,
       abs(epoch(now()) - latest) AS idle_seconds
FROM plans FULL JOIN finished USING (study) ORDER BY study
"""
# A row per study, label and cause, the commonest first.
FAILURES_SQL = """
SELECT study, label, count(*) AS failed, min(instance) AS first_instance, error
FROM runs WHERE status = 'failed' GROUP BY ALL ORDER BY failed DESC, study, label, error
"""


@dataclass
class Activity:
    """All the sweeps and shards that are running one study."""

    workers: Counter[str] = field(default_factory=Counter)  # by host
    rate: float = 0.0  # runs a second
    left: int = 0  # of their own runs
    shards: list[str] = field(default_factory=list)


def study_activity(store: Store) -> dict[str, Activity]:
    found: dict[str, Activity] = {}
    for pulse in live_pulses(files_of(store)):
        activity = found.setdefault(pulse.study, Activity())
        activity.workers.update(pulse.workers)
        activity.rate += pulse.rate or 0.0
        activity.left += pulse.left
        activity.shards += [pulse.shard] if pulse.shard else []
    return found
