"""Faults, kills and other processes never cost a stored run."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
import threading

import pandas as pd
import pyarrow.parquet as pq
import pytest

from flowfront import InputError, Store, sweep
from flowfront.campaign.plan import Plan
from flowfront.store.files.columns import RunRecord
from flowfront.store.files.filesystem import Files
from flowfront.store.reading.index import RunIndex
from flowfront.store.results import read_study
from flowfront.store.store import files_of
from flowfront.store.writing import compaction, writer
from namespaces import own_mounts
from small_studies import contents, mapping, rows, some_front, study_in
from stores import add_runs, fill_store, made_up
from waiting import wait_until

EVERYTHING = "select run_id, label, status, f1, f2 from runs left join points using (run_id)"


def planned(folder, **changes):
    store, plan = Store.create(folder), Plan(study_in(folder, **changes))
    plan.save(store)
    return store, list(plan.runs(plan.fair_order()))


def untidy_store(folder):
    """A file for each run, and more for failures that were retried and for late duplicates."""
    store, runs = planned(folder, seeds=1)
    add_runs(store, [(run, made_up("it broke")) for run in runs[:2]])
    for run in runs:
        add_runs(store, [(run, made_up(some_front(run)))])
    add_runs(store, [(run, made_up([[0, 0]])) for run in runs[1:3]])
    return store


def everything(store):
    return sorted(rows(store, EVERYTHING))


class Killed(BaseException):
    pass


def test_compaction_leaves_one_file_with_each_run_once(tmp_path):
    store = untidy_store(tmp_path)
    before, results = everything(store), read_study(store)
    assert compaction.compact(files_of(store)) == compaction.Compaction(6, 1, 4)
    assert everything(store) == before
    assert len(pd.read_parquet(tmp_path / "runs")) == 4
    assert len(results.fronts()) == 4  # a reader from before follows the runs
    files = contents(tmp_path)
    compaction.compact(files_of(store))
    assert contents(tmp_path) == files


@pytest.mark.parametrize("files_per_merge", [2, 100])
def test_compaction_can_be_killed_before_any_of_its_steps(tmp_path, monkeypatch, files_per_merge):
    original = untidy_store(tmp_path / "original")
    before = everything(original)
    size = max(files_of(original).sizes("runs").values())
    monkeypatch.setattr(compaction, "MERGED_BYTES", size * files_per_merge + 100)
    for steps in itertools.count():
        store = Store(shutil.copytree(original.folder, tmp_path / str(steps)))
        files, taken = files_of(store), itertools.count()

        def mortal(step, taken=taken, steps=steps):
            def call(*arguments):
                if next(taken) >= steps:
                    raise Killed
                step(*arguments)

            return call

        files.write, files.delete = mortal(files.write), mortal(files.delete)
        try:
            compaction.compact(files)
            break
        except Killed:
            assert everything(store) == before
            compaction.compact(files_of(Store(store.folder)))
            assert len(pd.read_parquet(store.folder / "runs")) == 4
    assert steps >= 7


def test_merges_from_stale_listings_never_drop_the_last_copy(tmp_path):
    store = untidy_store(tmp_path)
    before, files = everything(store), files_of(store)
    for name in files.sizes("runs"):
        shutil.copy(tmp_path / name, tmp_path / name.replace(".parquet", "copy.parquet"))
    stale = RunIndex(files)
    compaction.merge(stale, stale.names[1::2])
    fresh = RunIndex(files)
    compaction.merge(fresh, fresh.names[-1:])
    compaction.merge(stale, stale.names[::2])
    compaction.merge(fresh, fresh.names[:-1])
    assert everything(store) == before


def test_a_listing_that_overlaps_a_merge_is_not_believed(tmp_path, monkeypatch):
    listings = iter([{"a": 1, "b": 1}, {}, {"merged": 2}])
    monkeypatch.setattr(
        Files, "listing", lambda _, folder, *ending: {} if ending else next(listings)
    )
    assert Files(tmp_path).sizes("runs") == {"merged": 2}


def test_readers_see_every_saved_run_while_others_write_and_merge(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "SAVE_SECONDS", 0.02)
    monkeypatch.setattr(writer, "_FILES_PER_MERGE", 4)
    store, first = planned(tmp_path, name="first", seeds=10)
    _, second = planned(tmp_path, name="second", seeds=15)  # two thirds are the same runs
    saved = set()

    def write(runs):
        saving = writer.RunWriter(Files(tmp_path))
        for run in runs:
            saving.add([RunRecord(run.identity(), made_up(some_front(run)))])
            saving.flush()
            saved.add(run.id)
            if len(saved) % 9 == 0:
                compaction.compact(Files(tmp_path))
        saving.close()

    writers = [threading.Thread(target=write, args=[runs]) for runs in (first, second)]
    for thread in writers:
        thread.start()
    while any(thread.is_alive() for thread in writers):
        expected = saved.copy()
        seen = list(store.query("select run_id from runs where study = 'second'").run_id)
        assert len(seen) == len(set(seen)) and set(seen) >= expected
    counts = rows(store, "select study, count(*) from scores group by 1 order by 1")
    assert counts == [("first", 40), ("second", 60)]


def test_a_writer_saves_unasked_and_merges_its_own_files(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "SAVE_SECONDS", 0.01)
    monkeypatch.setattr(writer, "_FILES_PER_MERGE", 4)
    store, runs = planned(tmp_path)
    files = files_of(store)
    saving = writer.RunWriter(files)
    for run in runs:
        saving.add([RunRecord(run.identity(), made_up([[1, 1]]))])
        wait_until(lambda run=run: run.id in set(store.query("from stored_runs").run_id))
    wait_until(lambda: len(files.sizes("runs")) == 3)
    saving.close()
    assert rows(store, "select count(*) from runs") == [(12,)]


def test_a_full_disk_leaves_no_trace_and_the_runs_can_still_be_saved(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    store, runs = planned(tmp_path)
    before = contents(tmp_path)
    saving = writer.RunWriter(files_of(store))
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", full)
        saving.add([RunRecord(runs[0].identity(), made_up([[1, 1]]))])
        saving.close()
    assert contents(tmp_path) == before
    saving.close()
    assert rows(store, "select count(*) from runs") == [(1,)]


@pytest.mark.parametrize("damage", ["emptied", "cut short", "flipped", "foreign"])
def test_a_damaged_file_is_named_and_only_its_runs_are_lost(tmp_path, damage):
    study = study_in(tmp_path)
    store = fill_store(study, lambda run: some_front(run) if run.seed < 3 else None)
    fill_store(study, some_front)
    file = max((tmp_path / "runs").iterdir())
    data = bytearray(file.read_bytes())
    group = pq.read_metadata(file).row_group(0)
    columns = map(group.column, range(group.num_columns))
    front = next(each for each in columns if each.path_in_schema.startswith("front"))
    data[front.data_page_offset - 2] ^= 0xFF
    foreign = pd.DataFrame({"a": [1]}).to_parquet()
    damaged = {"emptied": b"", "cut short": data[:-20], "flipped": data, "foreign": foreign}
    file.write_bytes(damaged[damage])
    before = contents(tmp_path)
    for read in (lambda: store.query("from points"), lambda: compaction.compact(files_of(store))):
        with pytest.raises(InputError, match=f"{file.name} is damaged"):
            read()
    assert contents(tmp_path) == before
    file.unlink()
    assert rows(store, "select count(*) from planned where status = 'missing'") == [(4,)]


def test_drafts_of_killed_writers_are_ignored_and_in_time_removed(tmp_path):
    store = fill_store(study_in(tmp_path), some_front)
    old, recent = tmp_path / "runs" / ".old.tmp", tmp_path / "runs" / ".recent.tmp"
    for draft in (old, recent, tmp_path / "runs" / "._resource-fork.parquet"):
        draft.touch()
    os.utime(old, (0, 0))
    assert rows(store, "select count(*) from runs") == [(12,)]
    compaction.compact(files_of(store))
    assert recent.exists() and not old.exists()


@pytest.mark.parametrize(
    ("marker", "message"), [('{"format": 3}', "format 3, which is newer"), ("{", "is damaged")]
)
def test_a_store_that_is_not_understood_is_left_alone(tmp_path, marker, message):
    (tmp_path / "flowfront.json").write_text(marker)
    for use in (lambda: Store(tmp_path), lambda: sweep(mapping(), store=tmp_path)):
        with pytest.raises(InputError, match=message):
            use()
    assert contents(tmp_path) == {tmp_path / "flowfront.json": marker.encode()}


def test_a_store_that_is_absent_or_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="There is no store at"):
        Store(tmp_path / "absent")
    with pytest.raises(InputError, match=r"Cannot write to the store .*Not a directory"):
        Store.create(tmp_path / "file" / "store")
    assert os.listdir(tmp_path) == ["file"]


def test_a_read_only_store_answers_queries_and_refuses_a_sweep_before_ray(tmp_path):
    fill_store(study_in(tmp_path), lambda run: some_front(run) if run.seed < 3 else None)
    code = """
import sys, flowfront, small_studies
print(len(flowfront.Store(sys.argv[1]).query("from scores")))
from flowfront.execution.driver import runner
runner.Link = None
flowfront.sweep(small_studies.mapping(), store=sys.argv[1])
"""
    command = own_mounts(
        ["-o", "bind,ro", tmp_path, tmp_path], [sys.executable, "-c", code, tmp_path]
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert done.stdout == "8\n"
    assert "Cannot write to the store" in done.stderr and "Read-only" in done.stderr
