"""Every release must open the store that the first one wrote."""

import json
import shutil
from pathlib import Path

import pytest

import flowfront
from flowfront.store.results import read_study
from flowfront.store.store import files_of
from flowfront.store.writing.compaction import compact
from flowfront_solvers.shop.schedule import build_schedule
from small_studies import contents, rows

KEPT = Path(__file__).with_name("format_1")


@pytest.fixture(params=["as written", "compacted"])
def store(request, tmp_path):
    opened = flowfront.Store(shutil.copytree(KEPT / "store", tmp_path / "store"))
    if request.param == "compacted":
        compact(files_of(opened))
    return opened


def test_its_views_hold_what_was_written(store):
    assert rows(store, "select label, seed, status from runs order by all") == [
        *(("a", 1, "ok"), ("a", 2, "ok"), ("b", 1, "ok"), ("b", 2, "failed"), ("rival", 1, "ok"))
    ]
    assert rows(store, "select instance, jobs, stages from instances") == [("plant", 3, 2)]
    assert rows(store, "select study, params, loss from trials") == [("kept", '{"size": 2}', 0.25)]
    assert rows(store, "select count(*) from traces") == [(5,)]
    # Makespan spans 10 to 12 and flowtime 21 to 30, and the imported reference is in use.
    assert rows(
        store, "select label, hypervolume, epsilon from scores where seed = 1 order by 1"
    ) == [
        ("a", pytest.approx(1.1 * 1.1 - 0.5 / 3), 0),
        ("b", pytest.approx(0.6 * 0.1), pytest.approx(8 / 9)),
        ("rival", pytest.approx(0.1 * (1.1 - 4 / 9)), pytest.approx(1)),
    ]


def test_its_solutions_rebuild_on_its_own_instance(store):
    instance = read_study(store).instance("plant")
    points = rows(store, "select f1, f2, solution from points where solution is not null")
    assert len(points) == 4
    for makespan, flowtime, solution in points:
        values = build_schedule(instance, json.loads(solution)).objectives
        assert (values["makespan"], values["flowtime"]) == (makespan, flowtime)


def test_its_runs_keep_their_ids_so_that_none_is_run_again():
    summary = flowfront.sweep(KEPT / "study.yaml", dry_run=True)
    assert (summary.planned, summary.reused) == (4, 4)


def test_a_study_that_needs_format_2_changes_only_the_marker_of_what_was_there(store, tmp_path):
    before, scores = contents(store.folder), rows(store, "from scores order by all")
    (tmp_path / "three.csv").write_text("instance,seed,a,b,c\np,1,1,2,3\n")
    keys = {"label": "x", "objectives": "a,b,c", "maximise": "c"}
    flowfront.import_fronts(store, tmp_path / "three.csv", "three", **keys)
    changed = [path for path, content in before.items() if path.read_bytes() != content]
    assert [json.loads(path.read_text()) for path in changed] == [{"format": 2}]
    opened = flowfront.Store(store.folder)
    assert rows(opened, "from scores where study = 'kept' order by all") == scores


def test_its_study_can_be_renamed_and_deleted(store):
    values = "select * exclude (study) from scores order by all"
    scores = rows(store, values)
    store.rename("kept", "moved")
    assert rows(store, values) == scores and rows(store, "select study from trials") == [("moved",)]
    assert store.delete("moved") == 5 and store.studies() == []
