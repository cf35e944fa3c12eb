"""The process that holds a node's Ray. It prints `ready ADDRESS`, or why it has ended."""

import os
import select
import sys
from typing import Any

from flowfront.execution.broker.main import shut_down
from flowfront.execution.broker.ray_start import start_node
from flowfront.execution.processes import adopt_orphans


def main() -> None:
    scratch, report = os.getcwd(), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # Ray's own words go to the log
    adopt_orphans()
    try:
        node: Any = start_node(sys.argv[1] or None, int(sys.argv[2]), scratch)
        print("ready", node.gcs_address, file=report)
        while not select.select([sys.stdin], [], [], 1)[0]:
            if dead := node.dead_processes():
                raise RuntimeError(f"Its {dead[0][0]} has died.")
    except Exception as error:
        print(" ".join(str(error).split())[:500], file=report)
    finally:
        shut_down(scratch)
