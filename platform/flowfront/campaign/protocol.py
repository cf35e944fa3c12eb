"""What the store keeps of a study beside its runs: how it is compared, and its files."""

import os
from collections.abc import Iterator

from flowfront.methods.files.named_files import digest_of
from flowfront.run.objective import with_code
from flowfront.run.packed_file import PackedFile
from flowfront.store.files.sources import SourceKeeper
from flowfront.store.protocol import Origin, Protocol, UsedFile
from flowfront.store.store import Store, files_of
from flowfront.study.model import Entry, Study


def protocol_of(study: Study, store: Store) -> Protocol:
    labels = {entry.label for entry in study.entries}
    training = (each for tuning in study.tunings for each in tuning.instances)
    return Protocol(
        budgets=[rule.expression for rule in study.budgets],
        maximised=list(study.maximised),
        own_objectives=[each.identity for each in with_code(study.objectives)],
        cpus=study.cpus,
        baseline=study.baseline if study.baseline in labels else None,
        table=study.table,
        tunings=[tuning.label for tuning in study.tunings if tuning.label],
        untuned=_untuned(study) if study.tunings else [],
        versioned=[entry.label for entry in study.entries if entry.method.stated_version],
        grids={entry.label: list(entry.grid) for entry in study.entries if entry.grid},
        factors={i.key: dict(i.factors) for i in (*training, *study.instances) if i.factors},
        origin=origin_of(study, store),
        is_in_files=study.is_in_files,
    )


def origin_of(study: Study, store: Store) -> Origin:
    files: dict[str, UsedFile] = {}
    for path in sorted(study.files.instances):
        name = os.path.relpath(path, study.folder)
        files[name] = UsedFile(name)
    for file in _settings(study):
        files[file.name] = UsedFile(file.name, file.sha256)
    for entry in _entries(study):
        for path, file in entry.files.items():
            name = os.path.normpath(os.path.join(entry.method.home, file.name))
            found = os.path.relpath(path, study.folder)
            name = found if os.path.isabs(name) else name
            files[name] = UsedFile(found, file.sha256, file.executable)
    for objective in study.objectives:
        for path, file in objective.files.items():
            found = os.path.relpath(path, study.folder)
            files[os.path.normpath(file.name)] = UsedFile(found, file.sha256, file.executable)
    codes = (entry.code_with(study.objectives) for entry in _entries(study))
    return Origin(
        folder=os.path.relpath(study.folder, store.folder) if store.folder else None,
        file=study.file_name,
        quick=study.quick,
        files=files,
        code_ids=sorted({code.id for code in codes if code.id}),
    )


def keep_sources(study: Study, store: Store) -> None:
    keeper = SourceKeeper(files_of(store))
    for entry in _entries(study):
        keeper.keep(*entry.code_with(study.objectives))
    if settings := list(_settings(study)):
        keeper.keep(digest_of(settings), settings)


def _untuned(study: Study) -> list[str]:
    """A grid stands under its own label."""
    added = {label for tuning in study.tunings for label in tuning.added_labels}
    entries = (each for each in study.entries if not each.trained_on and each.label not in added)
    return list(dict.fromkeys(each.grid[0] if each.grid else each.label for each in entries))


def _entries(study: Study) -> list[Entry]:
    return [*study.entries, *study.tried, *(tuning.entry for tuning in study.tunings)]


def _settings(study: Study) -> Iterator[PackedFile]:
    for path, content in sorted(study.files.settings.items()):
        yield PackedFile(os.path.relpath(path, study.folder), content)
