"""Several tunings, budgets and factors in one study, and code that is edited between sweeps."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import flowfront
from flowfront import InputError, Store
from flowfront.campaign.plan import Plan
from flowfront.report.cautions import unequal_efforts
from flowfront.study.loading import load_study
from small_studies import rows
from stores import solve_into_store
from sweeping import FLOWFRONT

CODE = """
def bowl(instance, params, seed, budget):
    size = int(instance.read_text())
    return size + (params["x"] - 7) ** 2 + params.get("shift", 0) + 100 / budget + seed % 3 / 10

def slope(instance, params, seed, budget):
    return int(instance.read_text()) + 20 - params["x"] + 100 / budget + seed % 3 / 10
"""
STUDY = """
objectives: cost
budget: {evaluations: [1e1, 100]}
baseline: tuned bowl
instances: {file: "test/*", format: opaque, factors: "size{n}_{kind}"}
tune:
  - &fair
    label: bowl
    function: "mine:bowl"
    runs: 40
    params: {x: 1}
    space: {x: {low: 0, high: 10, type: integer}}
    instances: {file: "train/*", format: opaque}
  - {<<: *fair, label: slope, function: "mine:slope"}
solvers:
  - {tuned: bowl, label: shifted, params: {shift: 5}}
  - {tuned: slope, grid: {shift: [1, 2]}}
quick: {tune: {runs: 12}}
"""
RESULTS = (
    "select label, budget, instance, params, f1 from runs join points using (run_id) order by all"
)
# Ends the process at the so-manieth file that it would add to the store, as a kill would.
DYING = """
import os, sys, flowfront
from flowfront.store.files.filesystem import Files

write, folder, left = Files.write_bytes, sys.argv[1], int(sys.argv[2])

def dying(files, name, content):
    global left
    left -= name.startswith(folder)
    return write(files, name, content) if left > 0 else os._exit(9)

Files.write_bytes = dying
flowfront.tune("study.yaml", report=False)
"""


def write_study(folder, *changes):
    text = STUDY
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    files = {"study.yaml": text, "mine.py": CODE}
    files |= {
        f"test/size{n}_{kind}": str(n + k) for n in (10, 20, 30, 40) for k, kind in enumerate("ab")
    }
    files |= {f"train/{n}": str(n) for n in range(50, 54)}
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(content)
    return folder / "study.yaml"


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("paper"))
    return study, flowfront.tune(study, report=False)


def test_each_solver_is_tuned_and_all_meet_in_one_sweep(tuned):
    _, summary = tuned
    winners = {label: each.params["x"] for label, each in summary.tunings.items()}
    assert winners == {"bowl": 7, "slope": 10}
    store = Store(summary.store)
    given = dict(rows(store, "select distinct label, params from runs where not training"))
    assert {label: json.loads(params) for label, params in given.items()} == {
        "tuned bowl": {"x": 7},
        "tuned slope": {"x": 10},
        "shifted": {"x": 7, "shift": 5},
        "tuned slope shift=1": {"x": 10, "shift": 1},
        "tuned slope shift=2": {"x": 10, "shift": 2},
    }
    budgets = "select distinct training, budget, budget_evaluations from runs order by all"
    assert rows(store, budgets) == [(False, "100", 100), (False, "1e1", 10), (True, "1e1", 10)]
    assert summary.verdict.count("Against the baseline tuned bowl") == 2
    assert "tuned slope shift=2" in summary.journal


def test_the_report_has_the_ranges_the_efforts_and_the_factors(tuned, tmp_path):
    page = flowfront.write_report(tuned[1].store, export=tmp_path).read_text()
    table = pd.read_csv(tmp_path / "tuning.csv").set_index("Solver")
    assert table.loc["slope", ["Range", "Default", "Tuned"]].tolist() == ["0 to 10", 1, 10]
    trained = "select count(*) from runs where label like 'bowl trial %'"
    assert [(table.Runs["bowl"],)] == rows(Store(tuned[1].store), trained)
    assert "was tuned on" not in page
    assert set(pd.read_csv(tmp_path / "factors.csv").Factor) == {"n", "kind"}
    assert "shift = 5, x = 7" in set(pd.read_csv(tmp_path / "solvers.csv").Parameters)
    factors = "select factors from instances where instance = 'size20_b'"
    assert rows(Store(tuned[1].store), factors) == [('{"n": 20, "kind": "b"}',)]


def test_a_sweep_and_a_dry_run_find_the_winners(tuned):
    study, summary = tuned
    assert flowfront.tune(study, dry_run=True).forecast.to_run.sum() == 0
    swept = flowfront.sweep(study, report=False)
    assert (swept.planned, swept.ran, swept.verdict) == (5 * 8 * 2, 0, summary.verdict)


def test_it_resumes_after_kills_in_each_step(tuned, tmp_path):
    write_study(tmp_path)
    for folder, count in (("runs/0", 1), ("tunings", 3), ("plans", 1), ("studies", 1)):
        command = [sys.executable, "-c", DYING, folder, str(count)]
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 9
    subprocess.run([*FLOWFRONT, "tune", "study.yaml", "--no-report"], cwd=tmp_path, check=True)
    assert rows(Store(tmp_path / "results"), RESULTS) == rows(Store(tuned[1].store), RESULTS)


def test_unequal_efforts_and_tests_on_the_training_set_are_told(tuned, tmp_path, caplog):
    shutil.copytree(tuned[1].store, tmp_path / "results")
    unfair = "label: slope, runs: 20, budget: {evaluations: 5}, "
    unfair += 'instances: {file: "test/*a", format: opaque}'
    study = write_study(tmp_path, "label: slope", unfair)
    flowfront.tune(study, dry_run=True)
    before, page = caplog.text, flowfront.tune(study).report.read_text()
    assert "for slope, training and test instances overlap" in before
    assert "tuned slope&#39; was tuned on 4 instances" in page
    for text in (before, page):
        assert "(bowl 40 runs, slope 20 runs)" in text
        assert "their training instances" in text
        assert "(bowl 1e1 evaluations, slope 5 evaluations)" in text


def test_a_tuning_that_ends_early_had_less_effort():
    done = {"runs": 100, "seconds": None, "finished": True}
    assert unequal_efforts({"a": done | {"spent": 100}, "b": done | {"spent": 95}}) == []
    (note,) = unequal_efforts({"a": done | {"spent": 100}, "b": done | {"spent": 30}})
    assert "(a 100 runs, b 30 runs)" in note


def test_quick_scales_down_every_tuning(tmp_path):
    assert [each.runs for each in load_study(write_study(tmp_path), quick=True).tunings] == [12, 12]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("label: slope", "label: bowl", r":14: The label 'bowl' is taken by the tuning at .*:7"),
        ("tuned: slope", "tuned: slop", r":17: .* no tuning 'slop'. Did you mean 'slope'"),
        ("tuned: slope", "tuned: slope, solver: ig", ":17: 'solver' comes from the tuning"),
        ("baseline: tuned bowl", "baseline: bowl", ":4: .* no solver labelled 'bowl'"),
        ("label: shifted", "label: tuned bowl", "Tuning adds the label 'tuned bowl' itself"),
        ("[1e1, 100]", "[10, {seconds: 1}]", ":3: A study's budgets share one unit"),
        ("[1e1, 100]", "[10], seconds: [1]", ":3: A budget is either seconds or evaluations"),
        ("{evaluations: [1e1, 100]}", "[{evaluations: 9}, {seconds: 1}]", ":3: A list of budgets"),
        ("[1e1, 100]", "[1e1, 10]", ":3: The budgets '1e1' and '10' come to the same"),
        ("[1e1, 100]", "[]", ":3: List from 1 to 20 budgets"),
        ("runs: 40", "runs: 40\n    budget: {evaluations: [1, 2]}", ":11: A tuning has one budget"),
        ("size{n}_{kind}", "n{n}_{kind}", ":5: The name 'size10_a' does not fit"),
        ("size{n}_{kind}", "size{n}", ":5: .* since n would be '10_a'"),
        ("size{n}_{kind}", "size{n}{kind}", ":5: Two fields .* touch"),
        ("size{n}_{kind}", "size{n}_{n}", ":5: 'n' cannot name a factor"),
        ("quick:", "table: {rows: size}\nquick:", ":18: size10_a has no factor 'size'"),
        ("quick:", "table: {labels: [bowl]}\nquick:", ":18: .* no solver labelled 'bowl'"),
        ("quick:", "table: {indicator: fdh}\nquick:", ":18: 'fdh' needs two objectives"),
    ],
)
def test_bad_input_is_refused_before_any_run(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        flowfront.tune(write_study(tmp_path, old, new))
    assert not (tmp_path / "results").exists()


SOLVER = """
import flowfront
solver = flowfront.Solver("mine", lambda search, params: search.price([range(20)]))
def value(): return 1300
print(1300)
"""
KINDS = [
    {"function": "mine:value"},
    {"solver": "mine:solver"},
    {"command": [sys.executable, "mine.py"]},
]


@pytest.mark.parametrize("entry", KINDS, ids=lambda entry: next(iter(entry)))
def test_a_version_stands_for_the_files_and_each_form_of_them_is_kept(entry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def study(seeds=1, **keys):
        shared = {"objectives": "makespan", "budget": {"evaluations": 9}, "instances": "ta001"}
        return load_study(shared | {"keep_code": True, "seeds": seeds, "solvers": [entry | keys]})

    Path("mine.py").write_text(SOLVER)
    unstated, stated = (Plan(each).ids[0] for each in (study(), study(version="3")))
    solve_into_store(study(version="3"))
    Path("mine.py").write_text(f"{SOLVER}# a comment\n")
    assert Plan(study(version=3)).ids[0] == stated
    assert len({unstated, stated, Plan(study()).ids[0], Plan(study(version="4")).ids[0]}) == 4
    store = solve_into_store(study(seeds=2, version="3"))
    sources = (
        "select seed, status, path, source from runs join sources using (run_id) order by seed"
    )
    expected = [(1, "ok", "mine.py", SOLVER), (2, "ok", "mine.py", f"{SOLVER}# a comment\n")]
    assert rows(store, sources) == expected
    subprocess.run([*FLOWFRONT, "merge", "other", "results"], check=True)
    assert rows(Store("other"), sources) == expected


def test_a_store_explains_itself_unless_it_has_a_readme(tmp_path):
    assert "flowfront status" in (Store.create(tmp_path / "new").folder / "README.md").read_text()
    (tmp_path / "README.md").write_text("Mine")
    assert (Store.create(tmp_path).folder / "README.md").read_text() == "Mine"
