"""What a run leaves beside its objectives, and how a failed one is looked into."""

import ctypes
import json
import os
import re
import subprocess

import numpy as np
import pytest

import flowfront
from flowfront import InputError, Store
from flowfront.methods.log import MOST_LOG_BYTES
from flowfront.methods.metrics import MOST_METRICS_BYTES
from flowfront.study.loading import load_study
from small_studies import contents, rows
from stores import solve_into_store
from sweeping import FLOWFRONT


def study_of(solver, **keys):
    return {"objectives": "cost", "instances": {"names": "p"}, "solvers": [solver], **keys}


def only_run(folder, solver, **keys):
    store = solve_into_store(load_study(study_of(solver, **keys), store=folder))
    (run,) = store.query("from runs").to_dict("records")
    front = [list(f) for (f,) in rows(store, "select f from points")]
    metrics = json.loads(run["metrics"]) if isinstance(run["metrics"], str) else None
    return run | {"log": store.log(run["run_id"]), "metrics": metrics, "front": front}


def test_a_dict_gives_a_front_and_metrics_that_sql_can_read(tmp_path):
    given = {"n": np.int8(3), "bad": np.nan, "inner": {"v": np.ones(2)}, 5: True, "kind": int}
    run = only_run(
        tmp_path, lambda: {"b": [2, 1, 3], "a": [1, 2, 3], **given}, objectives=["a", "b"]
    )
    assert run["front"] == [[1, 2], [2, 1]]
    assert run["metrics"] == {
        "n": 3,
        "bad": None,
        "inner": {"v": [1, 1]},
        "5": True,
        "kind": "<class 'int'>",
    }
    assert rows(Store(tmp_path), "select (metrics->>'n')::int from runs") == [(3,)]


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ((1, 2), "not 3 numbers for a, b and c"),
        ([(1, 2, 3), (1, 2)], "not 3 numbers"),
        ({"a": 1, "b": 2, "C": 3}, "without the objective 'c'"),
        ({"a": 1, "b": [2], "c": [3]}, "each a list of the same length"),
        ({"a": 1, "b": None, "c": 3}, "not 3 numbers"),
    ],
)
def test_a_result_of_the_wrong_shape_fails_its_run(tmp_path, returned, cause):
    assert cause in only_run(tmp_path, lambda: returned, objectives=list("abc"))["error"]


@pytest.mark.parametrize(
    ("printed", "output", "cost", "metrics"),
    [
        ('{"n": 1, "m": "x"}\n7\n{"n": 2}', None, 7, {"n": 2, "m": "x"}),
        ('{"cost": 9, "n": 1}\n{"cost": 8, "n": NaN}\n{"cost": true}', None, 8, {"n": None}),
        ('{"cost": 1}\n7\n{broken}', None, 7, None),
        ("c=7 n=12 ok", r"c=(?P<cost>\d+) n=(?P<n>\d+) (?P<how>\w+)", 7, {"n": 12, "how": "ok"}),
        ('c=7\nt=0.5\n{"cost": 1, "n": 2}', r"c=(\d+)|t=(?P<t>\S+)", 7, {"t": 0.5, "n": 2}),
        ('{"cost": 1, "epoch": 1}\n{"cost": 2, "epoch": 2}', None, 1, {"epoch": 1}),
        ("c=1 e=1\nc=2 e=2", r"c=(\d+) e=(?P<epoch>\d+)", 1, {"epoch": 1}),
        ("c=7 t=12.5", r"c=(\d+) t=(?P<t>\d+)", 7, {"t": None}),
    ],
)
def test_a_program_gives_metrics_as_json_or_as_groups(tmp_path, printed, output, cost, metrics):
    run = only_run(tmp_path, {"command": ["echo", printed], "output": output})
    assert (run["front"], run["metrics"]) == ([[cost]], metrics)


def test_the_report_has_the_mean_of_each_metric(tmp_path):
    def measure(instance, seed):
        return {"cost": 1, "nodes": len(instance) * seed, "deep": {"hit": seed == 1}, "name": "x"}

    study = study_of(measure, instances={"names": ["p", "qqq"]}, seeds=2)
    flowfront.write_report(solve_into_store(load_study(study, store=tmp_path)), export=tmp_path)
    lines = (tmp_path / "metrics.csv").read_text(encoding="utf-8-sig").split()
    assert lines == ["Solver,nodes,deep.hit", "measure,3,0.5"]


def test_logs_and_metrics_have_limits(tmp_path):
    def flood():
        print("first", *["x" * 999] * 20_000, "last", sep="\n")
        return {"cost": 1, "curve": list(range(10**5)), "small": 2}

    run = only_run(tmp_path, flood, logs="all")
    assert run["metrics"] == {"small": 2, "_left_out": ["curve"]} and MOST_METRICS_BYTES < 10**5
    assert run["log"].startswith("first\n") and run["log"].endswith("last\n")
    assert "bytes left out]" in run["log"] and len(run["log"]) < MOST_LOG_BYTES + 50


@pytest.mark.parametrize(("logs", "kept"), [("all", [1, 2, 3]), ("failed", [2]), ("none", [])])
@pytest.mark.parametrize("kind", ["function", "program"])
def test_each_run_keeps_its_own_output_if_the_study_says_so(tmp_path, logs, kept, kind):
    def talk(seed):
        print("out", seed)
        os.system(f"echo err {seed} >&2")
        ctypes.CDLL(None).printf(b"native %d", seed)
        return 1 / (seed - 2)

    script = "echo out $0; echo err $0 >&2; echo native $0; echo 1; test $0 != 2"
    solver = talk if kind == "function" else {"command": ["sh", "-c", script, "{seed}"]}
    store = solve_into_store(load_study(study_of(solver, seeds=3, logs=logs), store=tmp_path))
    for seed, run_id in rows(store, "select seed, run_id from runs"):
        log = store.log(run_id[:12])
        expected = {(name, str(seed)) for name in ("out", "err", "native") if seed in kept}
        assert set(re.findall(r"(out|err|native) (\d)", log)) == expected
        has_traceback = "return 1 / (seed - 2)" in log and "ZeroDivisionError" in log
        assert has_traceback == (kind == "function" and seed == 2 and seed in kept)
    with pytest.raises(InputError, match="has no run 'zz'"):
        store.log("zz")


def test_a_crash_in_compiled_code_keeps_its_log_and_rerun_raises_an_exception_as_it_is(tmp_path):
    def crash(seed):
        print("about to")
        return ctypes.string_at(0) if seed == 1 else {}["key"]

    study = study_of(crash, seeds=2, store=str(tmp_path))
    summary = flowfront.sweep(study, workers=1, report=False)
    crashed, raised = summary.failures.sort_values("seed").run_id
    log = Store(tmp_path).log(crashed)
    assert "about to" in log and "Segmentation fault" in log and "in crash" in log
    assert "flowfront.rerun(study, " in summary.advice
    with pytest.raises(KeyError, match="key"):
        flowfront.rerun(study, raised)


@pytest.mark.parametrize("verb", ["sweep", "tune"])
def test_the_commands_that_a_failure_prints_show_and_repeat_it(tmp_path, verb):
    code = "def f(instance, params):\n    print('\\x1b[31mon', instance)\n"
    code += "    return 1 / (params['x'] % 2)\n"
    (tmp_path / "mine.py").write_text(code)
    entry, space = {"function": "mine:f"}, {"x": [1, 2, 3]}
    study = study_of(entry | {"grid": space}, quick={"seeds": 1})
    if verb == "tune":
        study |= {
            "solvers": None,
            "tune": entry | {"space": space, "runs": 12, "instances": {"names": "t"}},
        }
    (tmp_path / "a study.yaml").write_text(json.dumps(study))

    def run(command):
        command = command.replace("flowfront", " ".join(FLOWFRONT), 1)
        return subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)

    said = run(
        f"flowfront {verb} 'a study.yaml' --quick --store 'my store' --workers 1 --no-report"
    ).stderr
    log, rerun = re.findall(r": (flowfront (?:log|rerun) .*)", said)[:2]
    name, before = "t" if verb == "tune" else "p", contents(tmp_path / "my store")
    assert run(log).stdout.startswith(f"on {name}\nTraceback")
    again = run(rerun)
    assert (
        again.returncode == 1
        and f"on {name}" in again.stdout
        and 'mine.py", line 3' in again.stderr
    )
    (tmp_path / "mine.py").write_text(code.replace("1 / (params['x'] % 2)", "params['x'] * 50"))
    again = run(rerun)
    assert again.returncode == 0 and "cost 100" in again.stdout
    assert contents(tmp_path / "my store") == before


def test_a_rerun_of_a_program_shows_its_command_line(tmp_path, capsys):
    run = only_run(
        tmp_path,
        solver := {"command": ["echo", "{seed}", "{cpus}"]},
        objectives=["a", "b"],
        seeds=[5],
    )
    result = flowfront.rerun(study_of(solver, objectives=["a", "b"]), run["run_id"], store=tmp_path)
    assert result.front[0].values == (5, 1) and capsys.readouterr().out == "$ echo 5 1\n5 1\n"
