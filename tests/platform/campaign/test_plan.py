import json
import math
import sys
from collections import Counter

import numpy as np
import pytest

from flowfront import InputError, Store, sweep
from flowfront.campaign.plan import Plan, survey
from flowfront.execution.driver import runner
from flowfront.study.loading import load_study
from small_studies import contents, mapping, program, some_front, study_in
from stores import add_runs, fill_store, made_up

TP_PLS = {"solver": "tp-pls", "params": {"scalarizations": 6, "removed_jobs": 3}}


@pytest.fixture(autouse=True)
def no_ray(monkeypatch):
    monkeypatch.setattr(runner, "Link", lambda *_: pytest.fail("Ray was started"))


def ids(**changes):
    return set(Plan(study_in("unused", **{"solvers": [TP_PLS], **changes})).ids)


def to_do(study, retry_failed=False):
    plan = Plan(study)
    return list(plan.runs(survey(plan, Store(study.store), retry_failed).to_do))


def test_names_and_order_do_not_change_the_runs():
    renamed = {
        "label": "other",
        "params": dict(reversed(TP_PLS["params"].items())),
        "solver": "tp-pls",
    }
    assert ids(solvers=[TP_PLS, "neh"]) == ids(
        name="other", solvers=["neh", renamed], instances=["ta002", "ta001"], seeds=[3, 1, 2]
    )


def test_a_default_is_the_same_written_out_or_not():
    (entry,) = study_in("unused", solvers=["tp-pls"]).entries
    assert ids(solvers=["tp-pls"]) == ids(solvers=[{"solver": "tp-pls", "params": entry.params}])


@pytest.mark.parametrize(
    "change",
    [
        {"objectives": ["flowtime", "makespan"]},
        {"budget": {"evaluations": 501}},
        {"budget": {"seconds": 500}},
        {"seeds": [4, 10, 11]},
        {"instances": ["ta003"]},
        {"solvers": [{"solver": "tp-pls", "params": {"scalarizations": 7, "removed_jobs": 3}}]},
    ],
)
def test_all_that_decides_a_result_changes_the_runs(change):
    assert not ids() & ids(**change)


def test_one_changed_time_reruns_that_instance_only(tmp_path):
    files = [tmp_path / "a.json", tmp_path / "b.json"]
    for number, file in enumerate(files):
        file.write_text(json.dumps({"processing": [[1, 2], [3, number]]}))
    instances = list(map(str, files))
    fill_store(study_in(tmp_path / "store", instances=instances), some_front)
    files[1].write_text(json.dumps({"processing": [[1, 2], [3, 1.5]]}))
    runs = to_do(study_in(tmp_path / "store", instances=instances))
    assert Counter(run.instance.instance.name for run in runs) == {"b": 6}


def test_a_program_that_reads_the_users_file_reruns_when_its_text_changes(tmp_path):
    file = tmp_path / "a.json"
    study = {"instances": [str(file)], "solvers": [{"command": ["cat", "{instance_file}"]}]}
    file.write_text('{"processing": [[1, 2]]}')
    before = ids(**study)
    file.write_text('{"processing":\n[[1, 2]]}')
    assert not before & ids(**study)


def test_a_plug_in_takes_its_own_modules_along_and_reruns_when_one_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    (tmp_path / "planned_solver.py").write_text(
        "from flowfront import Solver\ndef run(search, params):\n    from moves import swap\n"
        "SOLVER = Solver('mine', run)\n"
    )
    (tmp_path / "moves").mkdir()
    for name in ("moves/__init__.py", "moves/swap.py", "moves/table.csv", "unrelated.py"):
        (tmp_path / name).touch()
    (tmp_path / "study.yaml").write_text(json.dumps(mapping(solvers=["planned_solver:SOLVER"])))

    def planned():
        return set(Plan(load_study(tmp_path / "study.yaml")).ids)

    before = planned()
    (tmp_path / "unrelated.py").write_text("a = 1")
    assert planned() == before
    (tmp_path / "moves" / "swap.py").write_text("a = 1")
    assert not planned() & before
    packed = load_study(tmp_path / "study.yaml").entries[0].portable.code
    names = {"planned_solver.py", "moves/__init__.py", "moves/swap.py", "moves/table.csv"}
    assert {file.name for file in packed.files} == names


def test_rivals_run_side_by_side_and_take_turns_to_go_first():
    plan = Plan(study_in("unused", seeds=30, solvers=[program(label) for label in "abc"]))
    runs = list(plan.runs(plan.fair_order()))
    assert len({run.id for run in runs}) == len(plan) == 180
    assert [run.seed for run in runs] == sorted(run.seed for run in runs)
    for start in range(0, 180, 3):
        assert len({(run.seed, run.instance.instance.name) for run in runs[start : start + 3]}) == 1
    assert min(Counter(run.entry.label for run in runs[::3])[label] for label in "abc") >= 10
    assert np.array_equal(plan.ids[plan.fair_order()], [run.id.encode() for run in runs])


def test_failed_runs_are_run_again_only_on_request(tmp_path):
    study = study_in(tmp_path)
    fill_store(study, lambda run: "it broke" if run.seed == 2 else some_front(run))
    assert to_do(study) == []
    assert [run.seed for run in to_do(study, retry_failed=True)] == [2] * 4


def test_a_finished_sweep_starts_no_ray_and_changes_no_file(tmp_path):
    fill_store(study_in(tmp_path), lambda run: [[1, 1]] if run.entry.label == "b" else "it broke")
    before = contents(tmp_path)
    summary = sweep(mapping(), store=tmp_path, report=False)
    assert (summary.planned, summary.reused, summary.ran, summary.failed) == (12, 12, 0, 6)
    assert list(summary.ranking.label) == ["b", "a"]
    assert contents(tmp_path) == before


def test_stored_runs_come_back_without_ray(tmp_path):
    study = study_in(tmp_path)
    store, plan = Store.create(tmp_path), Plan(study)
    runs = list(plan.runs(plan.fair_order()))
    add_runs(store, [(runs[0], made_up("it broke"))])
    add_runs(store, [(run, made_up(some_front(run))) for run in runs[1:]])
    with runner.Runner(store) as asking:
        for run in [*runs, runs[1]]:
            asking.submit(run)
        failed, *others = asking.collect()
        assert asking.collect() == []
    assert (failed.error, failed.reused) == ("it broke", True)
    for run, outcome in zip([*runs[1:], runs[1]], others, strict=True):
        assert outcome.run_id == run.id
        assert np.array_equal(outcome.front, some_front(run))
        assert np.array_equal(outcome.trace[:, 2:], some_front(run))


def test_a_dry_run_counts_runs_and_seconds_and_writes_nothing(tmp_path):
    changes = {"budget": {"seconds": "0.01 * n * m"}, "instances": ["ta001", "ta011"]}
    summary = sweep(mapping(**changes), store=tmp_path / "store", dry_run=True)
    assert (summary.planned, summary.reused, summary.cpu_seconds) == (12, 0, 6 * 1 + 6 * 2)
    assert not (tmp_path / "store").exists()
    fill_store(study_in(tmp_path, **changes), lambda run: [[1, 1]] if run.seed == 1 else None)
    summary = sweep(mapping(**changes), store=tmp_path, dry_run=True)
    assert (summary.reused, summary.cpu_seconds, list(summary.forecast.to_run)) == (4, 12, [4, 4])


def test_a_dry_run_learns_the_time_of_evaluations_from_stored_runs(tmp_path):
    assert math.isnan(sweep(mapping(), store=tmp_path, dry_run=True).cpu_seconds)
    stored = made_up([[1, 1]], cpu_seconds=0.5)
    fill_store(study_in(tmp_path), lambda run: stored if run.seed == 1 else None)
    assert sweep(mapping(), store=tmp_path, dry_run=True).cpu_seconds == 8 * 0.5


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"workers": 0}, "at least 1, not 0"),
        ({}, {"timeout": math.nan}, "timeout must be"),
        ({}, {"address": "head"}, "HOST:PORT"),
        ({}, {"address": "ray://127.0.0.1:10001"}, "ray job submit"),
        ({"seeds": 10**6, "instances": ["ta001..ta020"]}, {}, "40,000,000"),
    ],
)
def test_bad_requests_are_refused_before_the_store_is_made(tmp_path, changes, options, message):
    with pytest.raises(InputError, match=message):
        sweep(mapping(**changes), store=tmp_path / "store", **options)
    assert not (tmp_path / "store").exists()
