"""`flowfront node`, on the loopback interface."""

import os
import secrets
import signal
import stat
import subprocess
from contextlib import ExitStack
from pathlib import Path

import psutil

from small_studies import program
from sweeping import FLOWFRONT, Sweep, is_alive, write_study
from waiting import wait_until


def test_nodes_serve_a_sweep_and_leave_quietly_with_their_head(tmp_path):
    loopback = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_AUTH_MODE": "token"}
    environment = os.environ | loopback | {"RAY_AUTH_TOKEN": secrets.token_hex(32)}

    def node(*options):
        piped = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        line = ["sh", "-c", 'ulimit -Sn 500; exec "$@"', "sh", *FLOWFRONT, "node", *options]
        process = subprocess.Popen(line, env=environment, **piped)
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    solver = {"command": ["sh", "-c", f'test "$HOME" = "{Path.home()}" && echo 9999 99999']}
    with ExitStack() as stack:
        head = node("--cpus", "0")
        address = head.stdout.readline().strip()
        assert address.startswith("127.0.0.1:")
        other = node("--join", address, "--cpus", "1")
        study = write_study(tmp_path, seeds=1, solvers=[solver, program("b", "9999 99999")])
        with Sweep(study, "--address", address, environment=environment) as sweeping:
            assert sweeping.wait() == 0
        started = [each for n in (head, other) for each in psutil.Process(n.pid).children(True)]
        (server,) = (each for each in started if each.name() == "gcs_server")
        assert server.rlimit(psutil.RLIMIT_NOFILE)[0] > 500  # it has two sockets for each worker
        folders = [Path(psutil.Process(n.pid).children()[0].cwd()) for n in (head, other)]
        assert [stat.S_IMODE(folder.stat().st_mode) for folder in folders] == [0o700] * 2
        head.send_signal(signal.SIGTERM)
        assert [(n.wait(120), n.stdout.read()) for n in (head, other)] == [(0, "")] * 2
    wait_until(lambda: not any(is_alive(each.pid) for each in started))
    assert not any(folder.exists() for folder in folders)


def test_a_node_needs_a_token(tmp_path):
    environment = os.environ | {"RAY_AUTH_TOKEN": "", "RAY_AUTH_TOKEN_PATH": str(tmp_path / "none")}
    done = subprocess.run([*FLOWFRONT, "node"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2 and "needs a token" in done.stderr
