"""Deleting and renaming a study. `test_changes.py` kills both at every step."""

import pytest

import flowfront
from flowfront import InputError
from flowfront.campaign.plan import Plan
from flowfront.store.files.filesystem import Files
from flowfront.store.files.pulses import Pulse, beating, live_pulses
from flowfront.store.store import files_of
from flowfront.store.tuning import read_tuning, write_tuning
from flowfront.store.writing import studies
from flowfront.store.writing.compaction import compact
from flowfront.study.run import Run
from small_studies import contents, rows, some_front, study_in
from stores import add_runs, fill_store, made_up
from waiting import wait_until

TRIAL = {"number": 0, "state": "done", "params": {}, "loss": 1.0, "runs": 1}


def scores(store, study):
    columns = "run_id, label, instance, seed, hypervolume, igd"
    return rows(store, f"select {columns} from scores where study = '{study}' order by all")


def train(store, study, *seeds):
    case = (
        study.entries[0],
        study.instances[0],
        study.objectives,
        study.budgets[0](study.instances[0]),
    )
    runs = [Run(study.name, *case, seed, training=True) for seed in seeds]
    add_runs(store, [(run, made_up(some_front(run))) for run in runs])
    return [run.id for run in runs]


@pytest.fixture
def store(tmp_path):
    """`small` has seeds 1 to 3 and once had 9. `small/2` has 3 and 4. Their tunings share a run."""
    folder = tmp_path / "store"
    fill_store(study_in(folder, seeds=[9]), some_front)
    store = fill_store(small := study_in(folder), some_front)
    fill_store(study_in(folder, name="small/2", seeds=[3, 4]), some_front)
    (tmp_path / "rival.csv").write_text("instance,seed,makespan,flowtime\nta001,1,5,6\n")
    flowfront.import_fronts(store, tmp_path / "rival.csv", "small", label="rival")
    own, shared = train(store, small, 100, 101)
    write_tuning(store, "small/earlier-1", [TRIAL], {"run_ids": []})
    write_tuning(
        store, "small", [TRIAL], {"run_ids": [own, shared], "earlier": ["small/earlier-1"]}
    )
    write_tuning(store, "small/2", [TRIAL], {"run_ids": [shared]})
    compact(files_of(store))
    return store


def test_delete_removes_only_what_no_other_study_holds(store):
    other = scores(store, "small/2")
    (page := store.folder / "reports" / "small.html").parent.mkdir()
    page.write_text("<title>small · Flowfront report</title>")
    assert store.delete("small") == 3 * 4 + 1 + 1
    assert (
        store.studies() == ["small/2"] and scores(store, "small/2") == other and not page.exists()
    )
    assert rows(store, "select distinct study, seed from stored_runs order by all") == [
        *(("small/2", 3), ("small/2", 4), ("small/2/tuning", 101))
    ]
    assert rows(store, "select study from trials") == [("small/2",)]
    assert store.delete("small/2") == 2 * 4 + 1
    assert {file.parent.name for file in store.folder.glob("*/*")} == {"instances"}


def test_an_unfinished_tuning_keeps_the_runs_that_it_may_have_used_and_can_be_deleted(store):
    write_tuning(store, "begun", [TRIAL], {"solver": "command", "training_instances": ["ta001"]})
    store.delete("small/2")
    store.delete("small")
    assert rows(store, "select study, count(*) from stored_runs group by all") == [
        ("begun/tuning", 2)
    ]
    assert store.delete("begun") == 2


def test_rename_changes_the_name_everywhere_and_nothing_else(store):
    own, other, new = scores(store, "small"), scores(store, "small/2"), "June, τ < 1"
    store.rename("small", new)
    assert (scores(store, new), scores(store, "small/2")) == (own, other)
    for view, ending in (("runs", "/tuning"), ("stored_runs", "/tuning"), ("trials", "/earlier-1")):
        names = {name for (name,) in rows(store, f"select study from {view}")}
        assert names == {new, new + ending, "small/2"}
    assert read_tuning(store, new)[1]["earlier"] == [f"{new}/earlier-1"]
    store.rename(new, "small")
    assert scores(store, "small") == own


def test_what_is_refused_changes_nothing(store):
    before = contents(store.folder)
    for study, new, message in [
        ("smal", "x", "no study 'smal'. Did you mean 'small'"),
        ("small", "small/2", "has the name 'small/2' already"),
        ("small/2", "small/tuning", "has the name"),
        ("small", "", "one line"),
        ("small", "a\nb", "one line"),
    ]:
        with pytest.raises(InputError, match=message):
            store.rename(study, new)
    with beating(files_of(store), lambda: Pulse("small/tuning", {}, None, 1, None)):
        wait_until(lambda: live_pulses(files_of(store)))
        for change in (lambda: store.delete("small"), lambda: store.rename("small", "x")):
            with pytest.raises(InputError, match="'small' is running"):
                change()
    assert contents(store.folder) == before
    (plan,) = (each for each in store.folder.glob("plans/*") if b"small/2" in each.read_bytes())
    plan.write_bytes(b"torn")
    with pytest.raises(InputError, match="is damaged"):
        store.delete("small")
    assert len(rows(store, "from stored_runs")) == 5 * 4 + 3


@pytest.mark.parametrize("meanwhile", ["a sweep starts", "a compaction"])
def test_delete_allows_for_what_others_do_meanwhile(store, monkeypatch, meanwhile):
    rewrite, done = studies._rewrite, []

    def interrupted(*arguments):
        rewrite(*arguments)
        if not done and meanwhile == "a sweep starts":
            Plan(study_in(store.folder, name="late", seeds=[1])).save(store)
        elif not done:
            compact(Files(store.folder))
        done.append(True)

    train(store, study_in(store.folder, name="small/2"), 102)  # a second file to compact
    monkeypatch.setattr(studies, "_rewrite", interrupted)
    store.delete("small")
    assert rows(store, "from planned where status = 'missing'") == []
    seeds = {seed for (seed,) in rows(store, "select seed from stored_runs")}
    assert seeds == {3, 4, 101, 102} | ({1} if meanwhile == "a sweep starts" else set())
