"""A study's tuning trials and their result."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from flowfront.store.files.names import new_name, revisions, study_tag
from flowfront.store.files.schema import TRIAL, TUNINGS
from flowfront.store.files.waiting import consistently
from flowfront.store.reading.trials import latest_tunings, trials_of
from flowfront.store.store import Store, files_of

if TYPE_CHECKING:
    import pandas as pd


def record_name(study: str, label: str | None) -> str:
    """The name under which a study's tuning is kept, which is its `study` in the view `trials`."""
    return f"{study}/{label}" if label else study


def write_tuning(
    store: Store,
    study: str,
    trials: Sequence[Mapping[str, Any]],
    document: Mapping[str, Any] | None,
    waiting: bool = True,
) -> None:
    """Replace what the store holds about this study's tuning."""
    files = files_of(store) if waiting else files_of(store).without_waiting()
    result = None if document is None else json.dumps(document)
    row = {"study": study, "trials": [_trial(trial) for trial in trials], "result": result}
    earlier = revisions(files, "tunings", study)
    table = pa.Table.from_pylist([row], TUNINGS)
    files.write(new_name("tunings", after=earlier, tag=study_tag(study)), table)
    for name in earlier:
        files.delete(name)


def read_tuning(store: Store, study: str) -> tuple["pd.DataFrame", dict[str, Any] | None]:
    """The trials, and the result if tuning has ended."""
    files = files_of(store)
    rows = consistently(lambda: latest_tunings(files, revisions(files, "tunings", study)))
    result = rows[0]["result"] if rows else None
    return trials_of(rows).to_pandas(), json.loads(result) if result else None


def _trial(trial: Mapping[str, Any]) -> dict[str, Any]:
    loss = trial["loss"]
    return {
        **trial,
        "params": json.dumps(trial["params"], sort_keys=True),
        "loss": None if loss is None or math.isnan(loss) else loss,
        "details": json.dumps({key: trial[key] for key in trial if key not in TRIAL.names}),
    }
