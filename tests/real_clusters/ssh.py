"""A sweep on three SSH hosts that `ray up` has set up, from the files of `flowfront init`."""

import os
import sys
import sysconfig
from pathlib import Path

from hosts import HOME, run, until
from studies import fronts, stored, write_study

VENV = f"{HOME}/flowfront-venv"


def start(folder, hosts):
    """With no package index in reach, each host finds the libraries as if it had fetched them."""
    run(f"mkdir {HOME}/.ssh && ssh-keygen -q -t ed25519 -N '' -f {HOME}/.ssh/flowfront")
    run(["cp", f"{HOME}/.ssh/flowfront.pub", folder / "authorized_keys"])
    run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "host_key"])
    (folder / "sshd_config").write_text(
        f"HostKey {folder}/host_key\nAuthorizedKeysFile {folder}/authorized_keys\nStrictModes no\n"
    )
    libraries = sysconfig.get_path("purelib")
    inside = Path(VENV, Path(libraries).relative_to(sys.prefix))
    profile = (
        f"export PATH={sys.base_prefix}/bin:$PATH PIP_NO_INDEX=1 PIP_DISABLE_PIP_VERSION_CHECK=1 "
        f"FLOWFRONT_CACHE={os.environ['FLOWFRONT_CACHE']}\n. ~/.bashrc\n"
    )
    (folder / "profile").write_text(profile)
    for host in hosts:
        host.run(f"{sys.executable} -m venv {VENV} && echo {libraries} > {inside}/libraries.pth")
        host.run(f"sed '1s|.*|#!{VENV}/bin/python|' {sys.prefix}/bin/ray > {VENV}/bin/ray")
        host.run(f"chmod +x {VENV}/bin/ray && touch {HOME}/.bashrc")
        host.run(f"cp {folder}/profile {HOME}/.bash_profile")
        host.run(f"/usr/sbin/sshd -f {folder}/sshd_config > /dev/null 2>&1")
    run("flowfront init ssh && sed -i s/REPLACE/root/ ssh.yaml")
    with Path("ray-up.log").open("w") as log:
        run("ray up --yes --disable-usage-stats ssh.yaml", stdout=log)


def on_head(hosts, command):
    return hosts[0].run(
        ["bash", "-lc", f"cd {Path.cwd()} && export RAY_AUTH_MODE=token && {command}"]
    )


def three_hosts(hosts, right):
    count = "import ray; ray.init('auto'); print('nodes', sum(n['Alive'] for n in ray.nodes()))"
    until(lambda: "nodes 3" in on_head(hosts, f'python -c "{count}"'), 300)
    assert on_head(hosts, "python -c 'import flowfront; print(flowfront.__file__)'").startswith(
        VENV
    )
    study = write_study("ssh-hosts", gated=True)
    on_head(hosts, f"(flowfront sweep {study} --address auto --no-report > ssh-hosts.log 2>&1 &)")
    until(
        lambda: (
            Path("ssh-hosts").exists()
            and "on 3 hosts" in on_head(hosts, "flowfront status ssh-hosts || true")
        )
    )
    workers = [
        each for host in hosts for each in host.processes() if "ray::Flowfront" in each.name()
    ]
    assert workers and {each.nice() for each in workers} == {0}
    Path("ssh-hosts-open.log").touch()
    until(lambda: stored("ssh-hosts") == len(right))
    assert fronts("ssh-hosts") == right and stored("ssh-hosts", "count(distinct host)") == 3


def job_with_a_relative_store(hosts, right):
    study = write_study("relative")
    run(f"mkdir job && cp {study} gate.py job")
    submit = "ray job submit --address http://127.0.0.1:8265 --working-dir job --"
    log = on_head(hosts, f"{submit} flowfront sweep {study} --address auto --no-report")
    assert "lies in the job's temporary folder" in log, log


CHECKS = three_hosts, job_with_a_relative_store
