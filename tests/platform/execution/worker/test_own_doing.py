"""A run's result is the solver's own doing: not another entry's, and not the machine's."""

import json
import os
import pickle
import py_compile
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from flowfront.campaign.plan import Plan
from flowfront.execution.driver.placement import Placement
from flowfront.execution.driver.tasks import Packer
from flowfront.execution.worker.worker import Worker
from flowfront.methods.program import launch
from flowfront.run.outcome import Status
from flowfront.study.loading import load_study
from waiting import wait_until

CODE = """
import mmap, os, signal, subprocess, sys, threading, time
import numpy as np

CALLS = []

def leaves(params):
    CALLS.append(1)
    seen = len(CALLS) + 10 * len(os.environ.get("LEFT", "")) + 100 * (os.getcwd() == "/")
    os.environ["LEFT"] = "x"
    os.chdir("/")
    return seen

def closes(): sys.stdout.close(); np.seterr(all="raise"); return 1
def prints(): print(np.float64(1) / 0); return 2

def spins():
    def spin():
        while True: pass
    threading.Thread(target=spin, daemon=True).start()
    return os.getpid()

def masked(params):
    value = np.ma.masked_invalid([np.nan]).min()
    return [value] if params["listed"] else value

def reserves(params):
    memory = mmap.mmap(-1, 3 * 2**30, flags=mmap.MAP_PRIVATE)
    memory[: params["used"]] = bytes(params["used"])
    return 1

def interrupts(): return subprocess.call("timeout --preserve-status -s INT 0.1 sleep 20".split())
def is_ended(): os.kill(os.getpid(), signal.SIGTERM); time.sleep(20)
def exits(): sys.exit(3)
def uses_scratch(scratch): (scratch / "out").touch(exist_ok=False); return len(os.listdir(scratch))
def imports(): import tabnanny, yaml; return 1
def reads_edited():
    if not os.path.exists(edited := os.environ["ORIGINAL"] + ".log"):
        for name in (edited, os.environ["ORIGINAL"]):
            with open(name, "w") as file: file.write("50")
    return int(open("data.txt").read())
def waits(): open("started.log", "w").close(); time.sleep(1); return 1
"""
BURNS = """
import time
open("started.log", "w").close()
for step in range(6):
    print(5 - step)
    while time.process_time() < 0.2 * step: pass
"""


@pytest.fixture
def outcomes(tmp_path, monkeypatch):
    """By label, those of a study's runs on one worker."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_doing.py").write_text(CODE)
    (tmp_path / "one.txt").write_text("1")
    worker = Worker()

    def run(*solvers, memory=None, new_processes=False, **keys):
        solvers = [{"function": f"own_doing:{s}"} if isinstance(s, str) else s for s in solvers]
        study = {"objectives": "cost", "instances": {"file": "one.txt", "format": "opaque"}}
        plan, packer = (
            Plan(load_study(study | {"solvers": solvers} | keys)),
            Packer(Placement(memory=memory)),
        )
        found = {}
        for each in plan.runs(plan.fair_order()):
            if new_processes:  # as after an interruption
                worker.prepare([], {}, forget=True)
                packer = Packer(Placement(memory=memory))
            *cargo, task = pickle.loads(pickle.dumps(list(packer.messages(each, unsent=0))))
            worker.prepare([task], {item.key: item.content for item in cargo}, forget=False)
            found.setdefault(each.entry.label.rpartition(":")[2], []).extend(worker.run([task]))
        return found

    yield run
    worker.prepare([], {}, forget=True)


def values(outcomes):
    return [each.front[0, 0] if each.status is Status.OK else each.error for each in outcomes]


def test_no_entry_sees_what_another_left(outcomes):
    found = outcomes("closes", "prints", {"function": "own_doing:leaves", "grid": {"x": [1, 2]}})
    assert [values(found[label]) for label in ("leaves x=1", "leaves x=2")] == [[1], [1]]
    found = outcomes("closes", "prints", seeds=3)
    assert (values(found["closes"]), values(found["prints"])) == ([1] * 3, [2] * 3)


def test_the_entries_of_a_large_grid_share_a_module_but_no_surroundings(outcomes):
    found = outcomes({"function": "own_doing:leaves", "grid": {"x": list(range(7))}})
    assert sorted(value for each in found.values() for value in values(each)) == [1] * 5 + [2, 3]


def test_a_thread_that_an_entry_leaves_takes_no_core_from_the_others(outcomes):
    spinning = psutil.Process(int(values(outcomes("spins")["spins"])[0]))
    outcomes("prints")
    wait_until(lambda: spinning.status() == psutil.STATUS_STOPPED, 10)
    assert values(outcomes("spins")["spins"]) == [spinning.pid]


def test_a_masked_value_is_a_failed_run(outcomes):
    found = outcomes({"function": "own_doing:masked", "grid": {"listed": [True, False]}})
    assert ["is masked" in each[0].error for each in found.values()] == [True, True]


def test_the_limit_is_on_memory_in_use(outcomes):
    entry = {"function": "own_doing:reserves", "grid": {"used": [1, 300 * 2**20]}}
    found = outcomes(entry, memory=200 * 2**20)
    assert found["reserves used=1"][0].status is Status.OK
    (large,) = found[f"reserves used={300 * 2**20}"]
    assert large.status is Status.OVER_MEMORY and large.peak_memory_mb > 200


def test_children_hear_sigint_although_the_worker_blocks_it(outcomes):
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        assert values(outcomes("interrupts")["interrupts"]) == [128 + signal.SIGINT]
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def test_a_signal_from_outside_means_another_try_and_an_exit_is_a_failure(outcomes):
    killed = {"label": "killed", "command": ["sh", "-c", "echo 1; kill -9 $$"]}
    wrapped = {"label": "wrapped", "command": ["sh", "-c", "echo 1; sh -c 'kill $$'; exit $?"]}
    found = outcomes("is_ended", "exits", killed, wrapped)
    assert found.pop("exits")[0].status is Status.FAILED
    assert [each[0].status for each in found.values()] == [Status.INTERRUPTED] * 3


EDITS = '[ -e "$ORIGINAL.log" ] || echo 50 | tee "$ORIGINAL.log" > "$ORIGINAL"; cat data.txt'


@pytest.mark.parametrize(
    "entry", [{"function": "own_doing:reads_edited"}, {"command": ["sh", "-c", EDITS]}]
)
def test_an_edit_of_its_data_means_another_try_with_the_data_of_its_id(
    outcomes, tmp_path, monkeypatch, entry
):
    (tmp_path / "data.txt").write_text("1")
    monkeypatch.setenv("ORIGINAL", str(tmp_path / "data.txt"))
    found = outcomes(entry | {"label": "a", "files": "data.txt"}, seeds=3, new_processes=True)["a"]
    assert found[0].status is Status.INTERRUPTED
    assert values(found) == ["data.txt changed while it ran", 1, 1]


def test_bytecode_from_before_an_edit_is_not_run(outcomes, tmp_path):
    (source := tmp_path / "dated.py").write_text("def f(): return 1")
    py_compile.compile(source)
    then = source.stat().st_mtime_ns
    source.write_text("def f(): return 2")
    os.utime(source, ns=(then, then))
    assert values(outcomes({"label": "f", "function": "dated:f"})["f"]) == [2]


def test_each_run_has_an_empty_scratch_folder(outcomes):
    script = 'touch "{scratch}/$$"; scratch=7; echo $(($(ls "{scratch}" | wc -l) + ${scratch}))'
    found = outcomes("uses_scratch", {"label": "sh", "command": ["sh", "-c", script]}, seeds=2)
    assert (values(found["uses_scratch"]), values(found["sh"])) == ([1, 1], [8, 8])


def test_a_run_keeps_the_versions_of_what_it_imported(outcomes):
    import numpy
    import yaml

    libraries = json.loads(outcomes("imports")["imports"][0].libraries)
    assert libraries.pop("flowfront")
    assert libraries == {"numpy": numpy.__version__, "yaml": yaml.__version__}


def test_lines_that_a_buffer_would_hold_back_count_at_the_time_limit(outcomes, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    code = "import time\nfor cost in range(3000, 1000, -1): print(cost)\ntime.sleep(60)"
    source = '#include <stdio.h>\n#include <unistd.h>\nint main(){puts("1001");pause();}'
    subprocess.run(["g++", "-xc++", "-oc", "-"], input=source.encode(), check=True)
    found = outcomes(
        {"label": "python", "command": [sys.executable, "-c", code], "time_limit": 3},
        {"label": "c", "command": ["./c"], "time_limit": 1},
        {"label": "colour", "command": ["printf", r"2000\n\033[32m1001\033[0m\n"]},
    )
    assert [values(each) for each in found.values()] == [[1001]] * 3


def test_a_last_line_that_comes_after_the_supervisors_report_is_read(outcomes, monkeypatch):
    """A terminal hands it on a little later, which here is made long."""
    ours, late = os.pipe()
    early, theirs = os.pipe()

    def hand_on():
        with open(early, "rb") as source, open(late, "wb") as target:
            text = source.read()
            time.sleep(0.5)
            target.write(text)

    threading.Thread(target=hand_on).start()
    monkeypatch.setattr(launch, "_terminal", lambda: (ours, theirs))
    assert values(outcomes({"label": "p", "command": ["echo", "1"]})["p"]) == [1]


def test_a_child_counts_although_its_parent_ignores_sigchld(outcomes):
    code = """
import os, signal, time
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
if not os.fork():
    while time.process_time() < 1: pass
    os._exit(0)
try: os.wait()
except ChildProcessError: print(1)
"""
    (outcome,) = outcomes({"label": "p", "command": [sys.executable, "-c", code]})["p"]
    assert outcome.cpu_seconds > 0.8


def test_the_wall_clock_does_not_end_a_program_that_is_still_owed_cpu_time(outcomes, monkeypatch):
    monkeypatch.setattr(launch, "wall_limit", lambda program, budget: 0.3)
    entry = {"label": "p", "command": [sys.executable, "-c", BURNS]}
    assert values(outcomes(entry, budget={"seconds": 2})["p"]) == [0]


def suspend_descendants_once(started):
    def suspend():
        wait_until(started.exists, 60)
        own = psutil.Process().children(recursive=True)
        for each in own:
            each.suspend()
        time.sleep(3)
        for each in own:
            each.resume()

    threading.Thread(target=suspend).start()


def test_a_suspension_does_not_count_towards_a_programs_time_limit(outcomes, tmp_path):
    suspend_descendants_once(tmp_path / "started.log")
    script = "touch started.log; echo 2; for i in 1 2 3 4 5; do sleep 0.2; done; echo 1"
    entry = {"label": "p", "command": ["sh", "-c", script], "time_limit": 3}
    assert values(outcomes(entry)["p"]) == [1]


def test_a_suspended_program_that_ends_short_of_its_budget_is_tried_again(outcomes, tmp_path):
    suspend_descendants_once(tmp_path / "started.log")
    entry = {"label": "p", "command": ["sh", "-c", "touch started.log; sleep 1; echo 1"]}
    assert outcomes(entry, budget={"seconds": 1})["p"][0].status is Status.INTERRUPTED


def test_so_is_a_function(outcomes, tmp_path):
    script = f"until [ -e started.log ]; do sleep 0.05; done; kill -STOP {os.getpid()}; sleep 3"
    with subprocess.Popen(["sh", "-c", f"{script}; kill -CONT {os.getpid()}"]):
        assert outcomes("waits", budget={"seconds": 1})["waits"][0].status is Status.INTERRUPTED


@pytest.mark.parametrize(
    ("line", "pattern", "value"),
    [
        ("1278,105", r"^(\d+),\d+$", 1278),
        ("105,1278", r"^\d+,(\d+)$", 1278),
        ("cost = 12, time = 3", r"cost = (\d+)", 12),
        ("solved 5/10", r"(\d+)/10", 5),
        ("took 12k steps", r"(\d+)k", 12),
        ("cost 12 345", r"cost (\d+)", 12),
        *(
            (f"cost = {number}", r"cost = ([\d.]+).*", None)
            for number in (
                "0,93",
                "1'200",
                "1_000",
                "1/2",
                "1:30",
                "12k",
                "1.5D+03",
                "2×10^3",
                "0x1F",
            )
        ),
        ("cost = 1,234", r"(\d+)$", None),
        ("cost = −5", r"(\d+)$", None),
    ],
)
def test_a_number_is_read_whole_or_not_at_all(outcomes, line, pattern, value):
    (found,) = values(outcomes({"label": "p", "command": ["echo", line], "output": pattern})["p"])
    assert "only a part of a number" in found if value is None else found == value


@pytest.mark.parametrize(
    ("keys", "count"),
    [
        ({"switches": {"x": "--x="}}, 1),
        ({"switches": {"x": "-x "}}, 2),
        ({"switches": {"x": ""}}, 2),
        ({"switches": {"x": "-x "}, "split_values": True}, 3),
    ],
)
def test_a_value_with_a_space_is_one_argument_of_its_switch(outcomes, keys, count):
    entry = {"label": "p", "command": ["sh", "-c", "echo $#", "sh", "{params}"], **keys}
    assert values(outcomes(entry | {"params": {"x": "a b"}})["p"]) == [count]
