"""Sweeps as jobs of a real Slurm."""

import os
import re
import subprocess
import time
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from hosts import ADDRESSES, run, until
from studies import fronts, stored, write_study

CONFIGURATION = """
ClusterName=test
SlurmctldHost=login
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
StateSaveLocation={folder}/state
SlurmdSpoolDir=/run/slurmd
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdTimeout=20
ReturnToService=2
NodeName=n[1-3] CPUs=2
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""
ALARMING = re.compile("CANCELLED|Killed|Traceback|error|Terminated")


def start(folder, hosts):
    (own := folder / "slurm").mkdir()
    (own / "slurm.conf").write_text(CONFIGURATION.format(folder=own))
    os.environ["SLURM_CONF"] = str(own / "slurm.conf")
    run(["mungekey", "--keyfile", own / "munge.key"])
    files = (f"--{name}={own}/munge.{name}" for name in ("pid-file", "log-file", "seed-file"))
    run(
        ["munged", "--force", f"--key-file={own}/munge.key", f"--socket={own}/munge.socket", *files]
    )
    run("slurmctld > /dev/null 2>&1")
    for host in hosts:
        host.run("mkdir /run/slurmd && slurmd > /dev/null 2>&1")
    until(lambda: run("sinfo -h -o '%D %t'").split() == ["3", "idle"])
    run("flowfront init slurm && flowfront init array")


def submit(*arguments):
    return run(["sbatch", "--parsable", "--cpus-per-task=1", *arguments]).strip()


def ended(job, seconds=300):
    """Its state or those of its tasks, and its logs."""
    until(lambda: not run(["squeue", "-h", "-j", job]), seconds)
    states = set(re.findall(r"JobState=(\w+)", run(["scontrol", "show", "job", job])))
    return states, "".join(log.read_text() for log in Path().glob(f"slurm-{job}[._]*"))


def assert_good(job):
    states, log = ended(job)
    assert states == {"COMPLETED"} and not ALARMING.search(log), (states, log)
    return log


def assert_nothing_left(hosts):
    for host in hosts:
        until(lambda host=host: not any("ray" in each.name() for each in host.processes()), 20)
        assert set(host.run("ls /tmp").split()) <= {"home"}, host.run("ls -l /tmp")


def one_cpu(hosts, right):
    assert_good(submit("--nodes=1", "slurm.sbatch", "sweep", write_study("one-cpu")))
    assert fronts("one-cpu") == right


def two_jobs_share_three_nodes(hosts, right):
    names = "first", "second"
    jobs = [
        submit("--nodes=3", "slurm.sbatch", "sweep", write_study(name, gated=True))
        for name in names
    ]
    for name in names:
        until(lambda name=name: "3 workers on 3 hosts" in status(name))
    for host in hosts:
        Path(f"ports-{host.name}").write_text(listening := host.run("ss -ltnpH"))
        ports = re.findall(
            r"^LISTEN +\d+ +\d+ +\S+:(\d+) (?!.*(?:srun|slurm))", listening, re.MULTILINE
        )
        assert ports and "10001" not in ports
        assert not any(serves_metrics(ADDRESSES[host.name], int(port)) for port in ports)
        assert set(host.run("stat -c %a /tmp/ff-*").split()) == {"700"}
    for name in names:
        Path(f"{name}-open.log").touch()
    for job, name in zip(jobs, names, strict=True):
        assert_good(job)
        assert fronts(name) == right and stored(name, "count(distinct host)") == 3
    assert_nothing_left(hosts)


def serves_metrics(address, port):
    with suppress(OSError, HTTPException), closing(HTTPConnection(address, port, 5)) as connection:
        connection.request("GET", "/metrics")
        return connection.getresponse().status == 200
    return False


def status(name):
    return subprocess.run(["flowfront", "status", name], capture_output=True, text=True).stdout


def requeue_at_the_time_limit(hosts, right):
    study = write_study("requeued", gated=True)
    job = submit("--nodes=2", "--time=2", "--signal=B:USR1@70", "slurm.sbatch", "sweep", study)
    until(lambda: "Restarts=1" in run(["scontrol", "show", "job", job]))
    assert 0 < stored("requeued") < len(right)
    Path("requeued-open.log").touch()
    states, log = ended(job)
    assert states == {"COMPLETED"} and "Traceback" not in log, (states, log)
    assert fronts("requeued") == right
    assert_nothing_left(hosts)


def array(hosts, right):
    log = assert_good(submit("--array=1-3", "array.sbatch", write_study("array")))
    assert sum(map(int, re.findall(r"of which (\d+) ran now", log))) == len(right)
    assert fronts("array") == right


def silent_node(hosts, right):
    """Its run goes to another worker long before Ray or Slurm would notice."""
    job = submit("--nodes=3", "slurm.sbatch", "sweep", write_study("silent", gated=True))
    until(lambda: "3 workers on 3 hosts" in status("silent"))
    hosts[2].cut_off()
    cut = time.monotonic()
    Path("silent-open.log").touch()
    until(lambda: stored("silent") == len(right), 25)
    print(f"  all runs were stored {time.monotonic() - cut:.0f} s after the cut")
    hosts[2].reconnect()
    states, log = ended(job)
    assert states == {"COMPLETED"} and "its node was lost" in log, (states, log)
    assert fronts("silent") == right


def lost_node(hosts, right):
    """This comes last, since the node stays down."""
    job = submit("--nodes=3", "slurm.sbatch", "sweep", write_study("lost", gated=True))
    until(lambda: "3 workers on 3 hosts" in status("lost"))
    hosts[2].cut_off()
    until(lambda: "down" in run("sinfo -h -n n3 -o %t"))
    Path("lost-open.log").touch()
    states, log = ended(job)
    hosts[2].reconnect()
    assert states == {"COMPLETED"} and fronts("lost") == right, (states, log)


CHECKS = (
    one_cpu,
    two_jobs_share_three_nodes,
    array,
    requeue_at_the_time_limit,
    silent_node,
    lost_node,
)
