import json

import duckdb
import pandas as pd
import pytest

from flowfront import InputError, Store
from flowfront.campaign.plan import Plan
from flowfront.store.imports import import_reference, import_runs
from flowfront.store.results import read_study
from flowfront.store.tuning import read_tuning, write_tuning
from flowfront.store.views.definitions import VIEWS
from flowfront.study.run import Run
from small_studies import contents, program, rows, some_front, study_in
from stores import add_runs, fill_store, made_up

STAIRS = [[1, 3], [2, 2], [3, 1]]
PROMISED = {
    "runs": "run_id study label solver params instance seed status error cpu_seconds evaluations "
    "host cpu_model",
    "points": "run_id f1 f2 solution",
    "traces": "run_id cpu_seconds evaluations f1 f2",
    "instances": "instance jobs stages",
    "scores": "run_id study label instance seed hypervolume igd igd_plus epsilon",
    "trials": "study number state params loss runs",
}


def one_each(path, **changes):
    return study_in(path, **{"seeds": 1, "instances": ["ta001"], **changes})


def shop_file(path, times):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps({"processing": times}))
    return str(path)


@pytest.mark.parametrize("view", VIEWS)
def test_an_empty_store_has_every_view(tmp_path, view):
    table = Store.create(tmp_path).query(f"select * from {view}")
    assert table.empty
    assert set(PROMISED.get(view, "").split()) <= set(table.columns)


def test_scores_equal_those_worked_out_by_hand(tmp_path):
    fronts = {"a": STAIRS, "b": [[2, 2]], "c": "it broke"}
    study = one_each(tmp_path, solvers=[program(label) for label in fronts])
    store = fill_store(study, lambda run: fronts[run.entry.label])
    assert rows(
        store, "select label, hypervolume, igd, igd_plus, epsilon from scores order by 1"
    ) == [
        ("a", pytest.approx(0.05 + 0.3 + 0.11), 0, 0, 0),
        ("b", pytest.approx(0.36), pytest.approx(2**0.5 / 3), pytest.approx(1 / 3), 0.5),
    ]
    assert rows(store, "select label, error from runs where status = 'failed'") == [
        ("c", "it broke")
    ]
    assert rows(store, "select label, nps from indicators order by 1") == [("a", 3), ("b", 1)]


def test_points_and_traces_keep_their_values_and_solutions(tmp_path):
    attempt = made_up([[1, 2.5], [2**53, 0]], solutions=['{"order":[1,0]}', None])
    store = fill_store(one_each(tmp_path, solvers=[program("a")]), lambda run: attempt)
    assert rows(store, "select f1, f2, coalesce(solution, '-') from points order by 1") == [
        (1, 2.5, '{"order":[1,0]}'),
        (2**53, 0, "-"),
    ]
    assert rows(store, "select * exclude (run_id) from traces order by 1") == [
        (0.5, 1, 1, 2.5, (1, 2.5)),
        (1.0, 2, 2**53, 0, (2**53, 0)),
    ]
    results = read_study(store)
    assert list(results.solutions().values()) == [[{"order": [1, 0]}, None]]
    assert [trace.tolist() for trace in results.traces().values()] == [attempt.trace.tolist()]


def test_one_and_two_objectives_share_a_file(tmp_path):
    single = one_each(tmp_path, name="single", objectives=["makespan"])
    double = one_each(tmp_path, name="double")
    store, runs = Store.create(tmp_path), []
    for plan in (Plan(single), Plan(double)):
        plan.save(store)
        runs += plan.runs(plan.fair_order())
    add_runs(store, [(run, made_up(some_front(run))) for run in runs])
    counts = "select study, count(f1), count(f2) from runs join points using (run_id) group by 1"
    assert sorted(rows(store, counts)) == [("double", 6, 6), ("single", 2, 0)]
    for run in runs:
        front = read_study(store, run.study).fronts()[run.id]
        assert front.tolist() == [list(point) for point in some_front(run)]


def test_a_run_shared_by_studies_and_labels_is_stored_once_and_shown_under_each(tmp_path):
    fill_store(one_each(tmp_path, name="first", solvers=[program("a")]), some_front)
    twins = [program("x", "a"), program("y", "a")]
    store = fill_store(one_each(tmp_path, name="second", solvers=twins), pytest.fail)
    named = [("first", "a"), ("second", "x"), ("second", "y")]
    assert rows(store, "select study, label from runs order by all") == named
    assert rows(store, "select study, label from scores order by all") == named
    assert rows(store, "select count(*) from stored_runs") == [(1,)]
    assert rows(store, "select count(*) from points") == [(3,)]


def test_an_edited_study_shows_nothing_of_its_past_and_loses_nothing(tmp_path):
    before = one_each(tmp_path, solvers=[program("a"), program("b"), program("c")])
    fronts = {"a": STAIRS, "b": [[0, 0]], "c": [[9, 9]]}
    fill_store(before, lambda run: fronts[run.entry.label])
    after = one_each(tmp_path, solvers=[program("a"), program("b", "changed")])
    store = fill_store(after, lambda run: [[2, 2]])
    scores = rows(store, "select label, hypervolume from scores order by 1")
    assert scores == [("a", pytest.approx(0.46)), ("b", pytest.approx(0.36))]
    assert rows(store, "select count(*) from runs") == [(2,)]
    fill_store(before, pytest.fail)
    assert rows(store, "select label from runs order by 1") == [("a",), ("b",), ("c",)]


def test_instances_are_told_apart_by_content_and_shown_by_name(tmp_path):
    old = shop_file(tmp_path / "old" / "plant.json", [[1, 2], [3, 4]])
    new = shop_file(tmp_path / "new" / "plant.json", [[1, 2], [3, 5], [1, 1]])
    copy = shop_file(tmp_path / "copy.json", [[1, 2], [3, 4]])
    fill_store(one_each(tmp_path / "store", name="old", instances=[old, copy]), some_front)
    store = fill_store(one_each(tmp_path / "store", name="new", instances=[new]), some_front)
    assert rows(store, "select count(*) from stored_runs") == [(4,)]
    joined = "from runs join instances using (instance, instance_id) where label = 'a' order by all"
    assert rows(store, f"select study, instance, jobs {joined}") == [
        ("new", "plant", 3),
        ("old", "copy", 2),
        ("old", "plant", 2),
    ]
    assert read_study(store, "old").instance("plant").processing.tolist() == [[1, 2], [3, 4]]


def test_the_first_success_counts_or_else_the_last_failure(tmp_path):
    store, plan = Store.create(tmp_path), Plan(one_each(tmp_path))
    plan.save(store)
    a, b = sorted(plan.runs(plan.fair_order()), key=lambda run: run.entry.label)
    for run, front, time in [
        *((a, "early", 1), (a, [[7, 7]], 3), (a, [[5, 5]], 2), (a, [[5, 5]], 2), (a, "late", 4)),
        *((b, "second", 2), (b, "first", 1)),
    ]:
        add_runs(store, [(run, made_up(front, finished_at=time))])
    assert rows(store, "select label, coalesce(error, status) from runs order by 1") == [
        ("a", "ok"),
        ("b", "second"),
    ]
    assert rows(store, "select f1 from points") == [(5,)]
    assert read_study(store).fronts()[a.id].tolist() == [[5, 5]]


def test_runs_yet_to_come_are_missing(tmp_path):
    store = fill_store(study_in(tmp_path), lambda run: STAIRS if run.seed == 1 else None)
    counts = "select status, count(*) from planned group by 1 order by 1"
    assert rows(store, counts) == [("missing", 8), ("ok", 4)]
    runs = read_study(store).scores()
    assert (runs.hypervolume.isna() == (runs.seed > 1)).all()
    assert set(runs.solver) == {"command"}


def test_training_runs_stay_out_of_the_scores(tmp_path):
    study = one_each(tmp_path)
    store = fill_store(study, some_front)
    before = rows(store, "from scores order by all")
    shop = study.instances[0]
    budget = study.budgets[0](shop)
    run = Run("small", study.entries[0], shop, study.objectives, budget, 99, training=True)
    add_runs(store, [(run, made_up([[-5, -5]]))])
    assert rows(store, "from scores order by all") == before
    counts = "select study, count(*) from runs group by 1 order by 1"
    assert rows(store, counts) == [("small", 2), ("small/tuning", 1)]


def test_a_tuning_replaces_the_earlier_one_of_its_study(tmp_path):
    store = Store.create(tmp_path)
    trial = {"number": 0, "state": "complete", "params": {"x": 1}, "loss": 0.5, "runs": 4}
    write_tuning(store, "one", [trial, trial | {"number": 1}], None)
    write_tuning(store, "two", [trial], None)
    write_tuning(store, "one", [trial | {"loss": 0.25, "rung": 2}], {"winner": 0})
    found = rows(store, "select study, loss, params->>'x', details from trials order by 1")
    assert found == [("one", 0.25, "1", '{"rung": 2}'), ("two", 0.5, "1", "{}")]
    assert read_tuning(store, "one")[1] == {"winner": 0}


def test_imports_outlive_a_sweep_but_not_a_change_of_the_instance(tmp_path):
    file = shop_file(tmp_path / "plant.json", [[1, 2], [3, 4]])
    study = {"instances": [file], "solvers": [program("a")]}
    store = fill_store(one_each(tmp_path / "store", **study), lambda run: [[2, 2]])
    import_runs(store, "small", {("rival", "plant"): {1: [[9, 9]], 2: [[8, 8]]}})
    import_runs(store, "small", {("rival", "plant"): {1: [[3, 3], [4, 4]]}})
    import_reference(store, "small", {"plant": STAIRS})
    fill_store(one_each(tmp_path / "store", **study, seeds=2), lambda run: [[2, 2]])
    found = rows(store, "select label, seed, epsilon from scores order by all")
    assert found == [("a", 1, 0.5), ("a", 2, 0.5), ("rival", 1, 1.0)]
    shop_file(tmp_path / "plant.json", [[1, 2], [3, 5]])
    fill_store(one_each(tmp_path / "store", **study), lambda run: [[2, 2]])
    assert rows(store, "select label, epsilon from scores") == [("a", 0)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("small", {("a", "ta001"): {1: STAIRS}}), "runs 'a' itself"),
        (("small", {("x", "ta0001"): {1: STAIRS}}), "Did you mean 'ta001'"),
        (("small", {("x", "ta001"): {1: [[1]]}}), "has 1 values a point"),
        (("small", {("x", "ta001"): {1: STAIRS}}, ["flowtime", "makespan"]), "has the objectives"),
        (("smal", {("x", "ta001"): {1: STAIRS}}), "Did you mean 'small'"),
    ],
)
def test_an_import_that_does_not_fit_changes_nothing(tmp_path, arguments, message):
    store = fill_store(one_each(tmp_path), some_front)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        import_runs(store, *arguments)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("budget", "expected"), [("seconds", ["a", "b"]), ("evaluations", [])])
def test_unlike_cpus_matter_only_to_budgets_in_seconds(tmp_path, budget, expected):
    study = one_each(tmp_path, budget={budget: 1})
    store = fill_store(study, lambda run: made_up(STAIRS, cpu_model=run.entry.label))
    assert read_study(store).unlike_cpus() == expected


def test_an_awkward_folder_and_names_work_and_read_without_flowfront(tmp_path):
    folder, label = tmp_path / "résultats d'été 50% #1", "'); drop table runs; -- =1+1"
    study = study_in(folder, name="été 1", solvers=[program(label, "a")])
    fill_store(study, some_front)
    moved = Store(folder.rename(tmp_path / "结果 moved"))
    assert moved.query("select count(*) n from scores where label = ?", [label]).n[0] == 6
    assert set(pd.read_parquet(moved.folder / "runs").label) == {label}
    plain = duckdb.execute(
        "select count(*) from read_parquet(?)", [f"{moved.folder}/runs/*.parquet"]
    )
    assert plain.fetchone() == (6,)
