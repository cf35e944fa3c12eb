"""Every change to a store is whole or absent, and damage to one study stays with that study."""

import errno
import logging
import shutil
import threading

import pytest

import flowfront
from flowfront import InputError, Store
from flowfront.execution.driver import runner
from flowfront.execution.messages import Cargo, Finished
from flowfront.execution.worker.worker import Worker
from flowfront.store.files import changes
from flowfront.store.files.columns import RunRecord
from flowfront.store.files.filesystem import Files
from flowfront.store.files.names import new_name, revisions
from flowfront.store.merging import merge_stores
from flowfront.store.store import files_of
from flowfront.store.writing.compaction import compact
from flowfront.store.writing.writer import RunWriter
from flowfront.study.run import Run
from small_studies import contents, rows, some_front, study_in
from stores import fill_store, made_up

RUNS = "select study, label, instance, seed, f1 from runs join points using (run_id)"
STATE = (RUNS, "from planned", "select run_id from stored_runs", "select study, number from trials")


def state(folder):
    store = Store.create(folder)
    return [set(rows(store, sql)) for sql in STATE]


@pytest.fixture
def killed(tmp_path, monkeypatch):
    """Runs a command, and copies its store as a kill before each file operation would leave it."""

    def copies_of(folder, command):
        copies, lock = [], threading.Lock()

        def after_copy(operation):
            def operate(files, name, *content):
                with lock:
                    if files.folder == folder and folder.exists():
                        copies.append(shutil.copytree(folder, tmp_path / f"killed-{len(copies)}"))
                    operation(files, name, *content)

            return operate

        with monkeypatch.context() as patch:
            for name in ("write_bytes", "delete"):
                patch.setattr(Files, name, after_copy(getattr(Files, name)))
            command(folder)
        assert len(copies) > 2
        return copies

    return copies_of


def imported(store, *lines):
    file = store.parent / f"{store.name}.csv"
    file.write_text("\n".join(["label,instance,seed,cost", *lines]))
    flowfront.import_fronts(store, file, "rivals", objectives="cost")
    return store


def prepared_import(tmp_path):
    imported(tmp_path / "store", "A,p1,1,101", "B,p1,1,111")
    return lambda store: imported(store, "A,p1,1,201", "B,p1,1,211")


def prepared_merge(tmp_path):
    fill_store(study_in(tmp_path / "store"), lambda run: some_front(run) if run.seed < 2 else None)
    imported(tmp_path / "store", "A,p1,1,10")
    fill_store(study_in(tmp_path / "one"), some_front)
    fill_store(study_in(tmp_path / "one", name="more", seeds=4), some_front)
    imported(tmp_path / "two", "A,p1,2,20", "B,p1,1,30")
    return lambda store: merge_stores(str(store), [str(tmp_path / "one"), str(tmp_path / "two")])


def prepared_compaction(tmp_path):
    for seeds in (1, 2, 3):
        fill_store(study_in(tmp_path / "store", seeds=seeds), some_front)
    return lambda store: compact(files_of(Store(store)))


@pytest.mark.parametrize("prepared", [prepared_import, prepared_merge, prepared_compaction])
def test_a_killed_command_leaves_the_state_before_and_a_repeat_completes_it(
    tmp_path, killed, prepared
):
    command = prepared(tmp_path)
    before = state(tmp_path / "store")
    copies = killed(tmp_path / "store", command)
    after = state(tmp_path / "store")
    for copy in copies:
        assert state(copy) in (before, after)
        command(copy)
        assert state(copy) == after


@pytest.mark.parametrize("change", [("delete", "small"), ("rename", "small", "large")])
def test_a_killed_deletion_or_renaming_is_whole_or_absent(tmp_path, killed, change):
    prepared_compaction(tmp_path)
    fill_store(study_in(tmp_path / "store", name="other", seeds=[3, 4]), some_front)
    (tmp_path / "rival.csv").write_text("instance,seed,makespan,flowtime\nta001,1,5,6\n")
    flowfront.import_fronts(tmp_path / "store", tmp_path / "rival.csv", "small", label="rival")

    def command(folder):
        getattr(Store(folder), change[0])(*change[1:])

    before = state(tmp_path / "store")
    copies, after = killed(tmp_path / "store", command), state(tmp_path / "store")
    left = {copy: state(copy) for copy in copies}
    assert {found == after for found in left.values()} == {False, True}
    for copy, found in left.items():
        if found == before:
            command(copy)
            found = state(copy)
        assert found == after
        compact(files_of(Store(copy)))
        assert state(copy) == after


class InlineLink:
    """Stands in for the broker, whose start would take most of the time of each repeat."""

    def __init__(self, placement, receive):
        self._receive, self._worker, self._cargo = receive, Worker(), {}
        self.check = self.close = lambda: None

    def send(self, message):
        if isinstance(message, Cargo):
            self._cargo[message.key] = message.content
        else:
            self._worker.prepare([message], self._cargo, forget=False)
            self._receive(Finished(self._worker.run([message])))


@pytest.mark.parametrize("command", [flowfront.sweep, flowfront.tune])
def test_a_killed_study_leaves_its_finished_runs_and_a_repeat_completes_it(
    tmp_path, killed, monkeypatch, command
):
    monkeypatch.setattr(runner, "Link", InlineLink)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "killed_code.py").write_text("def f(params, seed): return params['x'] + seed % 2")
    (tmp_path / "one.txt").write_text("1")
    instances, entry = {"file": "one.txt", "format": "opaque"}, {"function": "killed_code:f"}
    study = {"objectives": "cost", "instances": instances, "seeds": 3}
    study["solvers"] = [entry | {"params": {"x": 5}}]
    study["tune"] = entry | {"instances": instances, "runs": 12, "space": {"x": [3, 2, 1]}}

    def run(store):
        command(study, store=store, report=False)

    copies = killed(tmp_path / "store", run)
    after = state(tmp_path / "store")
    for copy in copies:
        assert state(copy)[0] <= after[0]
        run(copy)
        assert state(copy) == after


def test_compacting_removes_what_a_killed_change_left_long_ago(tmp_path, killed, monkeypatch):
    command = prepared_import(tmp_path)
    copy = killed(tmp_path / "store", command)[-1]
    before = state(copy)
    compact(files_of(Store(copy)))
    assert list(copy.glob("pending/*"))
    monkeypatch.setattr(changes, "_LONGEST_SECONDS", 0)
    compact(files_of(Store(copy)))
    assert not list(copy.glob("pending/*")) and len(list(copy.glob("imports/*"))) == 1
    assert state(copy) == before


def test_a_reader_never_sees_half_of_a_change_that_ends_while_it_lists(tmp_path, monkeypatch):
    files, listing = files_of(Store.create(tmp_path)), Files.listing

    def slow_change():
        with changes.one_change(files) as change:
            change.write_bytes(new_name("runs", mark=change.mark), b"")
            yield
            change.write_bytes(new_name("runs", mark=change.mark), b"")

    def after_its_end(files, folder, *ending):
        if folder == "pending":
            next(steps, None)
        return listing(files, folder, *ending)

    next(steps := slow_change())
    assert not files.sizes("runs")
    monkeypatch.setattr(Files, "listing", after_its_end)
    assert len(files.sizes("runs")) == 2


def seeds_and_costs(store):
    return sorted(row[3:] for row in rows(Store(store), RUNS))


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_merge_joins_the_imports_of_two_stores(tmp_path, order):
    one = imported(tmp_path / "one", "rival,p1,1,10", "rival,p1,2,11")
    two = imported(tmp_path / "two", "rival,p1,3,20")
    target, source = (str((one, two)[place]) for place in order)
    merge_stores(target, [source])
    assert seeds_and_costs(target) == [(1, 10), (2, 11), (3, 20)]
    before = contents(tmp_path)
    merge_stores(target, [source])
    assert contents(tmp_path) == before
    merge_stores(source, [target])
    assert seeds_and_costs(source) == [(1, 10), (2, 11), (3, 20)]


def test_a_merge_keeps_to_an_import_that_replaced_another_and_names_a_clash(tmp_path):
    old = imported(tmp_path / "old", "rival,p1,1,10", "rival,p1,2,11")
    new = imported(shutil.copytree(old, tmp_path / "new"), "rival,p1,1,12")
    assert not merge_stores(str(old), [str(new)])[0].notes
    assert seeds_and_costs(old) == [(1, 12)]
    (merged,) = merge_stores(str(old), [str(imported(tmp_path / "third", "rival,p1,1,13"))])
    assert seeds_and_costs(old) == [(1, 13)] and "1 imported run had" in merged.notes[0]


@pytest.mark.parametrize("folder", ["plans", "studies", "instances", "runs"])
def test_damage_to_one_study_stays_with_it(tmp_path, folder):
    store = fill_store(study_in(tmp_path, name="a"), some_front)
    of_a = set(tmp_path.glob("*/*"))
    fill_store(study_in(tmp_path, name="b", instances="ta003"), some_front)
    (file,) = set(tmp_path.glob(f"{folder}/*")) - of_a
    file.write_bytes(file.read_bytes()[:-20])
    assert flowfront.compare(store, "a").ranking.ok.sum() == 12
    assert len(store.query("from scores where study = 'a'")) == 12
    with pytest.raises(InputError, match="is damaged"):
        flowfront.compare(store, "b")


def test_a_query_names_a_study_that_has_lost_its_plan_and_shows_the_others(tmp_path, caplog):
    for name in "ab":
        store = fill_store(study_in(tmp_path, name=name), some_front)
    (tmp_path / revisions(files_of(store), "plans", "b")[0]).unlink()
    with caplog.at_level(logging.WARNING):
        assert rows(store, "select distinct study from runs") == [("a",)]
    assert "lost the plan or the instances of the study 'b'" in caplog.text
    with pytest.raises(InputError, match="several studies"):
        flowfront.compare(store)


def test_runs_of_a_store_that_is_moved_are_kept_and_can_be_merged_into_it(tmp_path, monkeypatch):
    monkeypatch.setenv("FLOWFRONT_SPILL", str(tmp_path / "spill"))
    study = study_in(tmp_path / "here")
    writer = RunWriter(files_of(fill_store(study, lambda run: None)))
    (tmp_path / "here").rename(tmp_path / "there")
    instance = study.instances[0]
    run = Run(
        study.name, study.entries[0], instance, study.objectives, study.budgets[0](instance), 1
    )
    writer.add([RunRecord(run.identity(), made_up([(1, 2)]))])
    with pytest.raises(InputError, match=r"moved or removed.*flowfront merge STORE") as caught:
        writer.close()
    assert not (tmp_path / "here").exists()
    merge_stores(str(tmp_path / "there"), [str(caught.value).split()[-1]])
    assert seeds_and_costs(tmp_path / "there") == [(1, 1)]


@pytest.mark.parametrize("name", ["ESHUTDOWN", "EREMOTEIO", "EMFILE", "ENOMEM"])
def test_an_error_of_the_system_is_no_damage_and_a_passing_one_is_tried_again(tmp_path, name):
    store, faults = fill_store(study_in(tmp_path), some_front), iter([getattr(errno, name)])
    files, real = files_of(store), files_of(store).filesystem

    class Flaky:
        def open_input_file(self, path):
            if number := next(faults, None):
                raise OSError(number, "It fails")
            return real.open_input_file(path)

        def __getattr__(self, name):
            return getattr(real, name)

    files.filesystem = Flaky()
    if name == "ENOMEM":
        with pytest.raises(InputError, match="Cannot read the store"):
            store.studies()
    assert store.studies() == ["small"]
