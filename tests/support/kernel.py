"""A real Jupyter kernel."""

import tempfile
from contextlib import contextmanager

from jupyter_client.manager import KernelManager


@contextmanager
def kernel_in(folder, **options):
    """Gives a function that runs a cell, and returns what it printed on each stream."""
    with tempfile.TemporaryDirectory(dir="/tmp") as sockets:
        manager = KernelManager(transport="ipc", ip=f"{sockets}/k")
        manager.start_kernel(cwd=str(folder), **options)
        client = manager.client()

        def run(cell):
            printed = {"stdout": "", "stderr": ""}

            def hear(message):
                if message["msg_type"] == "stream":
                    printed[message["content"]["name"]] += message["content"]["text"]

            reply = client.execute_interactive(cell, output_hook=hear, timeout=600)["content"]
            assert reply["status"] == "ok", (reply, printed)
            return printed["stdout"], printed["stderr"]

        try:
            client.start_channels()
            client.wait_for_ready(120)
            yield run
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)
