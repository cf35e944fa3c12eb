"""Sweeps on the Ray that Flowfront starts for itself."""

import ipaddress
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

from flowfront import Store, sweep
from flowfront.campaign.sweep import run_sweep
from flowfront.execution.driver import runner
from flowfront.execution.driver.placement import Placement
from flowfront.study.loading import load_study
from flowfront.study.run import Run
from namespaces import own_mounts
from small_studies import contents, mapping, rows
from stores import solve_into_store
from sweeping import Gate, Sweep, fronts, is_alive, with_gate, write_study
from waiting import wait_until


@pytest.fixture
def gate(tmp_path, monkeypatch):
    monkeypatch.setenv("TEST_GATE", str(tmp_path / "gate"))
    monkeypatch.setattr(sys, "path", sys.path[:])
    yield Gate(tmp_path / "gate")
    sys.modules.pop("mine", None)


def family(sweeping):
    return psutil.Process(sweeping.process.pid).children(recursive=True)


def scratch_of(processes):
    (folder,) = {each.cwd() for each in processes if "broker" in " ".join(each.cmdline()[:3])}
    return Path(folder)


def test_a_killed_sweep_leaves_no_process_and_resumes_to_the_same_fronts(
    tmp_path, gate, monkeypatch
):
    study = write_study(tmp_path / "first", solvers=["mine:GATED", "tp-pls"], seeds=4)
    gate.let_through(3)
    with Sweep(study, "--workers", 2, environment=with_gate(gate)) as killed:
        killed.until(lambda: killed.stored("label like 'mine%'") == 3 and len(gate.waiting()) == 2)
        started = family(killed)
        scratch = scratch_of(started)
        killed.process.kill()
    wait_until(lambda: not any(is_alive(each.pid) for each in started) and not killed.processes())
    assert len(started) >= 5 and not scratch.exists()

    moved = study.parent.rename(tmp_path / "déplacé ici")
    (moved / "results" / "runs" / ".left.tmp").touch()
    kept = contents(moved / "results")
    gate.open()
    summary = sweep(moved / "study.yaml", workers=1, report=False)
    assert summary.reused >= 3 and summary.reused + summary.ran == 16
    assert len(gate.passed()) == 8
    assert contents(moved / "results").items() >= kept.items()
    assert len(pd.read_parquet(moved / "results" / "runs")) == 16

    monkeypatch.setattr(runner, "Link", lambda *_: pytest.fail("Ray was started"))
    assert sweep(moved / "study.yaml", report=False).ran == 0
    unbroken = solve_into_store(load_study(moved / "study.yaml", store=tmp_path / "unbroken"))
    assert fronts(moved / "results") == fronts(unbroken.folder)
    assert {row[4] for row in fronts(unbroken.folder)} == {"ok"}


def test_ray_stays_on_loopback_and_sigterm_saves_runs_and_ends_all(tmp_path, gate):
    if (
        not shutil.which("strace")
        or subprocess.run(["strace", "true"], capture_output=True).returncode
    ):
        pytest.skip("strace is missing or not allowed")
    calls = tmp_path / "calls"
    strace = ["strace", "-f", "--seccomp-bpf", "-qq", "-o", calls, "-e", "signal=none"]
    strace += ["-e", "trace=connect,bind,sendto,sendmsg,sendmmsg"]
    script = (
        f"test {{seed}} = 1 && echo 1 2 && exit; sleep 3600 & echo $! > {gate.folder}/sleeper; wait"
    )
    solvers = [{"label": "sleepy", "command": ["sh", "-c", script]}]
    study = write_study(tmp_path / "study", solvers=solvers)
    with Sweep(study, "--workers", 1, environment=with_gate(gate), before=strace) as traced:
        traced.until((gate.folder / "sleeper").exists)
        started = family(traced)
        scratch = scratch_of(started)
        sockets = [socket for each in started for socket in each.net_connections()]
        psutil.Process(traced.process.pid).children()[0].send_signal(signal.SIGTERM)
        assert traced.wait() == 130
    assert not any(is_alive(each.pid) for each in started) and not scratch.exists()
    assert traced.stored("status = 'ok'") == traced.stored() == 2
    assert "Finished runs are kept" in traced.output and "Traceback" not in traced.output

    def is_loopback(address):
        return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback

    listening = [socket.laddr.ip for socket in sockets if socket.status == "LISTEN"]
    assert len(listening) >= 3 and all(map(is_loopback, listening))
    pattern = r'(connect|send\w+)\(.*?(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"'
    reached = {address for _, address in re.findall(pattern, calls.read_text())}
    assert reached and all(map(is_loopback, reached))


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """One worker for several tests, and a study with a solver that fails on request."""
    folder = tmp_path_factory.mktemp("shared")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TEST_GATE", str(folder))
        study = load_study(mapping(solvers=["gated_solver:FAULTY"]), store=folder / "results")
        with runner.Runner(Store.create(study.store), Placement(workers=1)) as running:
            yield running, study, folder / "faults"


@pytest.mark.parametrize(
    ("seed", "faults", "error"),
    [
        (1, "crash", None),
        (
            2,
            "crash crash crash",
            r"Given up after 3 attempts\. In the last, its process exited with status 9",
        ),
        (3, "raise", r"ZeroDivisionError: on purpose \(gated_solver\.py:\d+\)"),
        (4, "hang hang", r"Given up after 2 attempts\. In the last, it hung"),
    ],
)
def test_a_fault_is_retried_a_few_times_and_then_stored(shared, monkeypatch, seed, faults, error):
    running, study, script = shared
    script.write_text(faults)
    if "hang" in faults:
        monkeypatch.setattr(running._packer, "_placement", Placement(timeout=1.0))
    shop = study.instances[0]
    budget = study.budgets[0](shop)
    run = Run("faults", study.entries[0], shop, study.objectives, budget, 100 + seed, training=True)
    running.submit(run)
    running.submit(run)
    outcome, twin = running.collect()
    assert re.match(error, outcome.error) if error else outcome.front.shape == (1, 2)
    assert (outcome.reused, twin.reused, twin.error) == (False, True, outcome.error)
    assert "hang" in faults or script.read_text() == ""
    running.flush()
    stored = (
        f"select status, jobs from runs join instances using (instance) where seed = {run.seed}"
    )
    assert rows(running.store, stored) == [("failed" if error else "ok", 20)]


def test_failed_runs_stay_failed_until_they_are_retried(shared, monkeypatch):
    running, study, script = shared
    script.write_text("raise raise")
    assert [(each.ran, each.failed) for each in (run_sweep(study, running) for _ in "12")] == [
        (6, 2),
        (0, 2),
    ]
    monkeypatch.setattr(running, "retry_failed", True)
    summary = run_sweep(study, running)
    assert (summary.ran, summary.failed) == (2, 0)
    statuses = "select status, count(*) from runs where study = 'small' group by 1"
    assert rows(running.store, statuses) == [("ok", 6)]


def test_a_sweep_streams_through_a_small_window_past_programs_that_fail(shared, monkeypatch):
    running, study, _ = shared
    monkeypatch.setattr(runner, "_WINDOW", 3)
    monkeypatch.setattr(runner, "_WINDOW_PER_WORKER", 0)
    under_way, start = [], running._start
    monkeypatch.setattr(
        running,
        "_start",
        lambda *a, **k: under_way.append(len(running._identities)) or start(*a, **k),
    )
    scripts = {
        "silent": "true",
        "nan": "echo nan 1",
        "exits": "exit 1",
        "hangs": "sleep 3600",
        "chatty": "echo hello; echo 1 2",
        "forks": "sleep 3600 & echo 1 2",
        "home": f'test "$HOME" = "{Path.home()}" && echo 1 2',
        "packages": f'"{sys.executable}" -c "import prometheus_client; print(1, 2)"',
    }
    solvers = [{"label": name, "command": ["sh", "-c", text]} for name, text in scripts.items()]
    solvers[3]["time_limit"] = 0.2
    changes = {"name": "programs", "solvers": solvers, "seeds": 1, "instances": ["ta001"]}
    assert run_sweep(load_study(mapping(**changes), store=study.store), running).failed == 4
    assert max(under_way) == 2
    well = "select label from runs where study = 'programs' and status = 'ok' order by 1"
    assert rows(running.store, well) == [("chatty",), ("forks",), ("home",), ("packages",)]
    ours = psutil.Process().children(recursive=True)
    assert not [each for each in ours if is_alive(each.pid) and each.name() == "sleep"]


def test_a_disk_that_fills_ends_the_sweep_with_the_cause(tmp_path):
    study = write_study(
        tmp_path, seeds=5000, solvers=[{"command": ["echo", "{seed}", "1"]}], instances=["ta001"]
    )
    (tmp_path / "results").mkdir()
    small = own_mounts(["-t", "tmpfs", "-o", "size=200k", "none", tmp_path / "results"], [])
    then_count = '"$@"; echo status $?; "$1" -m flowfront query results "select count(*) from runs"'
    impatient = os.environ | {
        "FLOWFRONT_STORE_PATIENCE": "2",
        "FLOWFRONT_SPILL": str(tmp_path / "spill"),
    }
    with Sweep(study, environment=impatient, before=[*small, "sh", "-c", then_count, "sh"]) as full:
        assert full.wait() == 0
    assert re.search(
        r"Cannot write to the store .* No space left on device.*\nstatus 2", full.output
    )
    assert 0 < int(full.output.split()[-1]) < 5000


def test_runs_whose_workers_get_sigterm_are_tried_again(tmp_path, gate):
    """As on preemption. Ray turns the signal into an exception, which is not the solver's."""
    study = write_study(tmp_path / "study", solvers=["mine:GATED"], seeds=1, instances="ta001")
    with Sweep(study, "--workers", 1, environment=with_gate(gate)) as sweeping:
        (first,) = sweeping.until(gate.waiting)
        first.terminate()
        sweeping.until(lambda: gate.waiting() not in ([], [first]))
        gate.open()
        assert sweeping.wait() == 0
    assert sweeping.stored("status = 'ok'") == sweeping.stored() == 1
