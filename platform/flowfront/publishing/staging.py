"""Puts a stored study together again in a new folder, from its files or from kept copies."""

import hashlib
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path

from flowfront.campaign.protocol import origin_of
from flowfront.campaign.stored_winner import with_stored_winners
from flowfront.output.amounts import first_few
from flowfront.output.saving import write_file
from flowfront.publishing.layout import Layout
from flowfront.store.files.sources import source_contents
from flowfront.store.protocol import Origin
from flowfront.store.results import StudyResults
from flowfront.store.store import Store, files_of
from flowfront.study.loading import load_study
from flowfront.study.model import Study
from flowfront.study.run import entry_columns
from flowfront_solvers.errors import InputError

NOT_IN_FILES = "The study was given functions or objects in Python, which are in none of its files."


class Stage:
    def __init__(self, store: Store, results: StudyResults, top: Path, anonymous: bool) -> None:
        """Fills the folder `top`. With `anonymous`, the study names no path of this machine."""
        self._results, self._anonymous = results, anonymous
        self.origin = results.protocol.origin or _origin_found_again(store, results)
        self.source = source = _present_folder(store, self.origin)
        self.layout = Layout(source, self.origin.files, results.definition, store.location)
        self.folder = top / self.layout.study_folder
        self.file = self.folder / self.origin.file
        self.files = [self.file]
        self.changed: list[str] = []  # since the runs, and not kept. They stand as they are now
        write_file(self.file, self.layout.study_text(anonymous).encode())
        stale = {
            name: used.sha256
            for name, used in self.origin.files.items()
            if used.sha256 and _sha256(source / used.path) != used.sha256
        }
        kept = source_contents(files_of(store), set(stale.values()))
        for name, used in self.origin.files.items():
            content = kept.get(stale.get(name, ""))
            if content is None and not (source / used.path).is_file():
                raise InputError(
                    f"The study uses {os.path.normpath(source / used.path)}, which is not there. "
                    "Put it back, or run this command in the folder of the study."
                )
            self.changed += [used.path] if content is None and name in stale else []
            for place in self.layout.places[name]:
                self.files.append(target := Path(os.path.normpath(self.folder / place)))
                if not target.is_relative_to(top):
                    raise InputError(f"The store names the file {name}, which no study can use.")
                target.parent.mkdir(parents=True, exist_ok=True)
                if content is None:
                    shutil.copyfile(source / used.path, target)
                else:
                    target.write_bytes(content)
                target.chmod(0o755 if used.executable else 0o644)

    @contextmanager
    def entered(self) -> Iterator[Study]:
        """The study as it loads there, with that folder as the current one."""
        search_path, programs = sys.path[:], os.environ.get("PATH", "")
        if self._anonymous or self.origin.is_archived:  # its `python` is that of this environment
            os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), programs])
        try:
            with chdir(self.folder):
                yield self._loaded()
        finally:
            sys.path[:], os.environ["PATH"] = search_path, programs

    def renamed(self, text: str) -> str:
        """A stored label or instance, which may hold a path, as the staged study has it."""
        return self.layout.anonymous(text) if self._anonymous else self.layout.moved(text)

    def _loaded(self) -> Study:
        try:
            study = load_study(self.origin.file, quick=self.origin.quick)
        except InputError as error:
            raise InputError(
                f"With only the files that it names, the study fails. {error}"
            ) from None
        now = {instance.name: instance.id for instance in study.instances}
        stored = self._results.instances[["instance", "instance_id"]].to_numpy().tolist()
        # A name with a path in it is irace's, and counts towards the instance's id.
        changed = [n for n, then in stored if self.renamed(n) == n and now.get(n) != then]
        for tuning in study.tunings:
            record = self._results.tunings.get(tuning.label, (None, {}))[1]
            has_paths = any(self.renamed(n) != n for n in record.get("training_instances", ()))
            if (
                record.get("training_id", tuning.training_id) != tuning.training_id
                and not has_paths
            ):
                changed.append(f"the training set of {tuning.name}")
        if changed:
            raise InputError(
                f"These instances have changed since their runs: {first_few(changed)}. Put their "
                "files back as they were, or run the study again."
            )
        return replace(study, name=self._results.name)


def _sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _likely_folders(store: Store) -> list[Path]:
    return [store.folder.parent, Path.cwd()] if store.folder else [Path.cwd()]


def _present_folder(store: Store, origin: Origin) -> Path:
    """Where the study's files are now, since the store may have moved without them."""
    first = [store.folder / origin.folder] if store.folder and origin.folder else []
    folders = [Path(os.path.normpath(each)) for each in (*first, *_likely_folders(store))]
    some = [used.path for used in origin.files.values()][-100:]
    return max(folders, key=lambda folder: sum((folder / path).is_file() for path in some))


def _origin_found_again(store: Store, results: StudyResults) -> Origin:
    """Earlier releases kept no list of files. A study file beside the store may still tell it."""
    for folder in _likely_folders(store):
        for path in sorted(folder.iterdir()):
            if _holds(path, results.definition):
                quick = results.name.endswith("-quick") and "quick" in results.definition
                study = with_stored_winners(load_study(path, quick=quick, store=store.location))
                if list(map(entry_columns, study.entries)) == results.entries:
                    return origin_of(study, store)
    raise InputError(
        f"An earlier release swept '{results.name}', and did not note its files. Run this command "
        "beside its unchanged study file and code, or else run the study once more."
    )


def _holds(path: Path, text: str) -> bool:
    has_its_size = path.is_file() and len(text) <= path.stat().st_size <= 2 * len(text.encode())
    return has_its_size and path.read_text(encoding="utf-8", errors="replace") == text
