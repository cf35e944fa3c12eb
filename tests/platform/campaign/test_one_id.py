"""Runs that can differ never share an id, and the user is told what an id cannot cover."""

import json
import logging
from pathlib import Path

import pytest

import flowfront
from flowfront.campaign.folder_watch import watching
from flowfront.report.cautions import mixed_versions, unused_budgets
from flowfront.store.results import read_study
from flowfront.study.loading import load_study
from small_studies import mapping, program, rows, some_front, study_in
from stores import fill_store, made_up, solve_into_store


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**files):
    for name, text in files.items():
        (path := Path(name.replace("__", "/").replace("_", "."))).parent.mkdir(exist_ok=True)
        path.write_text(text)


def costs(*solvers, **keys):
    study = mapping(objectives="makespan", instances="ta001", seeds=1, solvers=list(solvers))
    store = solve_into_store(load_study(study | keys, store="results"))
    sql = "select f1 from runs join points using (run_id) order by label, instance"
    return [cost for (cost,) in rows(store, sql)]


@pytest.mark.parametrize("command", [["make", "-s"], ["sh", "run.sh"]])
def test_programs_in_different_folders_have_their_own_runs(command):
    for folder, cost in (("v1", 1300), ("v2", 1400)):
        write(**{f"{folder}__Makefile": f"run:\n\t@echo {cost}", f"{folder}__run_sh": "make -s"})
    entries = [{"label": folder, "command": command, "folder": folder} for folder in ("v1", "v2")]
    assert costs(*entries) == [1300, 1400]


@pytest.mark.parametrize(
    "script",
    [
        "echo | awk -f value.awk",
        "[ -f value.awk ] && echo | awk -f value.awk",
        "echo test | awk -f value.awk",
    ],
)
def test_a_file_after_an_option_in_a_shell_script_counts(script):
    for cost in (1300, 1400):
        write(value_awk=f"{{print {cost}}}")
        assert costs({"command": ["sh", "-c", script]}) == [cost]


@pytest.mark.parametrize("content", ["", "the same"])
def test_files_of_equal_content_have_their_own_runs(content):
    write(by_py="def size(instance): return int(instance.stem[1:])")
    write(**{f"i__s{size}_txt": content for size in (10, 20, 30)})
    instances = {"file": "i/*.txt", "format": "opaque"}
    assert costs({"function": "by:size"}, instances=instances) == [10, 20, 30]


def test_the_user_is_told_of_files_that_runs_read_unlisted_or_write_for_each_other(caplog):
    write(data__table_csv="1", listed_txt="2", quiet_txt="3")
    entry = {"command": ["echo", "1"], "files": ["listed.txt"]}
    study = load_study(mapping(solvers=[entry]))
    with caplog.at_level(logging.WARNING), watching(study, study.entries):
        write(result_out="7", progress_log="...")
        for name in ("data/table.csv", "listed.txt", "result.out"):
            Path(name).read_text()
    written, read = caplog.messages
    assert "went on: result.out. If" in written and "`scratch`" in written
    assert "ids: data/table.csv. List" in read and "`files`" in read


def test_a_file_that_a_functions_parameter_names_draws_a_warning_only_if_it_changes(caplog):
    write(table_csv="1", named_py="def f(params): return 1")
    study = load_study(mapping(solvers=[{"function": "named:f", "params": {"t": "table.csv"}}]))
    with watching(study, study.entries):
        Path("table.csv").read_text()
    assert not caplog.text
    with pytest.raises(KeyboardInterrupt), watching(study, study.entries):
        write(table_csv="2")
        raise KeyboardInterrupt
    assert "table.csv changed during the sweep" in caplog.text


def test_the_seeds_of_a_deterministic_entry_do_not_count_as_stored():
    summary = flowfront.sweep(mapping(solvers=program("a") | {"deterministic": True}), dry_run=True)
    assert (summary.planned, summary.shared, summary.forecast.stored.sum()) == (6, 4, 0)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({}, ["", ""]),
        ({"name": "other", "seeds": 4}, ["new study"] * 2),
        ({"seeds": 4, "instances": "ta001..ta003"}, ["new instances, new seeds"] * 2),
        (
            {"solvers": [program("a", "x"), program("c")]},
            ["changed code, command or files", "new label"],
        ),
        ({"budget": {"evaluations": 9}}, ["other budget, or renamed files"] * 2),
        ({"objectives": "makespan"}, ["other objectives"] * 2),
    ],
)
def test_a_dry_run_says_why_runs_are_new(changes, why):
    fill_store(study_in("results"), some_front)
    assert list(flowfront.sweep(mapping(**changes), dry_run=True).forecast.why) == why


def test_a_dry_run_tells_unfinished_runs_from_failed_ones():
    fill_store(study_in("results"), lambda run: "No." if run.entry.label == "a" else None)
    forecast = flowfront.sweep(mapping(), dry_run=True, retry_failed=True).forecast
    assert list(forecast.why) == ["failed", "not run yet"]


def test_a_mix_of_versions_and_a_budget_that_is_left_unused_are_named():
    def outcome(run):
        is_a = run.entry.label == "a"
        libraries = json.dumps({"numpy": "2.1" if is_a and run.seed == 3 else "2.0"})
        return made_up(some_front(run), libraries=libraries, evaluations=500 if is_a else 5)

    store = fill_store(study_in("results"), outcome)
    (mix,), (unused,) = mixed_versions(read_study(store)), unused_budgets(read_study(store))
    assert mix.startswith("The runs of a were made under numpy 2.0 and 2.1.")
    assert unused == "Used less than half of the budget, on average: b (1.0%)."
    assert rows(store, "select count(distinct libraries->>'numpy') from runs") == [(2,)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objectives": "-accuracy"}, "maximise: .accuracy"),
        ({"space": {"pcs": "space.pcs"}}, "pcs can have one value only"),
    ],
)
def test_what_would_be_misread_is_refused_with_the_way_out(changes, message):
    write(one_txt="1", refused_py="def f(params): return 1")
    instances = {"file": "one.txt", "format": "opaque"}
    tune = {"function": "refused:f", "instances": instances, "runs": 12}
    tune["space"] = changes.get("space", {"x": [1, 2]})
    with pytest.raises(flowfront.InputError, match=message):
        flowfront.tune({"objectives": changes.get("objectives", "cost"), "tune": tune})
