"""The command as a process: what it imports, and how it ends."""

import os
import re
import signal
import subprocess
import sys
from importlib.metadata import version

import pytest

from flowfront.study.loading import load_study
from stores import fill_store

FLOWFRONT = [sys.executable, "-m", "flowfront"]
ORDER = ",".join(map(str, range(20)))
PLUG_INS = """
import flowfront

def wait(search, params):
    print("searching", flush=True)
    while not search.exhausted():
        search.price([range(20)])

patient = flowfront.Solver("patient", wait)
broken = flowfront.Solver("broken", lambda search, params: 1 / 0)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FLOWFRONT_TRACEBACK", raising=False)
    (tmp_path / "own.py").write_text(PLUG_INS)


def run(*arguments, **environment):
    return subprocess.run(
        [*FLOWFRONT, *arguments], capture_output=True, text=True, env=os.environ | environment
    )


def imported_by(*arguments):
    done = run(*arguments, PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0, done.stderr[-500:]
    packages = set(re.findall(r"^import time:.*\| +(\w+)$", done.stderr, re.MULTILINE))
    assert "typer" in packages
    return packages


def test_help_loads_nothing_heavy():
    assert not imported_by("--help") & {"ray", "numba", "pandas", "pyarrow", "optuna", "matplotlib"}


def test_query_loads_neither_ray_nor_numba():
    study = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001"}
    fill_store(load_study(study | {"solvers": "neh"}), lambda run: [[1300]])
    assert not imported_by("query", "results", "select * from scores") & {"ray", "numba"}


def test_solve_loads_only_what_it_needs():
    packages = imported_by("solve", "ta001", "--solver", "neh", "--evaluations", "500")
    assert not packages & {"ray", "pandas", "pyarrow", "duckdb", "optuna", "matplotlib", "rich"}


def test_the_version_is_the_packages():
    assert run("--version").stdout == f"flowfront {version('flowfront')}\n"


def test_a_table_is_explained_on_standard_error_in_any_encoding(tmp_path):
    (tmp_path / "orders.csv").write_text("job,Säge,due\nÖse,3,9\n", encoding="utf-8")
    done = run("evaluate", "orders.csv", "--order", "0", PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert "orders.csv" in done.stderr and "due" in done.stderr
    assert r"\xd6se" in done.stdout


def test_a_closed_pipe_ends_it_quietly():
    read_end, write_end = os.pipe()
    os.close(read_end)
    command = [*FLOWFRONT, "evaluate", "ta001", "--order", ORDER]
    done = subprocess.run(command, stdout=write_end, stderr=subprocess.PIPE)
    os.close(write_end)
    assert (done.returncode, done.stderr) == (141, b"")


def test_ctrl_c_ends_a_search_with_130():
    with subprocess.Popen(
        [*FLOWFRONT, "solve", "ta001", "--solver", "own:patient", "--seconds", "600"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A test run in the background inherits SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"searching\n"
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 130
    assert b"Traceback" not in errors


def test_a_crash_in_a_users_solver_names_its_line():
    done = run("solve", "ta001", "--solver", "own:broken")
    assert done.returncode == 1
    assert "own.py:10: ZeroDivisionError" in done.stderr
    assert "Traceback" not in done.stderr
