"""Packs a study with its code, its instances and its results as one zip file."""

import logging
import os
import platform
import shlex
import tempfile
import zipfile
from dataclasses import replace
from itertools import chain
from pathlib import Path

import jinja2

from flowfront.campaign.sweep import MOST_RUNS_REPORTED
from flowfront.output.amounts import first_few, plural
from flowfront.output.escaping import file_stem, printable
from flowfront.output.saving import write_file
from flowfront.publishing.layout import STORE, TABLES, Layout
from flowfront.publishing.own_wheel import own_wheel
from flowfront.publishing.requirements import requirements
from flowfront.publishing.staging import NOT_IN_FILES, Stage
from flowfront.report.judging import usual_comparison
from flowfront.store.extracting import Rewording, code_ids_in, extract_study
from flowfront.store.files.sources import source_contents, source_listing
from flowfront.store.files.waiting import consistently
from flowfront.store.flat_tables import write_flat_tables
from flowfront.store.protocol import Protocol
from flowfront.store.results import StudyResults, read_study
from flowfront.store.selection import warn_if_unfinished
from flowfront.store.store import Store, files_of
from flowfront_solvers.errors import InputError

_log = logging.getLogger("flowfront")

_WAY_OUT = (
    "Put back what the runs used, or run the study again. With `keep_code: true`, the store keeps "
    "the code from then on."
)


def archive(
    store: Store | str | Path,
    study: str | None = None,
    out: str | Path | None = None,
    *,
    keep_paths: bool = False,
) -> Path:
    """Pack a study for its readers, as one zip file.

    The file holds the study, the code and instances that it uses, a store with that study alone,
    and flat tables.

    Args:
        store: A `Store`, or its folder or address.
        study: The study's name, if the store has several.
        out: The file to write. The default is `STUDY.zip`.
        keep_paths: Whether to pack files that hold a path of this machine.

    Returns:
        The path of the zip file.

    Raises:
        InputError: The code has changed since its runs and the store has not kept it, or a file
            holds a path of this machine.

    Examples:
        >>> flowfront.archive("results", out="paper.zip").name
        'paper.zip'
    """
    store = store if isinstance(store, Store) else Store(store)
    results = read_study(store, study)
    path = Path(f"{file_stem(results.name)}.zip" if out is None else out).absolute()
    if path.suffix.lower() != ".zip" or path.is_dir():
        raise InputError(f"{path}: an archive is a file that ends in .zip.")
    warn_if_unfinished(results)
    if not results.protocol.is_in_files:
        _log.warning("Warning: the archive has results only. %s Add them yourself.", NOT_IN_FILES)
    with tempfile.TemporaryDirectory(prefix="flowfront-") as scratch:
        top = Path(scratch, "archive")
        has_files = results.definition and results.protocol.is_in_files
        stage = _staged(store, results, top) if has_files else None
        layout = stage.layout if stage else Layout(Path.cwd(), {}, "", store.location)
        rewording = Rewording(
            layout.anonymous,
            layout.anonymous_error,
            layout.study_text(anonymous=True) if stage else layout.anonymous(results.definition),
            _as_archived(results.protocol, stage),
        )
        copy = consistently(lambda: extract_study(store, results.name, _new(scratch), rewording))
        has_earlier_code = stage is not None and _require_code_of_runs(copy, stage)
        files = {os.path.relpath(each, top): each for each in (stage.files if stage else ())}
        if not keep_paths:
            _refuse_paths(layout, files, copy)
        files |= _written(copy, stage, Path(scratch, "own"), has_earlier_code)
        _zip(files, path)
    return path


def _new(scratch: str) -> Path:
    """A folder for each try, since a merge of the store's files may cut one short."""
    return Path(tempfile.mkdtemp(dir=scratch))


def _staged(store: Store, results: StudyResults, top: Path) -> Stage:
    stage = Stage(store, results, top, anonymous=True)
    if stage.changed:
        raise InputError(
            f"{printable(first_few(stage.changed))} in {stage.source} has changed since the study "
            f"ran, and the store has not kept it. {_WAY_OUT}"
        )
    with stage.entered():  # which shows that it needs no other file
        return stage


def _as_archived(protocol: Protocol, stage: Stage | None) -> Protocol:
    if stage is None:
        return replace(protocol, origin=None)
    files = {
        place: used._replace(path=place)
        for name, used in stage.origin.files.items()
        for place in stage.layout.places[name]
    }
    folder = f"../{stage.layout.study_folder}"
    return replace(
        protocol, origin=replace(stage.origin, folder=folder, files=files, is_archived=True)
    )


def _require_code_of_runs(copy: Store, stage: Stage) -> bool:
    """Under a stated `version`, runs may come from earlier code. Tells whether any do."""
    kept = {row["code_id"] for row in source_listing(files_of(copy))}
    # Without one, a trial's id covers its files, in more combinations than the study lists.
    records = (record for _, record in read_study(copy).tunings.values())
    used = code_ids_in(copy, with_training=any(record.get("version") for record in records))
    earlier = {key: label for key, label in used.items() if key not in stage.origin.code_ids}
    if lost := sorted({label for key, label in earlier.items() if key not in kept}):
        raise InputError(
            f"The code of {printable(first_few(lost))} has changed since some of its runs, and the "
            "store has not kept it. Say `keep_code: true`, and sweep once with each earlier form "
            "of the code in place, which runs nothing. Or raise `version`, to do those runs again."
        )
    return bool(earlier)


def _refuse_paths(layout: Layout, files: dict[str, Path], copy: Store) -> None:
    names = {row["sha256"]: row["path"] for row in source_listing(files_of(copy))}
    kept = source_contents(files_of(copy), names)
    contents = chain(
        ((name, path.read_bytes()) for name, path in files.items()),
        ((f"An earlier form of {names[key]}", content) for key, content in kept.items()),
    )
    for name, content in contents:
        if found := layout.machine_path_in(content):
            raise InputError(
                f"{printable(name)} holds the path {printable(found)}, which tells of this machine "
                "and is on no other. Use a relative path, or pack it as it is with --keep-paths."
            )


def _written(
    copy: Store, stage: Stage | None, folder: Path, has_earlier_code: bool
) -> dict[str, Path]:
    """What the archive adds to the study's files. All of it is made from the archive's store."""
    results, (wheel, content) = read_study(copy), own_wheel()
    write_file(folder / wheel, content)
    code = stage.files if stage else []
    write_file(folder / "requirements.txt", requirements(results, code, wheel).encode())
    write_flat_tables(copy, folder / TABLES)
    if has_report := 0 < len(results.runs) <= MOST_RUNS_REPORTED:
        from flowfront.report.writing import write_report

        write_report(copy)
    write_file(folder / "README.md", _readme(results, stage, has_report, has_earlier_code).encode())
    assert copy.folder
    return {
        os.path.join(start, path.relative_to(root)): path
        for start, root in (("", folder), (STORE, copy.folder))
        for path in root.rglob("*")
        if path.is_file()
    }


def _readme(
    results: StudyResults, stage: Stage | None, has_report: bool, has_earlier_code: bool
) -> str:
    study_file = command = None
    if stage:
        study_file = str(stage.layout.study_folder / stage.origin.file)
        verb, quick = "tune" if results.tunings else "sweep", ["--quick"] * stage.origin.quick
        command = shlex.join(["flowfront", verb, study_file, *quick])
    counts = {"solver": results.labels, "instance": results.instances, "run": results.runs}
    text = Path(__file__).with_name("README.md.jinja").read_text(encoding="utf-8")
    return jinja2.Template(text, trim_blocks=True, keep_trailing_newline=True).render(
        name=printable(results.name),
        facts=[plural(len(each), noun) for noun, each in counts.items()],
        verdicts=usual_comparison(results).verdict.split("\n"),
        study_file=study_file,
        command=command,
        columns=", ".join(
            f"`f{number}` is {name}{' (maximised)' if name in results.maximised else ''}"
            for number, name in enumerate(results.objectives, 1)
        ),
        indicator=results.ranked_by,
        failure="a timeout" if results.cutoff else "worse than every other run on its instance",
        python=results.versions.get("python", platform.python_version()).rpartition(".")[0],
        has_report=has_report,
        has_earlier_code=has_earlier_code,
    )


def _zip(files: dict[str, Path], path: Path) -> None:
    """It appears whole or not at all."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as folder:
            draft = Path(folder, "draft")
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as packed:
                for name in sorted(files):
                    packed.write(files[name], f"{path.stem}/{name}")
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
