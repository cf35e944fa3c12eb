"""A Ray cluster of several nodes on this machine, on loopback only. Run, it is that cluster."""

import json
import subprocess
import sys

from flowfront.execution.broker.ray_start import leave_out_monitoring
from flowfront.execution.driver.ray_environment import private_environment
from flowfront.execution.processes import end_session
from flowfront_solvers.cache import cache_folder


def node_environment(home, gate):
    """Ray's processes get a private home, and share the user's compiled kernels."""
    return private_environment(home) | {
        "RAY_TMPDIR": str(home),
        "FLOWFRONT_CACHE": str(cache_folder("")),
        "TEST_GATE": str(gate.folder),
    }


class Nodes:
    """The head has no CPUs. `before` wraps the command that all nodes stem from."""

    def __init__(self, home, gate, before=()):
        self.environment = node_environment(home, gate)
        self._process = subprocess.Popen(
            [*before, sys.executable, __file__],
            cwd=home,
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.address = self._ask("head")

    def add(self, **variables):
        """A node with one CPU. Gives the process id of its raylet."""
        return self._ask("add", variables)

    def kill(self, raylet):
        self._ask("kill", raylet)

    def close(self):
        end_session(self._process.pid)
        self._process.communicate()

    def _ask(self, *request):
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = next(line for line in self._process.stdout if line.startswith("answer "))
        return json.loads(answer.removeprefix("answer "))


def _serve():
    from ray.cluster_utils import Cluster

    leave_out_monitoring()
    cluster, nodes = Cluster(), {}
    common = {"resources": {"TPU": 0}, "include_dashboard": False, "dashboard_agent_listen_port": 0}
    for line in sys.stdin:
        answer = None
        match json.loads(line):
            case ["head"]:
                cluster.add_node(num_cpus=0, **common)
                answer = cluster.address
            case ["add", variables]:
                node = cluster.add_node(num_cpus=1, env_vars=variables, **common)
                answer = node.all_processes["raylet"][0].process.pid
                nodes[answer] = node
            case ["kill", raylet]:
                nodes.pop(raylet).kill_all_processes(check_alive=False, allow_graceful=False)
        print("answer", json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve()
