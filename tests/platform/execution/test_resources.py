"""What a run may take of a machine, and what `status` says of the workers."""

import json
import os
import sys

import pytest
from typer.testing import CliRunner

from flowfront import InputError, Store, sweep
from flowfront.campaign import progress
from flowfront.cli.app import app
from flowfront.execution import cores
from flowfront.execution.driver.placement import memory_bytes
from small_studies import mapping, rows
from sweeping import Gate, Sweep, with_gate, write_study

GREEDY = """
import multiprocessing, os, signal, subprocess, sys, time
HOARD = []

def modest():
    assert os.nice(0) == NICENESS
    return len(b"x" * (40 << 20))

def shares():
    with multiprocessing.get_context("fork").Pool(4) as pool:
        assert pool.apply(signal.getsignal, [signal.SIGTERM]) == signal.SIG_DFL
        return len(pool.map(time.sleep, [0.3] * 4))

def hoards():
    while True:
        try:
            HOARD.append(b"x" * (10 << 20))
            time.sleep(0.002)
        except Exception:
            pass

def at_once():
    return len(b"x" * (8 << 30))

def in_a_child():
    subprocess.run([sys.executable, "-c", "import time; a = b'x' * (200 << 20); time.sleep(99)"])
    return 1
"""
TWO_CHILDREN = "import os, time; os.fork(); a = b'x' * (70 << 20); print(9999); time.sleep(99)"


def test_a_run_that_passes_its_memory_limit_fails_alone(tmp_path):
    (tmp_path / "greedy.py").write_text(f"NICENESS = {os.nice(0)}{GREEDY}")
    names = "modest", "shares", "hoards", "at_once", "in_a_child"
    solvers = [{"label": name, "function": f"greedy:{name}"} for name in names] + [
        {"label": "program", "command": [sys.executable, "-c", "print(len(b'x' * (40 << 20)))"]},
        {"label": "forks", "command": [sys.executable, "-c", TWO_CHILDREN]},
    ]
    keys = mapping(objectives=["makespan"], instances=["ta001"], seeds=1, solvers=solvers)
    (tmp_path / "study.yaml").write_text(json.dumps(keys))
    summary = sweep(tmp_path / "study.yaml", workers=1, memory="100M", report=False)
    cause = "The run passed its memory limit of 100 MB (see --memory)."
    assert dict(summary.failures[["label", "error"]].to_numpy()) == dict.fromkeys(
        ["hoards", "at_once", "in_a_child", "forks"], cause
    )
    peaks = dict(rows(Store(summary.store), "select label, peak_memory_mb from runs"))
    assert 35 < peaks["modest"] < 50 and 40 < peaks["program"] < 70
    assert peaks["hoards"] >= 100 and peaks["forks"] >= 100  # they are rounded


def test_sizes_of_memory():
    assert [memory_bytes(size) / 2**20 for size in ("4G", "1.5 gb", "500MiB", 64)] == [
        4096,
        1536,
        500,
        64,
    ]
    for size in ("2", "-1G", "lots", "4Q", True, 2**40):
        with pytest.raises(InputError, match="such as 500M"):
            memory_bytes(size)


def test_workers_that_fill_a_machine_get_a_core_each(monkeypatch):
    pinned, first = [], 10**6 + 10 * os.getpid()
    own = [{first, first + 1}, {first + 2, first + 3}]
    monkeypatch.setattr(cores, "physical_cores", lambda: own)
    monkeypatch.setattr(os, "sched_setaffinity", lambda _, threads: pinned.append(threads))
    assert cores.pin_to_free_cores(1) == cores.pin_to_free_cores(3) == []
    (first,), (second,), none = (cores.pin_to_free_cores(2) for _ in range(3))
    assert pinned == own and none == []
    first.close()
    assert cores.pin_to_free_cores(2, count=2) == [], "it takes all that it needs, or nothing"
    with cores.pin_to_free_cores(2)[0], second:
        assert pinned[-1] == own[0]
    both = cores.pin_to_free_cores(2, count=2)
    with both[0], both[1]:
        assert pinned[-1] == own[0] | own[1]


def test_the_time_left_leaves_compiling_out(monkeypatch):
    now, compiling = 0.0, False
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now}))
    pace = progress.Pace(104, 0, lambda: compiling)
    pace.advance(1)
    now, compiling = 30.0, True
    pace.advance(0)
    assert "left" not in pace.describe("")
    compiling = False
    for now in (31.0, 32.0, 33.0):  # noqa: B007
        pace.advance(1)
    assert "about 100 s left" in pace.describe("")


def test_status_shows_a_sweep_only_while_it_runs(tmp_path):
    def status():
        return CliRunner().invoke(app, ["status", str(tmp_path / "results")]).stdout

    def is_paced():
        gate.let_through(1)
        sweeping.until(lambda: not list(gate.folder.glob("ticket-*")))
        return "runs a minute" in status()

    gate = Gate(tmp_path / "gate")
    study = write_study(tmp_path, solvers=["mine:GATED"], seeds=500)
    with Sweep(study, "--workers", 1, environment=with_gate(gate)) as sweeping:
        sweeping.until(is_paced)
        shown = status()
    assert f"small is running: 1 worker on 1 host ({os.uname().nodename} 1)" in shown
    assert not shown.splitlines()[2].endswith("ago")
    assert "running" not in status() and status().splitlines()[2].rstrip().endswith("ago")
