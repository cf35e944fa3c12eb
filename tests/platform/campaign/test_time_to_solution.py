"""Studies with a cutoff, on real workers."""

import json
import time

import psutil
import pytest

import flowfront
from flowfront.study.loading import load_study
from small_studies import rows

CODE = """
import ctypes, math, os, random, subprocess, sys, time

def reports(instance, params):
    return float(instance.read_text()) * params["factor"]

def works(params):
    if params["how"] == "raises":
        raise ValueError("no licence")
    if params["how"] == "dies":
        ctypes.string_at(0)
    if params["how"] == "native":  # it keeps the interpreter, and so hears no signal
        sum(range(10**15))
    if params["how"] == "child":
        subprocess.run([sys.executable, "-c", "while True: pass", params["mark"]])
    if params["how"] == "sleeps":
        time.sleep(0.7)

def solver(instance, params, seed, cutoff):
    noise = random.Random(f"{seed}{params}").gauss(0, 0.2)
    return min(float(instance.read_text()) * math.exp(8 * (params["x"] - 0.3) ** 2 + noise), cutoff)
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "timed_code.py").write_text(CODE)
    for number in range(1, 7):
        (tmp_path / f"{number}.txt").write_text(str(number))
    return {"objectives": "runtime", "cutoff": 10, "instances": opaque("[1-6].txt")}


def opaque(pattern):
    return {"file": pattern, "format": "opaque"}


def test_reported_times_give_par_scores_solved_counts_and_a_cactus_plot(study):
    solvers = [
        {"label": label, "function": "timed_code:reports", "params": {"factor": factor}}
        for label, factor in (("quick", 1), ("slow", 2.5), ("broken", "text"))
    ]
    summary = flowfront.sweep(study | {"solvers": solvers}, workers=1)
    ranking, store = summary.ranking.set_index("label"), flowfront.Store(summary.store)
    assert ranking["mean"].to_dict() == {"quick": 3.5, "slow": (15 + 300) / 6, "broken": 100}
    assert ranking.solved.to_dict() == {"quick": 6, "slow": 3, "broken": 0}
    assert summary.failed == 6
    scores = "select label, avg(par), sum(solved) from indicators group by all order by 2"
    assert rows(store, scores) == [("quick", 3.5, 6), ("slow", 52.5, 3)]
    assert flowfront.compare(store).ranking["mean"].tolist() == [3.5, 52.5, 100]
    assert "Cactus plot" in summary.report.read_text() and "PAR10" in summary.report.read_text()
    curves = [line.get_ydata().tolist() for line in flowfront.plot.cactus(store).axes[0].lines[:3]]
    assert curves == [[1, 2, 3, 4, 5, 6], [2.5, 5, 7.5], []]

    milder = flowfront.sweep(study | {"solvers": solvers, "penalty": 2}, report=False)
    assert milder.ran == 0 and milder.ranking["mean"].tolist() == [3.5, 12.5, 20]
    assert flowfront.sweep(study | {"solvers": solvers, "cutoff": 11}, dry_run=True).reused == 0


@pytest.mark.parametrize("clock", ["cpu", "wall"])
def test_runs_are_timed_and_stopped_whatever_they_do(study, clock):
    mark = f"mark-{time.time_ns()}"
    hows = ["returns", "sleeps", "raises", "dies", "native", "child"]
    function = {"label": "f", "function": "timed_code:works", "params": {"mark": mark}}
    commands = {
        "returns": "exit 20",
        "sleeps": "sleep 0.7",
        "raises": "exit 1",
        "child": f"(trap '' TERM; while :; do :; done; echo {mark}) & wait",
        "reports": "echo time 0.1; echo time 0.25",
        "is told": "echo time {cutoff}; exit 1",
    }
    solvers = [function | {"grid": {"how": hows}}] + [
        {"label": label, "command": ["sh", "-c", text]}
        | ({"output": r"time ([\d.]+)"} if "time" in text else {})
        for label, text in commands.items()
    ]
    study |= {"solvers": solvers, "cutoff": 0.5, "clock": clock, "instances": opaque("1.txt")}
    store = flowfront.Store(flowfront.sweep(study, workers=2, report=False).store)
    times = dict(rows(store, "select label, f1 from runs join points using (run_id)"))
    errors = dict(rows(store, "select label, error from runs where status = 'failed'"))

    timed_out = {"f how=native", "f how=child", "child", "is told"}
    timed_out |= {"f how=sleeps", "sleeps"} if clock == "wall" else set()
    assert {label for label, seconds in times.items() if seconds == 0.5} == timed_out
    assert times["reports"] == 0.25
    assert errors.keys() == {"f how=raises", "f how=dies", "raises"}
    assert errors["f how=raises"].startswith("ValueError: no licence (timed_code.py:")
    assert "signal 11" in errors["f how=dies"]
    commands = [" ".join(each.info["cmdline"] or []) for each in psutil.process_iter(["cmdline"])]
    assert not [command for command in commands if mark in command]


def test_a_tuning_caps_runs_replays_and_redoes_only_what_a_higher_limit_needs(study):
    tune = {"function": "timed_code:solver", "instances": opaque("[1-3].txt"), "seconds": 500}
    tune["space"] = {"x": {"low": 0.0, "high": 1.0, "default": 0.8}}
    study |= {"instances": opaque("[4-6].txt"), "seeds": 5, "cutoff": 30, "tune": tune}
    summary = flowfront.tune(study, workers=2)
    store = flowfront.Store(summary.store)
    assert abs(summary.params["x"] - 0.3) < 0.12
    assert summary.comparison["measure"] == "PAR10" and summary.comparison["low"] > 0
    capped = dict(rows(store, "select run_id, notes from runs where status = 'capped'"))
    assert capped and all(json.loads(notes)["limit"] < 30 for notes in capped.values())
    solved = "select sum(f1) from runs join points using (run_id) where training"
    assert rows(store, solved)[0][0] + sum(json.loads(n)["limit"] for n in capped.values()) <= 500

    stored = rows(store, "select run_id, finished_at from stored_runs order by all")
    assert flowfront.tune(study, dry_run=True).forecast.to_run.sum() == 0
    assert flowfront.tune(study, report=False).trials.equals(summary.trials)
    assert rows(store, "select run_id, finished_at from stored_runs order by all") == stored

    where = f"from runs where run_id = '{min(capped)}'"
    [(params, instance, seed)] = rows(store, f"select params, instance, seed {where}")
    entry = {"function": "timed_code:solver", "params": json.loads(params)}
    again = {"name": "again", "solvers": entry, "seeds": [int(seed)], "tune": None}
    redone = flowfront.sweep(study | again | {"instances": opaque(f"{instance}.txt")}, report=False)
    assert redone.ran == 1 and rows(store, f"select distinct status {where}") == [("ok",)]
    assert flowfront.tune(study, report=False).trials.equals(summary.trials)


def test_a_scenario_with_capping_is_a_study_of_time_to_solution(study, tmp_path):
    runner = tmp_path / "target-runner"
    runner.write_text(
        "#!/bin/sh\n"
        "case $5 in *.*) exit 1;; esac\n"  # like many solvers, it takes whole seconds only
        "awk -v bound=$5 -v x=$7 'BEGIN { t = 1 + (x - 3)^2;"
        " t = t < bound ? t : bound; print t, t }'"
    )
    runner.chmod(0o755)
    (tmp_path / "parameters.txt").write_text('x "--x " r (0, 10)\n')
    settings = 'instances = c("1.txt", "2.txt")\nmaxTime = 400\nboundMax = 20\nboundPar = 10\n'
    (tmp_path / "scenario.txt").write_text(settings)
    assert vars(load_study("scenario.txt").cutoff) == {"seconds": 20, "penalty": 10, "clock": "cpu"}
    summary = flowfront.tune("scenario.txt", workers=2, report=False)
    assert abs(summary.params["x"] - 3) < 0.5
    statuses = rows(flowfront.Store(summary.store), "select distinct status from runs order by 1")
    assert statuses == [("capped",), ("ok",)]
    (tmp_path / "scenario.txt").write_text(settings + "capping = 0\n")
    assert load_study("scenario.txt").cutoff is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": "cost"}, "needs `objectives: runtime`, not 'cost'"),
        ({"objectives": ["runtime", "cost"]}, "needs `objectives: runtime`"),
        ({"penalty": 0.5}, "'penalty' should be greater than or equal to 1"),
        ({"cutoff": 0}, "'cutoff' should be greater than 0"),
        ({"cutoff": None, "penalty": 2}, "'penalty' has no meaning without a `cutoff`"),
        ({"clock": "user"}, "'clock' should be 'cpu' or 'wall'"),
        ({"cutoff": None, "instances": "ta001"}, "'runtime' needs a `cutoff`"),
        ({"instances": "ta001", "solvers": "neh"}, "neh .* has no time to solution"),
        ({"cutoff": None, "solvers": {"function": "timed_code:solver"}}, "has no `cutoff`"),
        ({"cutoff": None, "solvers": {"command": ["echo", "{cutoff}"]}}, "has no `cutoff`"),
        ({"solvers": {"command": ["echo"], "time_limit": 3}}, "before the cutoff of 10 s"),
    ],
)
def test_what_cannot_be_timed_is_refused_before_any_run(study, changes, message):
    with pytest.raises(flowfront.InputError, match=message):
        load_study(study | {"solvers": {"command": ["echo"]}} | changes)
