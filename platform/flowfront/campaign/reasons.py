"""Why a study has runs to do: how it differs from the one that the store has under its name."""

import numpy as np
from numpy.typing import NDArray

from flowfront.run.objective import with_code
from flowfront.store.errors import Damaged
from flowfront.store.reading.catalog import StoredStudy, read_catalog
from flowfront.store.reading.index import is_among
from flowfront.store.store import Store, files_of
from flowfront.study.model import Study
from flowfront.study.run import entry_columns

Rows = NDArray[np.bool_]  # of a plan: by case, then entry, then seed


def reasons(
    study: Study, ids: NDArray[np.bytes_], to_run: Rows, failed: Rows, store: Store | None
) -> list[str]:
    """For each entry. Of several causes, a run counts under the first."""
    shape = len(study.budgets) * len(study.instances), len(study.entries), len(study.seeds)
    causes = {"failed": failed.reshape(shape)}
    causes |= _differences(study, ids.reshape(shape), store) if to_run.any() else {}
    left, found = to_run.reshape(shape), [list[str]() for _ in study.entries]
    for cause, rows in causes.items():
        for entry in np.flatnonzero((left & rows).any(axis=(0, 2))):
            found[entry].append(cause)
        left = left & ~rows
    return [", ".join(each) for each in found]


def _differences(study: Study, ids: NDArray[np.bytes_], store: Store | None) -> dict[str, Rows]:
    everywhere = np.ones((1, 1, 1), dtype=bool)
    try:
        stored = read_catalog(files_of(store), [study.name]).get(study.name) if store else None
        if not (store and stored and stored.plan_file):
            return {"new study": everywhere}
        planned = files_of(store).read(stored.plan_file, ["run_id", "seed"])
    except Damaged:
        return {"not stored": everywhere}
    had_seed = np.isin(study.seeds, planned["seed"].unique().to_numpy())
    own_objectives = [each.identity for each in with_code(study.objectives)]
    return {
        "not run yet": is_among(ids.ravel(), planned["run_id"]).reshape(ids.shape),
        "other objectives": everywhere
        & ((study.objective_names, study.maximised) != (stored.objectives, stored.maximised)),
        "changed objective": everywhere & (own_objectives != stored.protocol.own_objectives),
        **{cause: np.array(rows)[None, :, None] for cause, rows in _of_entries(study, stored)},
        **{
            cause: np.tile(rows, len(study.budgets))[:, None, None]
            for cause, rows in _of_instances(study, stored)
        },
        "new seeds": ~had_seed[None, None, :],
        "other cutoff": everywhere & (study.cutoff != stored.cutoff),
        "other cpus": everywhere & (study.cpus != stored.protocol.cpus),
        "other budget, or renamed files": everywhere,
    }


def _of_entries(study: Study, stored: StoredStudy) -> list[tuple[str, list[bool]]]:
    earlier = {entry["label"]: entry for entry in stored.entries}
    pairs = [(entry_columns(entry), earlier.get(entry.label)) for entry in study.entries]

    def differ(column: str) -> list[bool]:
        return [then is not None and now[column] != then[column] for now, then in pairs]

    return [
        ("new label", [then is None for _, then in pairs]),
        ("other solver", differ("solver")),
        ("other parameters", differ("params")),
        ("changed code, command or files", differ("solver_version")),
    ]


def _of_instances(study: Study, stored: StoredStudy) -> list[tuple[str, list[bool]]]:
    ids = {name: row["instance_id"] for name, row in stored.instances.items()}
    return [
        ("new instances", [each.name not in ids for each in study.instances]),
        ("changed instances", [ids.get(each.name) != each.id for each in study.instances]),
    ]
