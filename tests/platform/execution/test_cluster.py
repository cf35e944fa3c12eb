"""Sweeps on a real Ray cluster of several nodes, which cannot see the driver's files."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import flowfront_solvers
from flowfront import InputError, Store, sweep
from kernel import kernel_in
from namespaces import own_mounts
from ray_nodes import Nodes
from small_studies import mapping, rows
from sweeping import Gate, Sweep, fronts, is_alive, with_gate, write_study
from waiting import wait_until


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    driver, gate = tmp_path_factory.mktemp("driver"), Gate(tmp_path_factory.mktemp("gate"))
    hiding = []
    with suppress(pytest.skip.Exception):
        hiding = own_mounts(["-t", "tmpfs", "none", driver], [])
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home:
        nodes = Nodes(Path(home), gate, before=hiding)
        token = {"RAY_AUTH_TOKEN": nodes.environment["RAY_AUTH_TOKEN"]}

        def start(study, **variables):
            environment = with_gate(gate) | token | variables
            return Sweep(study, "--address", nodes.address, environment=environment)

        try:
            yield SimpleNamespace(nodes=nodes, driver=driver, gate=gate, hiding=hiding, start=start)
        finally:
            nodes.close()


def test_a_node_with_other_solver_code_is_refused(cluster, tmp_path):
    other = shutil.copytree(Path(flowfront_solvers.__file__).parent, tmp_path / "flowfront_solvers")
    (source,) = other.rglob("neh.py")
    source.write_text(source.read_text() + "CHANGED = True\n")
    cluster.nodes.add(PYTHONPATH=str(tmp_path))  # it stays, for later sweeps to work around
    with cluster.start(write_study(cluster.driver / "refused", solvers=["neh"])) as refused:
        assert refused.wait() == 2
    assert "is refused: it has other solver code" in refused.output
    assert refused.stored() == 0


def test_a_sweep_outlives_the_loss_of_a_worker_a_node_and_the_driver(cluster, tmp_path):
    nodes, gate = cluster.nodes, cluster.gate
    first, second = nodes.add(), nodes.add()
    changes = {"solvers": ["mine:GATED", "ig"], "seeds": 6, "objectives": ["makespan"]}
    study = write_study(cluster.driver / "losses", **changes)

    def held():
        by_node = {}
        for worker in gate.waiting():
            with suppress(psutil.Error):
                by_node[worker.ppid()] = worker
        return by_node

    def advance(sweeping, runs):
        target = len(gate.passed()) + runs
        gate.let_through(runs)
        sweeping.until(lambda: sweeping.stored("label like 'mine%'") == target)

    with cluster.start(study) as doomed:
        doomed.until(lambda: held().keys() == {first, second})
        advance(doomed, 2)
        victim = doomed.until(lambda: held().get(first))
        victim.kill()
        doomed.until(lambda: held().get(first) not in (None, victim))
        advance(doomed, 2)
        doomed.until(lambda: second in held())
        nodes.kill(second)
        third = nodes.add()
        doomed.until(lambda: held().keys() == {first, third})
        advance(doomed, 2)
        doomed.process.kill()
    wait_until(lambda: not gate.waiting() and not doomed.processes())
    assert all(map(is_alive, (first, third)))

    gate.open()
    with cluster.start(study) as resumed:
        assert resumed.wait() == 0
    assert len(gate.passed()) == 12  # nothing that was finished ran again
    stored = pd.read_parquet(study.parent / "results" / "runs")
    assert len(stored) == stored.run_id.nunique() == 24

    alone = write_study(tmp_path, **changes)
    with Sweep(alone, "--workers", 1, environment=with_gate(gate)) as single:
        assert single.wait() == 0
    assert fronts(study.parent / "results") == fronts(tmp_path / "results")


def test_workers_need_none_of_the_drivers_files(cluster):
    if not cluster.hiding:
        pytest.skip("namespaces are not allowed here")
    if not cluster.gate.passed():
        cluster.nodes.add()
    folder = cluster.driver / "hidden"
    study = write_study(
        folder,
        seeds=1,
        instances=["plant.json"],
        objectives=["measures:span"],
        solvers=["ours.solver:SOLVER", {"command": ["./count.sh", "{instance_file}"]}],
    )
    (folder / "plant.json").write_text(json.dumps({"processing": [[1, 2], [3, 4]]}) + "\n" * 7)
    (folder / "count.sh").write_text(f'#!/bin/sh\ntest ! -e "{study}" && wc -l < "$1"\n')
    (folder / "count.sh").chmod(0o755)
    (folder / "orders.py").write_text("BACKWARDS = [1, 0]\n")
    (folder / "measures.py").write_text("def span(end):\n    return end.max()\n")
    (folder / "ours").mkdir()
    (folder / "ours" / "__init__.py").touch()
    (folder / "ours" / "solver.py").write_text(
        "import flowfront, orders\n"
        "SOLVER = flowfront.Solver('ours', lambda search, _: search.price([orders.BACKWARDS]))\n"
    )
    with cluster.start(study) as hidden:
        assert hidden.wait() == 0
    found = "select solver, f1 from runs join points using (run_id) order by 1"
    assert rows(Store(folder / "results"), found) == [("command", 7), ("ours.solver:SOLVER", 9)]


CELL = """
import dataclasses, psutil, time, flowfront, units

@dataclasses.dataclass
class Target:
    centre: int

def miss(instance, params):
    assert isinstance(instance, Target)
    time.sleep(0.05)
    cost = units.SCALE * abs(params["x"] - instance.centre) + OFFSET
    return {"cost": cost, "node": psutil.Process().parent().ppid()}

def objects(*centres):
    return {"objects": {f"at {centre}": Target(centre) for centre in centres}}

tuning = {"function": miss, "instances": objects(3), "runs": 20, "space": {"x": [1, 3, 5, 9]}}
study = {"objectives": "cost", "instances": objects(2, 4), "seeds": 40}
swept = flowfront.sweep(study | {"solvers": [{"function": miss, "params": {"x": 0}}]}, **HOW)
tuned = flowfront.tune(study | {"name": "tuning", "seeds": 1, "tune": tuning}, **HOW)
store = flowfront.Store(swept.store)
least = store.query("select min(f1) from runs join points using (run_id) where study = 'study'")
print(swept.ran, swept.failed, least.iloc[0, 0], tuned.params, tuned.ran)
"""


def test_a_notebooks_function_runs_on_its_objects_until_a_global_changes(cluster):
    (folder := cluster.driver / "notebook").mkdir()
    (folder / "units.py").write_text("SCALE = 10\n")
    cluster.nodes.add(), cluster.nodes.add()
    environment = os.environ | {"RAY_AUTH_TOKEN": cluster.nodes.environment["RAY_AUTH_TOKEN"]}
    settings = f"OFFSET, HOW = 1, dict(address={cluster.nodes.address!r}, report=False)"

    def stored():
        return len(rows(Store(folder / "results"), "from stored_runs"))

    with kernel_in(folder, env=environment) as run:
        run(settings)
        assert run(CELL)[0] == "80 0 21.0 {'x': 3} 4\n"
        count = stored()
        assert run(CELL)[0] == "0 0 21.0 {'x': 3} 0\n" and stored() == count
    with kernel_in(folder, env=environment) as run:
        run(settings)
        assert run(f"# after a restart\n{CELL}")[0].startswith("0 0") and stored() == count
        run("OFFSET = 2")
        assert run(CELL)[0] == "80 0 22.0 {'x': 3} 4\n" and stored() == 2 * count
    assert len(rows(Store(folder / "results"), "select distinct metrics from stored_runs")) > 1


def test_more_cores_than_any_node_has_are_refused(cluster):
    cluster.nodes.add()
    with cluster.start(write_study(cluster.driver / "wide", cpus=2)) as refused:
        assert refused.wait() == 2
    assert "`cpus: 2`, and the cluster's largest node has 1" in refused.output
    assert refused.stored() == 0


def test_a_wrong_token_is_named_as_the_cause(cluster):
    with cluster.start(write_study(cluster.driver / "token"), RAY_AUTH_TOKEN="0" * 64) as wrong:
        assert wrong.wait() == 2
    assert "the token is wrong or missing" in wrong.output and "Traceback" not in wrong.output


def test_an_unreachable_cluster_is_named_as_the_cause(tmp_path, monkeypatch):
    study = mapping(store=os.fspath(tmp_path))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("Ray was started"))
        with pytest.raises(InputError, match=f"Cannot reach a Ray cluster at {address}: .*refused"):
            sweep(study, address=address)
