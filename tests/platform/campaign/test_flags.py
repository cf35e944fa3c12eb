"""Runs that spend too much, or claim too much, are named and never called best."""

import json
import shutil
import sys
import warnings
from pathlib import Path

import pytest
from typer.testing import CliRunner

import flowfront
from flowfront.cli.app import app
from flowfront.store.imports import import_reference, import_runs
from flowfront.study.loading import load_study
from small_studies import program, rows, study_in
from stores import fill_store, made_up, solve_into_store

FAULTY = Path(__file__).parents[2] / "support" / "faulty_studies"
FLAGS = "select distinct label, status, flags::varchar from runs order by all"
THREADED = """
import subprocess, sys, threading, time, flowfront

def burn():
    while time.thread_time() < 0.5:
        pass

BURN = [sys.executable, "-S", "-c", "import time\\nwhile time.process_time() < 0.5: pass\\n"]
left = []

def solver(helper):
    def run(search, _):
        search.price([range(search.instance.job_count)])
        helper()
    return flowfront.Solver("mine", run)

def in_thread():
    thread = threading.Thread(target=burn)
    thread.start()
    thread.join()

def in_living_child():
    code = BURN[-1] + "print(flush=True); time.sleep(1)"
    left.append(subprocess.Popen([*BURN[:-1], code], stdout=subprocess.PIPE))
    left[-1].stdout.readline()

thread, living = solver(in_thread), solver(in_living_child)
child, sleeper = solver(lambda: subprocess.run(BURN)), solver(lambda: time.sleep(0.5))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FAULTY, tmp_path / "studies"))
    monkeypatch.setattr(sys, "path", sys.path[:])
    return Path.cwd()


def sweep(study):
    """The command, on runs that this process has just stored."""
    store = solve_into_store(load_study(study))
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        done = CliRunner().invoke(app, ["sweep", study], catch_exceptions=False)
    return store, done, next(Path("results/reports").iterdir()).read_text()


def test_a_program_that_spends_eight_times_its_budget_is_not_called_best(folder, caplog):
    store, done, page = sweep("overrun.yaml")
    assert rows(store, FLAGS) == [("keeps", "ok", "[]"), ("overruns", "ok", "[over_budget]")]
    assert done.exit_code == 0
    assert (
        "over budget" in done.stdout.splitlines()[2] and "overruns" in done.stdout.splitlines()[2]
    )
    assert "overruns has 6 of 6 runs over budget" in caplog.text
    verdict = flowfront.compare(store, indicator="gap").verdict
    assert "is best" not in verdict and "overruns has 6 of 6 runs over budget" in verdict
    assert verdict in page and 'class="open"' in page
    assert "Taken on trust, since no schedule came with the values: keeps, overruns" in page


def test_values_below_the_bounds_are_impossible_and_raise_no_numpy_warning(folder):
    store, done, page = sweep("impossible.yaml")
    assert rows(store, FLAGS) == [
        ("honest", "ok", "[]"),
        ("no-solution-minus-one", "ok", "[impossible]"),
        ("no-solution-zero", "ok", "[impossible]"),
    ]
    assert done.stdout.count("impossible\n") == 2
    assert "is best" not in page and "6 of 6 runs impossible" in page
    frame = store.query("from runs join scores using (run_id, study, label, instance, seed)")
    assert "there is no winner" in flowfront.compare(frame).verdict


def test_a_strict_study_takes_flagged_runs_for_failed_everywhere_and_reruns_nothing(folder):
    lenient, _, _ = sweep("impossible.yaml")
    before = rows(lenient, "select run_id from stored_runs order by all")
    with open("impossible.yaml", "a") as file:
        file.write("strict: true\n")
    store, done, page = sweep("impossible.yaml")
    assert rows(store, "select run_id from stored_runs where status = 'ok' order by all") == before
    assert done.exit_code == 1 and "--retry-failed" not in done.stderr
    for view in ("runs", "planned"):
        assert rows(store, f"select distinct label from {view} where status = 'ok'") == [
            ("honest",)
        ]
    assert rows(store, "select distinct label, hypervolume from scores") == [
        ("honest", pytest.approx(1.21))
    ]
    ((error,),) = rows(store, "select distinct error from runs where status = 'failed'")
    assert "strict" in error and "impossible" in error
    assert "honest is best" in page
    flowfront.export(store, out="fronts.csv")
    assert "no-solution" not in Path("fronts.csv").read_text()


def test_studies_that_share_a_run_judge_it_by_their_own_rules(tmp_path):
    for name, rules in {"a": {}, "b": {"strict": True}, "c": {"allowance": 5}}.items():
        keys = {"budget": {"seconds": 1}, "seeds": 1, "instances": "ta001", "solvers": program("x")}
        study = study_in(tmp_path, name=name, **keys, **rules)
        store = fill_store(study, lambda _: made_up([[1300, 15000]], cpu_seconds=6.0))
    assert rows(store, "select study, status, len(flags) from runs order by all") == [
        *(("a", "ok", 1), ("b", "failed", 1), ("c", "ok", 0))
    ]


@pytest.mark.parametrize(
    ("solver", "seconds", "flagged"),
    [(program("x"), 11.29, 0), (program("x"), 11.31, 1), ("ig", 11.09, 0), ("ig", 11.11, 1)],
)
def test_the_allowance_is_the_stated_one(tmp_path, solver, seconds, flagged):
    study = study_in(tmp_path, budget={"seconds": 10}, seeds=1, instances="ta001", solvers=solver)
    store = fill_store(study, lambda _: made_up([[1300, 15000]], cpu_seconds=seconds))
    assert rows(store, "select len(flags) from runs") == [(flagged,)]


def test_one_impossible_objective_of_one_point_is_enough_also_in_an_import(tmp_path):
    study = study_in(tmp_path, seeds=1, instances="ta001", solvers=program("x"))
    store = fill_store(study, lambda _: "it broke")
    fronts = {
        1: [[1232, 15000]],
        2: [[1231, 16000], [1300, 15000]],
        3: [[1300, 15000], [1400, 900]],
    }
    import_runs(store, "small", {("rival", "ta001"): fronts})
    import_reference(store, "small", {"ta001": [[1000, 15000]]})
    assert rows(store, "select label, seed, len(flags) from runs order by all") == [
        *(("rival", 1, 0), ("rival", 2, 1), ("rival", 3, 1), ("x", 1, 0))
    ]
    assert "reference is impossible on ta001" in flowfront.write_report(store).read_text()


def test_the_report_says_whose_values_a_schedule_bears_out(tmp_path):
    order = {"order": list(range(20))}
    values = flowfront.evaluate("ta001", order).objectives
    line = f"{values['makespan']} {values['flowtime']} {json.dumps(order)}"
    solvers = [program("shows", line), program("claims", "1300 15000"), "neh"]
    store = solve_into_store(study_in(tmp_path, seeds=1, instances="ta001", solvers=solvers))
    flowfront.write_report(store, export=tmp_path / "tables")
    table = (tmp_path / "tables" / "values.csv").read_text().splitlines()
    assert [row.split(",")[:2] for row in table[1:]] == [
        ["shows", "checked against a schedule"],
        ["claims", "taken on trust"],
        ["neh", "checked against a schedule"],
    ]


def test_threads_and_children_count_towards_the_budget_on_real_workers(folder):
    Path("threaded.py").write_text(THREADED)
    hidden = {"label": "forks", "command": ["sh", "-c", "python3 -S burn.py 0.1 8 | cat"]}
    solvers = [f"threaded:{name}" for name in ("child", "living", "sleeper", "thread")]
    study = {"objectives": "makespan", "budget": {"seconds": 0.1}, "instances": "ta001"}
    summary = flowfront.sweep(study | {"solvers": [hidden, *solvers]}, workers=1, report=False)
    assert summary.ranking.set_index("label").over_budget.to_dict() == {
        **dict.fromkeys(["forks", *solvers], 1),
        "threaded:sleeper": 0,
    }


def test_a_strict_forecast_counts_flagged_runs_and_an_import_names_impossible_values(
    folder, caplog
):
    entry = {"label": "zero", "command": ["echo", "0"]}
    study = {"objectives": "makespan", "budget": {"evaluations": 1}, "instances": "ta001"}
    study |= {"solvers": [entry], "seeds": 2, "store": "results"}
    solve_into_store(load_study(study))
    assert flowfront.sweep(study, dry_run=True).failed == 0
    assert flowfront.sweep(study | {"strict": True}, dry_run=True).failed == 2
    Path("ta001.txt").write_text("900")
    flowfront.import_fronts("results", "ta001.txt", label="rival")
    assert "Impossible: rival has makespan 900 on ta001, below the bound" in caplog.text
