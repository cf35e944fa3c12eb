"""A run's id covers every file that decides its result, and those files travel with it."""

import importlib.metadata
import json
import shutil
import sys
from pathlib import Path

import pytest

from flowfront.campaign.folder_watch import watching
from flowfront.campaign.plan import Plan
from flowfront.methods.method import Call
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from flowfront_solvers.algorithms.exact import exact
from flowfront_solvers.budget import Budget
from small_studies import rows
from stores import solve_into_store

FAULTY = Path(__file__).parents[3] / "support" / "faulty_studies"
STUDY = {"objectives": "makespan", "budget": {"evaluations": 10}, "instances": "ta001"}
SHOW = ["sh", "show.sh", "{params}"]
SOLVER = """
import flowfront
class Params(flowfront.Params):
    table: str = flowfront.parameter("none", "A file.")
solver = flowfront.Solver("mine", lambda search, params: None, Params)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FAULTY, tmp_path / "studies"))
    monkeypatch.setattr(sys, "path", sys.path[:])


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def ids(*entries):
    return list(Plan(load_study(STUDY | {"solvers": list(entries)})).ids)


def edit_changes(entry, name):
    before = ids(entry)
    assert ids(entry) == before
    write({name: Path(name).read_text() + "\n"})
    return ids(entry) != before


def test_an_edited_file_is_not_answered_with_the_old_values():
    best = "select label, f1 from runs join points using (run_id) order by all"
    assert rows(solve_into_store(load_study("stale.yaml")), best) == [
        *(("in-params", 2000), ("key-value", 2000))
    ]
    write({"value.txt": "1500\n"})
    assert rows(solve_into_store(load_study("stale.yaml")), best) == [
        *(("in-params", 1500), ("key-value", 1500))
    ]


@pytest.mark.parametrize(
    "command",
    [
        ["cat", "-fvalue.txt"],
        ["cat", "@value.txt"],
        ["cat", "--set", "a.b=value.txt"],
        ["cat", "--files=burn.py,value.txt"],
        ["sh", "-c", "cat value.txt | sort"],
        ["bash", "-ec", "sort <'value.txt'"],
    ],
)
def test_each_way_to_name_a_file_counts(command):
    assert edit_changes({"command": command}, "value.txt")


@pytest.mark.parametrize(
    "script", ["echo 1 >> value.txt; cat value.txt", "[ -e value.txt ] && echo 1", "echo 1"]
)
def test_a_file_that_a_script_writes_or_only_looks_for_does_not(script):
    assert not edit_changes({"command": ["sh", "-c", script]}, "value.txt")


def test_the_code_that_a_script_needs_counts():
    wrapper = '#!/bin/sh\npython3 "$(dirname "$0")/main.py" --log notes.txt\n'
    write({"bin/run": wrapper, "bin/main.py": "import moves", "bin/moves.py": "", "notes.txt": ""})
    entry = {"command": ["sh", "bin/run"]}
    assert edit_changes(entry, "bin/moves.py")
    assert not edit_changes(entry, "notes.txt")


def test_in_a_grid_only_the_entry_that_names_the_file_runs_again():
    write({"other.txt": "1"})
    entry = {"command": SHOW, "grid": {"config": ["value.txt", "other.txt"]}}
    before = ids(entry)
    write({"other.txt": "2"})
    assert [old == new for old, new in zip(before, ids(entry), strict=True)] == [True, False]


def test_a_file_among_the_choices_of_a_space_counts_and_is_read_once():
    space = {"config": ["value.txt", "none"]}
    study = STUDY | {"tune": {"command": SHOW, "instances": "ta002", "runs": 20, "space": space}}
    first = read_setup(load_study(study))
    before = first.entry("", {"config": "value.txt"}).version
    write({"value.txt": "1"})
    assert first.entry("", {"config": "value.txt"}).version == before
    assert read_setup(load_study(study)).entry("", {"config": "value.txt"}).version != before


@pytest.mark.parametrize("absolute", [False, True])
def test_a_parameters_file_reaches_a_worker_that_lacks_it(absolute):
    name = str(Path("value.txt").absolute()) if absolute else "value.txt"
    study = load_study(STUDY | {"solvers": {"command": SHOW, "params": {"config": name}}})
    (entry,), shop = study.entries, study.instances[0]
    Path("value.txt").unlink()
    result = entry.portable.run(Call(shop, ("makespan",), Budget(1), 1, entry.params))
    assert result.front[0].values == (2000,)


def test_a_file_too_large_to_travel_is_hashed_and_stays(monkeypatch):
    monkeypatch.setattr("flowfront.methods.files.packing.MOST_PROGRAM_BYTES", 400)
    write({"value.txt": "2000" + "\n" * 500})
    entry = {"command": SHOW, "params": {"config": "value.txt"}}
    assert edit_changes(entry, "value.txt")
    store = solve_into_store(load_study(STUDY | {"solvers": entry}))
    assert rows(store, "select f1 from points") == [(2000,)]


def test_a_named_folder_draws_a_warning_until_it_is_listed(caplog):
    write({"tables/a.txt": "1"})
    assert edit_changes({"command": ["ls", "tables"], "files": "tables"}, "tables/a.txt")
    assert not caplog.text
    ids({"command": ["ls", "tables"]})
    assert "'tables' is a folder" in caplog.text


@pytest.mark.parametrize("name", ["packaged/table.csv", "packaged/fast.so", "libbeside.so"])
def test_all_that_is_shipped_with_a_python_solver_counts_within_one_process(name):
    write({"packaged/__init__.py": SOLVER + "LIBRARY = './libbeside.so'", name: "1"})
    assert edit_changes("packaged:solver", name)


@pytest.mark.parametrize("keys", [{"files": "value.txt"}, {"params": {"table": "value.txt"}}])
def test_a_python_solver_can_list_or_name_a_file(keys):
    write({"single.py": SOLVER})
    assert not edit_changes("single:solver", "value.txt")
    assert edit_changes({"solver": "single:solver", **keys}, "value.txt")


def test_an_edited_solver_is_imported_again_and_so_is_its_namesake_in_another_folder():
    def default(file):
        write({file: json.dumps(STUDY | {"solvers": "edited:solver"})})
        return load_study(file).entries[0].params["table"]

    write({"edited.py": SOLVER, "other/edited.py": SOLVER.replace('"none"', '"else"')})
    assert default("study.yaml") == "none"
    write({"edited.py": SOLVER.replace('"none"', '"some"')})
    assert [default(file) for file in ("study.yaml", "other/study.yaml", "study.yaml")] == [
        *("some", "else", "some")
    ]


def test_null_leaves_a_switch_out():
    entry = {"command": SHOW}
    assert ids(entry | {"params": {"depth": None}}) == ids(entry)
    assert ids(entry | {"grid": {"depth": [None, 3]}})[0] == ids(entry)[0]


def test_exact_has_a_version_for_each_release_of_or_tools(monkeypatch):
    versions = set()
    for release in ("9.14.6206", "9.15.6755", "9.16.1"):
        monkeypatch.setattr(exact, "version", lambda _, release=release: release)
        versions.add(exact._version())
    assert len(versions) == 3 and "1" in versions
    assert importlib.metadata.version("ortools") != "9.15.6755" or exact.SOLVER.version == "1"


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (["python3", "-m", "main"], {"main.py": "import deep"}),
        (["python3", "-u", "-c", "import deep"], {}),
        (["sh", "run.sh"], {"run.sh": "python3 -m main", "main.py": "import deep"}),
        (["sh", "run.sh"], {"run.sh": "cd bin && python3 m.py", "bin/m.py": "import deep"}),
        (["sh", "run.sh"], {"run.sh": ". ./vars.env", "vars.env": "A=1"}),
        (["python3", "main.py"], {"main.py": "importlib.import_module('deep')"}),
        (["python3", "main.py"], {"main.py": "subprocess.run(['python3', 'deep.py'])"}),
        (["cat", '{{"table": "deep.py"}}'], {}),
    ],
)
def test_code_counts_however_it_is_reached(command, files):
    deep = "bin/deep.py" if "bin/m.py" in files else "deep.py"
    write(files | {deep: "", "unused.py": ""})
    assert edit_changes({"command": command}, "vars.env" if "vars.env" in files else deep)
    assert not edit_changes({"command": command}, "unused.py")


def test_a_file_that_a_program_creates_is_named_in_the_first_sweep(caplog):
    command = ["sh", "-c", "echo 2000 | tee $0", "result.csv"]
    study = load_study(STUDY | {"solvers": [{"command": command}]})
    with watching(study, study.entries):
        pass
    assert not caplog.text
    with watching(study, study.entries):
        solve_into_store(study)
    assert "result.csv changed during the sweep" in caplog.text
