"""External programs as solvers, with real processes."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import time

import moocore
import numpy as np
import psutil
import pytest

import flowfront
from flowfront.input.place import Place
from flowfront.methods.kinds import MethodKeys
from flowfront.methods.method import Call
from flowfront.methods.program.launch import ProgramError, run_program
from flowfront.methods.program.printout import Printout
from flowfront.methods.program.reading import read_program
from flowfront.run.instances.shop import Shop
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.budget import Budget

SHOP = flowfront.read({"processing": [[1, 5], [4, 1]]})  # order 0,1 gives (7, 13); 1,0 (10, 15)
PAIR = ("makespan", "flowtime")
BUDGET = Budget(seconds=60)
SLEEPERS = """
sleep 600 & echo $! >> pids
python=$1
"$python" -IS -c 'import os, time; os.setsid(); open("left", "w"); time.sleep(600)' &
echo $! $$ >> pids
until [ -e left ]; do sleep 0.01; done
"""


@pytest.fixture
def script(tmp_path):
    def make(text, *arguments, **keys):
        (tmp_path / "study").mkdir(exist_ok=True)
        (tmp_path / "study/mine").write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "study/mine").chmod(0o755)
        keys = MethodKeys(command=["./mine", *arguments], **keys)
        return read_program(keys, tmp_path / "study", Place("study"))

    return make


def run(program, params=None, objectives=PAIR, instance_file=None):
    shop = Shop(SHOP, packed=instance_file)
    return run_program(program, Call(shop, objectives, BUDGET, 7, params or {}))


def values(result):
    return [point.values for point in result.front]


def still_running(program):
    pids = (program.folder / "pids").read_text().split()
    assert len(pids) == 3
    return [pid for pid in pids if psutil.pid_exists(int(pid))]


def test_placeholders_are_filled_and_no_shell_reads_them(script):
    program = script(
        'cp "$1" seen.json; cp "$2" seen.csv; shift 2; printf "%s\\n" "$@" > seen; echo 1 2',
        *("{instance}", "{instance_file}", "--seed={seed}", "{seconds}", "{objectives}"),
        *("{params}", "$HOME; {{seed}} {a b}", "${cutoff} ${CUTOFF}"),
        switches={"mode": "--", "rate": "-r "},
    )
    params = {"word": "a b; $(id) {seed}", "on": True, "tiny": 1e-7, "mode": "acs", "rate": 2}
    run(program, params, instance_file=PackedFile("orders.csv", b"a;b"))
    assert (program.folder / "seen").read_text().splitlines() == [
        *("--seed=7", "60", "makespan,flowtime", "--acs", "-r", "2"),
        *("--on", "true", "--tiny", "0.0000001", "--word", "a b; $(id) {seed}"),
        "$HOME; {seed} {a b}",
        "${cutoff} ${CUTOFF}",
    ]
    assert flowfront.read(program.folder / "seen.json").digest == SHOP.digest
    assert (program.folder / "seen.csv").read_text() == "a;b"


def test_the_front_is_picked_out_of_chatter(script):
    lines = r"start\n9 9\n3,1\r\nnan 0\n0 1e999\n1 2 3\n\377\n1\t3.5\n2; 2\n2 2\nbest 0 0\n4 5e-1"
    result = run(script(f"printf '{lines}'; echo warning >&2"))
    assert values(result) == [(1, 3.5), (2, 2), (3, 1), (4, 0.5)]
    assert result.trace[:, 2:].tolist() == [[9, 9], [3, 1], [1, 3.5], [2, 2], [4, 0.5]]
    assert values(run(script("echo 5; echo 3; echo 4"), objectives=("makespan",))) == [(3,)]


def test_the_front_agrees_with_moocore_however_the_output_is_cut():
    rng = np.random.default_rng(1)
    first = rng.integers(0, 60, 500)
    points = np.column_stack([first, 60 - first + rng.integers(0, 12, 500)])
    output = "".join(f"{one} {other}\n" for one, other in points).encode()
    printout = Printout(["makespan", "flowtime"])
    for start in range(0, len(output), 7):
        printout.feed(output[start : start + 7], 0)
    expected = sorted(map(tuple, moocore.filter_dominated(points).tolist()))
    assert [point.values for point in printout.found.points] == expected


def test_a_printed_solution_is_kept_if_it_has_the_printed_values(script):
    [point] = run(script("""echo '7 13 {"order": [0, 1]}'""")).front
    assert (point.values, point.solution) == ((7, 13), {"order": [0, 1]})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("true", "printed nothing"),
        ("echo nan nan", "Its last line was 'nan nan'"),
        ("echo 12", "finite numbers for makespan and flowtime"),
        ("echo 1 2; echo out of cheese >&2; exit 1", "status 1. Its errors end: out of cheese"),
        ("kill -SEGV $$", "signal 11"),
        ("""echo '7 13 {"order": [1, 0]}'""", "printed makespan 7, but its solution has 10"),
        ("""echo '7 13 {"order": [1, 1]}'""", "no permutation"),
        ("cat /dev/zero", "printed over 1 MiB"),
    ],
)
def test_a_failure_gives_its_cause(script, text, cause, monkeypatch):
    monkeypatch.setattr("flowfront.methods.program.launch.MOST_OUTPUT_BYTES", 2**20)
    with pytest.raises(ProgramError, match=cause):
        run(script(text))


def test_a_missing_interpreter_is_named_as_the_likely_cause(script, tmp_path):
    script("")
    (tmp_path / "study/mine").write_text("#!/no/such/interpreter\n")
    program = read_program(MethodKeys(command=["./mine"]), tmp_path / "study", Place("study"))
    with pytest.raises(ProgramError, match=r"Cannot start '\./mine'.*#! line"):
        run(program)


def test_much_standard_error_neither_blocks_nor_is_kept(script):
    with pytest.raises(ProgramError, match=r"the cause$") as error:
        run(script("yes | head -c 3000000 >&2; echo the cause >&2; exit 3"))
    assert len(str(error.value)) < 1200


def test_cpu_time_counts_children_and_not_sleep(script):
    burn = "import time\nwhile time.process_time() < 0.3: pass"
    result = run(script(f'"$1" -IS -c "{burn}" & sleep 1; wait; echo 1 2', sys.executable))
    assert 0.3 <= result.cpu_seconds < 0.9


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can follow a process that leaves")
class TestNoProcessIsLeft:
    def test_after_the_program_exits(self, script):
        program = script(SLEEPERS + "echo 1 2", sys.executable)
        assert values(run(program)) == [(1, 2)]
        assert still_running(program) == []

    def test_after_the_time_limit(self, script):
        program = script(f"trap '' TERM{SLEEPERS}sleep 600", sys.executable, time_limit=1.5)
        with pytest.raises(ProgramError, match=r"no point within its time limit of 1\.5 s"):
            run(program)
        assert still_running(program) == []

    def test_after_the_worker_and_its_children_are_killed(self, script, tmp_path):
        program = script(SLEEPERS + "touch ready; sleep 600", sys.executable)
        call = Call(Shop(SHOP), PAIR, BUDGET, 1, {})
        (tmp_path / "run").write_bytes(pickle.dumps((program, call)))
        (tmp_path / "scratch").mkdir()
        code = (
            "import pickle; from flowfront.methods.program.launch import run_program;"
            "run_program(*pickle.load(open('run', 'rb')))"
        )
        environment = {**os.environ, "TMPDIR": str(tmp_path / "scratch")}
        with subprocess.Popen(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment
        ) as worker:
            wait_until((program.folder / "ready").exists)
            assert len(still_running(program)) == 3
            for process in [*psutil.Process(worker.pid).children(), worker]:
                process.kill()
        wait_until(lambda: not still_running(program) and not os.listdir(tmp_path / "scratch"))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_whole_lines_printed_by_the_time_limit_count(script):
    text = "trap 'echo 2 2; printf \"0 1\"; exit 1' TERM; echo 1 9; sleep 600 & wait"
    result = run(script(text, time_limit=1.5))
    assert values(result) == [(1, 9), (2, 2)]
    assert result.notes == {"ended_at_time_limit": True}


def test_the_files_travel_with_the_program(script, tmp_path):
    for name, text in (("study/lib/first", "1"), ("second", "2"), ("third", "3")):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    text = 'echo $(cat lib/first "$1") $(cat "${2#--from=}")'
    program = script(text, "../second", f"--from={tmp_path / 'third'}", files=["lib"])
    shutil.rmtree(tmp_path)
    assert values(run(pickle.loads(pickle.dumps(program)))) == [(12, 3)]


def test_an_edit_during_a_sweep_does_not_reach_its_runs(script):
    program = script("echo 1 1")
    script("echo 2 2")
    assert values(run(program)) == [(1, 1)]


def test_running_programs_loads_no_ray():
    code = (
        "import sys, json, flowfront.methods.program.launch; print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert "flowfront.methods.program.launch" in modules
    assert not {"ray", "numba"} & set(modules)


def test_a_solutions_own_values_replace_those_that_were_rounded_for_print(script):
    result = run(script("""echo '6.99995 13.0001 {"order": [0, 1]}'"""))
    assert values(result) == [(7, 13)] and result.trace[:, 2:].tolist() == [[7, 13]]
