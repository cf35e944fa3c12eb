"""Three hosts on a bridge, each with its own name, network, processes, /tmp and home."""

import shlex
import subprocess
import sys
import time
from pathlib import Path

import psutil

ADDRESSES = {"n1": "192.0.2.10", "n2": "192.0.2.11", "n3": "192.0.2.12"}
LOGIN = "192.0.2.1"
HOME = "/tmp/home"
_OWN = ["unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]


def run(command, **options):
    """Its output and errors."""
    piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    done = subprocess.run(command, shell=isinstance(command, str), text=True, **piped | options)
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stdout}"
    return done.stdout


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"line {condition.__code__.co_firstlineno} timed out"
        time.sleep(0.5)
    return found


def again_in_namespaces(*arguments):
    """Nothing that it starts has a link outward, or outlives it."""
    return subprocess.run([*_OWN, sys.executable, sys.argv[0], *map(str, arguments)]).returncode


def become_login_host(folder):
    assert psutil.Process().pid == 1 and set(psutil.net_if_addrs()) <= {"lo", "tunl0", "sit0"}
    names = {"localhost": "127.0.0.1", "login": LOGIN, **ADDRESSES}
    (folder / "hosts").write_text("".join(f"{ip} {name}\n" for name, ip in names.items()))
    users = Path("/etc/passwd").read_text().replace(":/root:", f":{HOME}:", 1)
    (folder / "passwd").write_text(users)
    for name in ("hosts", "passwd"):
        run(["mount", "--bind", folder / name, f"/etc/{name}"])
    run(_own_files("login"))
    run(f"ip link add br0 type bridge && ip addr add {LOGIN}/24 dev br0 && ip link set br0 up")


def _own_files(name):
    return (
        f"hostname {name} && ip link set lo up && mount -t tmpfs none /tmp && "
        f"mount -t tmpfs none /run && mkdir -m 755 {HOME} /run/sshd"
    )


class Host:
    def __init__(self, name):
        self.name = name
        # A shell as the first process reaps the orphans.
        idle = f"{_own_files(name)} && echo up && while :; do sleep 1000 & wait; done"
        self._process = subprocess.Popen([*_OWN, "sh", "-c", idle], stdout=subprocess.PIPE)
        assert self._process.stdout.readline() == b"up\n"
        (self._first,) = psutil.Process(self._process.pid).children()
        run(f"ip link add to-{name} type veth peer name eth0 netns {self._first.pid}")
        run(f"ip link set to-{name} master br0 up")
        self.run(f"ip addr add {ADDRESSES[name]}/24 dev eth0 && ip link set eth0 up")

    def run(self, command):
        entering = ["nsenter", "-t", str(self._first.pid), "-m", "-u", "-n", "-p"]
        return run(
            [
                *entering,
                "sh",
                "-c",
                command if isinstance(command, str) else shlex.join(map(str, command)),
            ]
        )

    def processes(self):
        return self._first.children(recursive=True)

    def cut_off(self):
        run(f"ip link set to-{self.name} down")

    def reconnect(self):
        run(f"ip link set to-{self.name} up")
