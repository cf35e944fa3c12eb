"""A run with several cores."""

import json
import os

import pytest

import flowfront
from flowfront import InputError, Store
from flowfront.campaign.plan import Plan
from flowfront.execution.driver.placement import usable_cores
from flowfront.study.loading import load_study
from small_studies import rows
from stores import solve_into_store

BUSY = """
import hashlib, threading, time, flowfront

def run(search, _):
    def spin():
        while not done.is_set():
            hashlib.sha256(bytes(10**6))
    done = threading.Event()
    threading.Thread(target=spin).start()
    deadline = time.process_time() + 20
    while not search.exhausted() and time.process_time() < deadline:
        time.sleep(0.05)
    done.set()

SOLVER = flowfront.Solver("busy", run)
"""


def study_of(*solvers, **keys):
    return {"objectives": "cost", "instances": {"names": "p"}, "solvers": list(solvers), **keys}


@pytest.mark.skipif(usable_cores(hardware_threads=True) < 2, reason="this machine has one core")
@pytest.mark.parametrize("cpus", [1, 2])
def test_thread_pools_get_the_runs_cores(tmp_path, cpus, monkeypatch):
    def look(cpus):
        import joblib
        import scipy.linalg  # noqa: F401
        import threadpoolctl

        pools = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
        pools.add(joblib.effective_n_jobs(-1))
        return {"cost": cpus, "pools": sorted(pools), "cores": len(os.sched_getaffinity(0))}

    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    program = {"command": ["sh", "-c", "cpus=0; echo $((${cpus} + {cpus} * OMP_NUM_THREADS))"]}
    flowfront.sweep(study_of(look, program, cpus=cpus), store=tmp_path, workers=1, report=False)
    found = "select f1, metrics from runs join points using (run_id) order by label"
    (given, metrics), (product, _) = rows(Store(tmp_path), found)
    assert (given, product) == (cpus, cpus * cpus)
    assert json.loads(metrics)["pools"] == [cpus] and json.loads(metrics)["cores"] >= cpus


def test_more_cores_than_the_machine_has_are_refused_but_can_be_planned(tmp_path):
    study = study_of(lambda: 1, cpus=4000, store=str(tmp_path / "s"))
    with pytest.raises(InputError, match=r"\['cpus'\].*`cpus: 4000`, and this machine gives it"):
        flowfront.sweep(study)
    assert not (tmp_path / "s").exists() and flowfront.sweep(study, dry_run=True).planned == 1


def test_the_cores_count_in_a_runs_id_and_the_logs_do_not():
    keys = {}, {"cpus": 1, "logs": "all"}, {"cpus": 2}
    plain, same, other = (Plan(load_study(study_of(lambda: 1, **each))).ids for each in keys)
    assert plain == same != other


def test_a_solvers_budget_ends_when_all_of_its_threads_have_spent_it(tmp_path):
    (tmp_path / "busy_threads.py").write_text(BUSY)
    keys = {"objectives": "makespan", "instances": "ta001", "budget": {"seconds": 0.5}, "cpus": 2}
    (tmp_path / "study.yaml").write_text(json.dumps(study_of("busy_threads:SOLVER", **keys)))
    store = solve_into_store(load_study(tmp_path / "study.yaml"))
    assert 0.5 <= rows(store, "select cpu_seconds from runs")[0][0] < 10
