"""The cluster files, checked offline. Nothing here starts a node or asks a cloud."""

import contextlib
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from flowfront.cli.app import app
from flowfront.execution.worker.machine import code_digest

COMMANDS = [
    *("initialization_commands", "setup_commands", "head_setup_commands", "worker_setup_commands"),
    *("head_start_ray_commands", "worker_start_ray_commands"),
]
VALIDATE = """
import json, re, sys, yaml

def offline(event, _):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        sys.exit(f"validation tried {event}")

sys.addaudithook(offline)
from ray.autoscaler.v2.instance_manager.config import AutoscalingConfig
from ray.autoscaler.v2.scheduler import ResourceDemandScheduler, SchedulingRequest
from ray.autoscaler.v2.schema import AutoscalerInstance
from ray.autoscaler.v2.utils import ResourceRequestUtil as Requests
from ray.core.generated.instance_manager_pb2 import Instance, NodeKind
from ray.scripts.scripts import start

ssh, aws = (AutoscalingConfig(yaml.safe_load(open(file))) for file in ("ssh.yaml", "aws.yaml"))
head = Instance(instance_type="head", status=Instance.ALLOCATED, node_kind=NodeKind.HEAD)
launched = []
for cpus in (0, 40, 1000):
    request = SchedulingRequest(
        disable_launch_config_check=True,
        node_type_configs=aws.get_node_type_configs(),
        max_num_nodes=aws.get_max_num_nodes(),
        resource_requests=Requests.group_by_count([Requests.make({"CPU": 1})] * cpus),
        current_instances=[AutoscalerInstance(im_instance=head)],
    )
    reply = ResourceDemandScheduler().schedule(request)
    launched.append({each.instance_type: each.count for each in reply.to_launch})
print(json.dumps([[name for option in start.params for name in option.opts], launched]))
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("files")):
        for name in ("ssh", "aws", "slurm", "array"):
            assert CliRunner().invoke(app, ["init", name], catch_exceptions=False).exit_code == 0
    return folder


@pytest.fixture(scope="module")
def said_by_ray(folder):
    """The options of `ray start` and the nodes it would launch, once it has accepted both files."""
    environment = os.environ | {"AWS_EC2_METADATA_DISABLED": "true", "RAY_USAGE_STATS_ENABLED": "0"}
    output = subprocess.check_output([sys.executable, "-c", VALIDATE], env=environment, cwd=folder)
    return json.loads(output.splitlines()[-1])


def options_in(words):
    return {word.partition("=")[0] for word in words if word.startswith("--")}


@pytest.mark.parametrize("file", ["ssh.yaml", "aws.yaml"])
def test_ray_accepts_the_file_and_nothing_is_left_to_its_defaults(folder, file, said_by_ray):
    config = yaml.safe_load((folder / file).read_text())
    for command in (command for key in COMMANDS for command in config[key]):
        subprocess.run(["bash", "-n", "-c", command], check=True)
    assert config["auth_mode"] == "token"
    assert list(config["file_mounts"].values()) == ["flowfront-dist"]
    assert any("pip install -c constraints.txt" in each for each in config["setup_commands"])
    head, worker = config["head_start_ray_commands"][-1], config["worker_start_ray_commands"][-1]
    assert "--dashboard-host=127.0.0.1" in head
    assert options_in(f"{head} {worker}".split()) <= set(said_by_ray[0])


def test_the_autoscaler_launches_as_many_cloud_workers_as_are_needed_and_allowed(said_by_ray):
    assert said_by_ray[1] == [{}, {"spot": 3}, {"spot": 20}]


def test_the_nodes_get_this_very_code(folder, tmp_path):
    (wheel,) = folder.glob("flowfront-dist/*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path)
    code = "import flowfront.execution.worker.machine as m; print(m.__file__, m.code_digest())"
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    file, digest = subprocess.check_output(
        [sys.executable, "-c", code], env=environment, text=True
    ).split()
    assert Path(file).is_relative_to(tmp_path) and digest == code_digest()


def test_cloud_workers_are_spot_and_no_node_gets_the_open_default_group(folder):
    types = yaml.safe_load((folder / "aws.yaml").read_text())["available_node_types"]
    assert all(each["node_config"]["SecurityGroupIds"] for each in types.values())
    assert types["spot"]["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}


def job(folder, tools, script, flowfront, **variables):
    """With stand-ins. tests/real_clusters has the real Slurm."""
    for name, text in {"flowfront": flowfront, "scontrol": 'echo "scontrol $*"'}.items():
        (tools / name).write_text(f"#!/bin/bash\n{text}\n")
        (tools / name).chmod(0o755)
    environment = {f"SLURM_{key}": str(value) for key, value in variables.items()}
    environment |= {"PATH": f"{tools}{os.pathsep}{os.defpath}", "SLURM_CPUS_PER_TASK": "1"}
    environment["SLURMD_NODENAME"] = "head"
    command = ["bash", folder / script, "sweep", "my study.yaml"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    return done.returncode, done.stdout.splitlines()[-1:]


ARRAY = {"ARRAY_JOB_ID": 7, "ARRAY_TASK_ID": 2, "ARRAY_TASK_COUNT": 4}
LATE = "trap 'exit 130' TERM; sleep 0.3; kill -USR1 $PPID; while :; do sleep 0.05; done"


@pytest.mark.parametrize(("least", "most", "said"), [(1, 4, "2/4"), (0, 3, None), (2, 8, None)])
def test_a_task_of_an_array_knows_its_shard(folder, tmp_path, least, most, said):
    variables = ARRAY | {"ARRAY_TASK_MIN": least, "ARRAY_TASK_MAX": most}
    found = job(folder, tmp_path, "array.sbatch", 'echo "$2: $4"', **variables)
    assert found == ((0, [f"my study.yaml: {said}"]) if said else (2, []))


def test_a_job_is_requeued_at_its_time_limit_but_not_for_ever_nor_for_a_fault(folder, tmp_path):
    def ending(flowfront, **more):
        return job(folder, tmp_path, "slurm.sbatch", flowfront, JOB_ID=7, JOB_NUM_NODES=1, **more)

    assert ending(LATE) == (0, ["scontrol requeue 7"])
    assert ending(LATE, RESTART_COUNT=20) == (130, [])
    assert ending("exit 1") == (1, [])


def test_the_other_nodes_get_the_jobs_environment_and_say_if_they_fail(folder, tmp_path):
    """Under `sbatch --export=NONE`, srun passes on nothing unless it is told to."""
    srun = '[[ $1 == --export=ALL ]] || exit; while [[ $1 == --* ]]; do shift; done; "$@" 2>&1'
    (tmp_path / "srun").write_text(f"#!/bin/bash\n{srun}\n")
    (tmp_path / "srun").chmod(0o755)
    flowfront = "case $1$2 in node--cpus) echo head:1;; node--join) exit 7;; *) sleep 1;; esac"
    status, (said,) = job(folder, tmp_path, "slurm.sbatch", flowfront, JOB_NUM_NODES=2)
    assert status == 0 and said.startswith("With status 7,")
