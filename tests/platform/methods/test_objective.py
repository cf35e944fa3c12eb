"""A user's own objective in a study: its id, its way to the workers, and what reads its runs."""

import json
import sys
import zipfile

import pandas as pd
import pytest
from typer.testing import CliRunner

import flowfront
from flowfront import InputError, Store
from flowfront.campaign.plan import Plan, forecast
from flowfront.cli.app import app
from flowfront.study.loading import load_study
from small_studies import rows

CODE = """
from costs import RATE

def waiting(start, end, price):
    return RATE * price * (start[:, 1:] - end[:, :-1]).sum()

def slow(completion):
    return sum(each for each in completion)
"""
PROGRAM = """
import json, sys
import flowfront
order = list(range(6))
found = flowfront.evaluate(sys.argv[1], order, "measures:waiting").objectives
print(found["makespan"], found["waiting"] + int(sys.argv[2]), json.dumps({"order": order}))
"""
SHOPS = {
    "generate": {"family": "taillard", "jobs": 6, "stages": 3, "count": 2},
    "data": {"price": 3},
}
STUDY = {
    "name": "own",
    "objectives": ["makespan", {"name": "wait", "function": "measures:waiting"}],
    "budget": {"evaluations": 300},
    "instances": [SHOPS],
    "solvers": ["nsga2"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "measures.py").write_text(CODE)
    (tmp_path / "costs.py").write_text("RATE = 2\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    return tmp_path


def ids(**changes):
    return set(Plan(load_study(STUDY | changes)).ids)


def test_a_runs_id_covers_the_function_its_helpers_and_the_data(folder):
    first = ids()
    assert ids() == first
    others = [
        ids(objectives=["makespan", {"name": "wait", "function": "measures:slow"}]),
        ids(instances=[SHOPS | {"data": {"price": 4}}]),
        ids(objectives=["makespan", {"name": "wait", "function": lambda end: end.sum()}]),
        ids(objectives=["makespan", {"name": "wait", "function": lambda end: end.max()}]),
    ]
    Plan(load_study(STUDY)).save(store := Store.create(folder / "results"))
    (folder / "costs.py").write_text("RATE = 5\n")
    assert len(first.union(ids(), *others)) == 6 * len(first)
    assert forecast(Plan(load_study(STUDY)), store, False).why.tolist() == ["changed objective"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": ["measures:wating"]}, "Did you mean 'waiting'"),
        ({"objectives": [{"name": "wait"}]}, "An objective needs the key 'function'"),
        ({"objectives": [{"name": "a,b", "function": "measures:slow"}]}, "has no comma"),
        ({"objectives": [{"name": "seed", "function": "measures:slow"}]}, "column of every table"),
        ({"objectives": [{"name": "Flowtime", "function": "measures:slow"}]}, "another name"),
        ({"objectives": "measures:slow, measures:slow"}, "several different ones"),
        ({"objectives": [lambda end: end]}, "'lambda' returns an array"),
        ({"instances": "ta001"}, "needs the argument 'price'.* of ta001"),
        ({"instances": {"names": ["a"]}}, "this study has other instances"),
        ({"maximise": "wait"}, "return the negative"),
        ({"solvers": ["exact"]}, "has none of your own 'wait'"),
    ],
)
def test_a_faulty_study_is_refused_before_any_run(changes, message):
    with pytest.raises(InputError, match=message):
        load_study(STUDY | changes)


def command(*words):
    done = CliRunner().invoke(app, list(words), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_solve_and_evaluate_take_it_on_the_command_line():
    shop = [
        "ta001",
        "--data",
        '{"price": 3}',
        "--objectives",
        "makespan, measures:waiting",
        "--json",
    ]
    front = command("solve", *shop, "--solver", "nsga2", "--evaluations", "300")
    schedule = json.loads(command("evaluate", *shop, "--solution", front, "--point", "0"))
    times = pd.DataFrame(schedule["operations"]).groupby("job")
    waited = (times.end.max() - times.start.min()).sum() - flowfront.read("ta001").processing.sum()
    assert (
        json.loads(front)["front"][0]["values"][1]
        == schedule["objectives"]["waiting"]
        == 6 * waited
    )


def test_from_a_tuning_to_a_verified_archive(folder):
    (folder / "program.py").write_text(PROGRAM)
    program = [sys.executable, "program.py", "{instance}"]
    study = STUDY | {
        "keep_code": True,
        "tune": [{"solver": "nsga2", "runs": 12, "loss": "wait", "instances": SHOPS}],
        "solvers": [
            {"label": "right", "command": [*program, "0"]},
            {"label": "wrong", "command": [*program, "9"]},
        ],
    }
    study["tune"][0]["space"] = {"population": {"choices": [10, 20, 40]}}
    (folder / "study.yaml").write_text(json.dumps(study))
    flowfront.tune("study.yaml", workers=1)
    store, shops = (
        Store("results"),
        {each.name: each.instance for each in load_study(study).instances},
    )
    errors = dict(rows(store, "select label, coalesce(error, '') from runs where study = 'own'"))
    assert (errors["right"], errors["tuned nsga2"]) == ("", "")
    assert "printed wait" in errors["wrong"]
    points = rows(store, "select instance, f2, solution from points join runs using (run_id)")
    assert len(points) > 2
    for instance, value, solution in points:
        schedule = flowfront.evaluate(shops[instance], json.loads(solution), "measures:waiting")
        assert value == schedule.objectives["waiting"]
    ((run_id,),) = rows(store, "select min(run_id) from runs where label = 'tuned nsga2'")
    assert flowfront.rerun("study.yaml", run_id).objectives == ("makespan", "wait")
    command("export", "results", "--format", "schedules", "--out", "schedules.csv")
    swept = rows(store, "select f2 from points join runs using (run_id) where study = 'own'")
    assert set(pd.read_csv("schedules.csv").wait) == {value for (value,) in swept}

    (folder / "costs.py").write_text("RATE = 5\n")  # the store has kept the old one
    flowfront.archive("results", "own", "paper.zip")
    with zipfile.ZipFile("paper.zip") as archive:
        assert archive.read("paper/costs.py") == b"RATE = 2\n"
    command("verify", "results", "--sample", "2", "--workers", "1")


def test_a_notebooks_function_travels_and_its_fault_fails_only_its_runs(caplog):
    def picky(start, price):
        if price == 4 and start[0, 0] > 0:
            raise ValueError("job 0 must come first")
        return sum(each for each in start[:, -1])

    shops = [SHOPS, SHOPS | {"data": {"price": 4}, "prefix": "bad-"}]
    flowfront.sweep(STUDY | {"objectives": [picky], "instances": shops}, workers=1, report=False)
    runs = rows(
        Store("results"), "select instance like 'bad-%', coalesce(error, '') from runs order by 1"
    )
    assert [error for _, error in runs[:2]] == ["", ""]
    assert all("'picky' fails on bad-" in error and "come first" in error for _, error in runs[2:])
    assert (
        sum("numba cannot compile the objective 'picky'" in text for text in caplog.messages) == 1
    )
