"""Plug-ins with which a test decides when a run ends, or how its worker dies."""

import os
import time
from pathlib import Path

import psutil

from flowfront import Solver


def _gated(search, params):
    """Wait for a ticket or for the gate to open, then search at random."""
    gate = Path(os.environ["TEST_GATE"])
    waiting = gate / f"waiting-{os.getpid()}"
    waiting.touch()
    while not ((gate / "open").exists() or any(map(_take, gate.glob("ticket-*")))):
        time.sleep(0.05)
    waiting.unlink()
    time.sleep(0.1)  # quick runs go in batches, where one held at the gate would hold back others
    with (gate / "passed").open("a") as passed:
        print(psutil.Process().parent().ppid(), file=passed)  # past its worker
    while not search.exhausted():
        search.price([search.rng.permutation(search.instance.job_count) for _ in range(50)])


def _take(ticket):
    try:
        ticket.unlink()
    except FileNotFoundError:
        return False
    return True


def _faulty(search, params):
    """Each attempt takes the next fault from a list, and ends well once there is none."""
    script = Path(os.environ["TEST_GATE"]) / "faults"
    fault, *rest = script.read_text().split() or [None]
    script.write_text(" ".join(rest))
    if fault == "crash":
        os._exit(9)
    if fault == "hang":
        time.sleep(3600)
    if fault == "raise":
        raise ZeroDivisionError("on purpose")
    search.price([range(search.instance.job_count)])


GATED = Solver("gated", _gated)
FAULTY = Solver("faulty", _faulty)
