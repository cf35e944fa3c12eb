"""A run as a whole: its clock, its interruption, and users' own solvers."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import wraps

import numba
import pytest

import flowfront
from flowfront_solvers.errors import InputError
from flowfront_solvers.running.registry import BUILT_IN, find_solver, solver_names
from flowfront_solvers.running.solve import prepare
from searches import new_search

PLUG_IN = """
import flowfront

class Params(flowfront.Params):
    shift: int = flowfront.parameter(1, "How far to rotate.", low=0, high=3, least=0)

def run(search, params):
    jobs = list(range(search.instance.job_count))
    search.price([jobs[params.shift:] + jobs[:params.shift]])

rotate = flowfront.Solver("rotate", run, Params)
"""
SHOP = {"processing": [[3, 6], [5, 2], [1, 2]], "machines": [2, 1]}


def test_compiling_inside_a_search_is_off_the_clock():
    compiling = []

    def run(search, _):
        before = time.thread_time()
        numba.njit(lambda number: number + 1)(1)
        compiling.append((time.thread_time() - before, search.spent() * 1000))

    flowfront.solve(SHOP, flowfront.Solver("compiles", run), seconds=1000)
    ((taken, charged),) = compiling  # once: a user's solver is not rehearsed
    assert charged < taken / 2


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_solver_is_rehearsed_on_a_few_jobs_before_its_clock_starts(name):
    solver, sizes = find_solver(name), []

    @wraps(solver.run)
    def recording(search, _):
        sizes.append(search.instance.job_count)

    shop = flowfront.read({"processing": [[3, 6]] * 8})
    prepare(shop, replace(solver, run=recording), ("makespan", "flowtime"))
    assert sizes == [5]


def test_a_later_process_compiles_nothing():
    flowfront.solve("ta001", evaluations=100)
    line = [sys.executable, "-m", "flowfront", "solve", "ta001", "--evaluations", "100000"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert "Compiling" not in done.stderr
    assert "1278" in done.stdout


def test_ctrl_c_stops_a_kernel():
    flowfront.solve("ta051", "ig", "makespan", evaluations=100)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        flowfront.solve("ta051", "ig", "makespan", seconds=200)
    for thread in threading.enumerate():
        if thread.name == "search":
            thread.join(60)
            assert not thread.is_alive()


def test_a_users_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        flowfront.solve(SHOP, flowfront.Solver("fails", lambda *_: 1 / 0), evaluations=5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 0, 1]],), "at most once"),
        (([[0, 1, 3]],), "jobs 0 to 2"),
        (([[0, -1]],), "jobs 0 to 2"),
        (([[0, 1], [2]],), "differ in length"),
        (([0, 1, 2],), "a row per candidate"),
        (([[0.5, 1, 2]],), "whole numbers"),
        (([[0, 1, 2]], [[0, 2, 0]]), "first_machines"),
        (([[0, 1, 2]], [[0, 1]]), "first_machines"),
        (([[0, 1, 2]], None, [[1, 2]]), "resources"),
    ],
)
def test_nothing_reaches_the_kernels_unchecked(arguments, message):
    with pytest.raises(InputError, match=message):
        new_search(flowfront.read(SHOP), ("makespan",)).price(*arguments)


def test_a_solver_is_found_by_module_and_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "rotating.py").write_text(PLUG_IN)
    record = tmp_path / "rotating-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: rotating\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[flowfront.solvers]\nrotate = rotating:rotate\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "rotate" in solver_names()
    for name in ("rotating:rotate", "rotate"):
        result = flowfront.solve(SHOP, name, "makespan", evaluations=5, params={"shift": 2})
        assert result.front[0].solution == {"order": [2, 0, 1]}
        assert find_solver(name).space() == {"shift": {"low": 0, "high": 3}}
    before = find_solver("rotate").version
    (tmp_path / "rotating.py").write_text(PLUG_IN + "# edited\n")
    assert find_solver("rotate").version != before
    with pytest.raises(InputError, match="Did you mean 'rotate'"):
        find_solver("rotating:rotat")
    with pytest.raises(InputError, match="cannot import 'absent'"):
        find_solver("absent:rotate")
